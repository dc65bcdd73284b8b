//! The table that `draws` gives a trial, from which each replicate takes one row.

use crate::data::draws::DrawsFile;
use crate::error::Result;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Where the resolved job holds the columns that are used.
pub(super) const VALUES: &str = "draws.values";

/// A trial's draws.
pub(super) enum DrawnTable {
    /// Some rows of a file.
    File(Rc<DrawsFile>, Vec<usize>),
    /// Lists of equal length in the job, by heading.
    Job(BTreeMap<String, Vec<f64>>),
}

impl DrawnTable {
    /// The headings of the columns that have numbers.
    pub(super) fn headings(&self) -> Vec<&str> {
        match self {
            Self::Job(columns) => columns.keys().map(String::as_str).collect(),
            Self::File(file, rows) => {
                let headings = file.headings.iter().enumerate();
                let filled = headings.filter(|(column, _)| file.has_numbers(*column, rows));
                filled.map(|(_, heading)| heading.as_str()).collect()
            }
        }
    }

    /// The numbers under a heading; `None` if there are none.
    pub(super) fn column(&self, heading: &str) -> Option<Result<Vec<f64>>> {
        match self {
            Self::Job(columns) => columns.get(heading).cloned().map(Ok),
            Self::File(file, rows) => {
                let column = file.headings.iter().position(|own| own == heading)?;
                file.has_numbers(column, rows)
                    .then(|| file.column(column, rows))
            }
        }
    }
}
