//! The part of a job that bears on a real strike limit: its data and its blocks. It can be read
//! without a stock, so a file for `strikelimit limit` need not be a whole job.

use super::catch_record::CatchRecord;
use super::document::Document;
use super::keys::{KEYS, Key};
use super::reader::Reader;
use super::resolve::resolve;
use super::values::Value;
use crate::error::Result;
use crate::management::sla::Survey;
use std::path::Path;

/// The keys that are read, as those of a trial set.
const READ: [&str; 3] = [
    "history.catches",
    "history.surveys",
    "management.block_years",
];

/// What the base case of a job says of the real stock.
pub(crate) struct RealData {
    /// `None` if it gives none.
    pub catches: Option<CatchRecord>,
    /// In order of year.
    pub surveys: Vec<Survey>,
    /// The years that a limit holds for.
    pub block_years: usize,
    /// What the user should know of how the data were read.
    pub warnings: Vec<String>,
}

impl RealData {
    /// Paths in the document are relative to `folder`.
    pub(crate) fn read(document: &Document, folder: &Path) -> Result<Self> {
        let mut reader = Reader::new(&document.base, folder);
        let kind = Value::Texts(vec!["trials".into()]);
        reader.template.values.insert("kind", kind);
        let is_wanted = |key: &&Key| {
            let is_data = key.name.starts_with("history.");
            READ.contains(&key.name.as_str()) && (!is_data || document.base.has(&key.name))
        };
        let keys: Vec<&Key> = KEYS.iter().filter(is_wanted).collect();
        resolve(&mut reader, &keys, &[])?;

        let values = &reader.template.values;
        Ok(Self {
            catches: values.maybe_catches("history.catches").cloned(),
            surveys: values.surveys("history.surveys").to_vec(),
            block_years: values.count("management.block_years"),
            warnings: reader.warnings,
        })
    }
}
