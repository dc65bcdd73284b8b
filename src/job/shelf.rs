//! The data files that one job has read so far, so that its trials need not read them again.

use super::values::Value;
use crate::data::account::Account;
use crate::data::draws::DrawsFile;
use crate::data::roles::Role;
use crate::error::Result;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A table that has been read.
pub(super) struct Loaded {
    /// What it means.
    pub value: Value,
    /// Its numbers, as the resolved job holds them.
    pub columns: Vec<(Role, toml::Value)>,
    /// How it was read.
    pub account: Account,
    /// What the user should look at.
    pub warnings: Vec<String>,
}

/// The different labels in a column; `None` if a file has no such column.
type Labels = Option<Vec<String>>;

/// The tables, each under a text that says which file was read and how. Clones share them.
#[derive(Clone, Default)]
pub(super) struct Shelf {
    tables: Rc<RefCell<BTreeMap<String, Rc<Loaded>>>>,
    labels: Rc<RefCell<BTreeMap<String, Labels>>>,
    draws: Rc<RefCell<BTreeMap<String, Rc<DrawsFile>>>>,
}

impl Shelf {
    /// The table that was read for this request, if one was.
    pub(super) fn get(&self, request: &str) -> Option<Rc<Loaded>> {
        self.tables.borrow().get(request).cloned()
    }

    /// Keeps a table, and gives it back.
    pub(super) fn put(&self, request: String, table: Loaded) -> Rc<Loaded> {
        let table = Rc::new(table);
        self.tables.borrow_mut().insert(request, Rc::clone(&table));
        table
    }

    /// The file of draws for this request, which `read` gives unless it has done so before.
    pub(super) fn draws(
        &self,
        request: String,
        read: impl FnOnce() -> Result<DrawsFile>,
    ) -> Result<Rc<DrawsFile>> {
        if let Some(known) = self.draws.borrow().get(&request) {
            return Ok(Rc::clone(known));
        }
        let file = Rc::new(read()?);
        self.draws.borrow_mut().insert(request, Rc::clone(&file));
        Ok(file)
    }

    /// The labels for this request, which `read` gives unless it has done so before.
    pub(super) fn labels(
        &self,
        request: String,
        read: impl FnOnce() -> Result<Labels>,
    ) -> Result<Labels> {
        if let Some(known) = self.labels.borrow().get(&request) {
            return Ok(known.clone());
        }
        let labels = read()?;
        self.labels.borrow_mut().insert(request, labels.clone());
        Ok(labels)
    }

    /// How each table was read, by key and file.
    pub(super) fn accounts(&self) -> Vec<Account> {
        let tables = self.tables.borrow();
        let mut accounts: Vec<Account> = tables.values().map(|own| own.account.clone()).collect();
        accounts.sort_by(|a, b| a.key.cmp(&b.key));
        accounts.dedup();
        accounts
    }
}
