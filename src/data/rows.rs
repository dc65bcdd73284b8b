//! The rows of a table by year, from a file or from the job, before they mean catches or surveys.

use super::account::{Account, row_in_words};
use super::layout::{Layout, as_key, quoted};
use super::roles::Role;
use super::values::Values;
use crate::error::{Error, Place, QuotedLine};

/// One row.
pub(crate) struct Row {
    /// For messages; `None` if the row was not read from a file.
    pub line: Option<QuotedLine>,
    /// It may be another row's too.
    pub year: i32,
    /// Its numbers.
    pub values: Values,
    /// In a long table of catches, the role that its sex gives its total.
    pub sex: Option<Role>,
    /// Its texts in the columns that have no role, in the order of [`Rows::label_headings`].
    pub labels: Vec<String>,
}

/// The chosen rows of a table.
pub(crate) struct Rows {
    /// The file and its sheet, or the line of the job.
    pub origin: Place,
    /// At least one, in order of year.
    pub rows: Vec<Row>,
    /// Whether they came in that order, with no year twice.
    pub were_in_order: bool,
    /// The roles that have columns.
    pub roles: Vec<Role>,
    /// The headings of the other columns.
    pub label_headings: Vec<String>,
    /// The level of any confidence limits that their headings state, in percent.
    pub confidence: Option<u32>,
    /// What has been done so far.
    pub account: Account,
    /// What the user should look at.
    pub warnings: Vec<String>,
}

impl Rows {
    /// Rows that a job holds itself.
    pub(crate) fn of_job(origin: Place, roles: Vec<Role>, mut rows: Vec<Row>) -> Self {
        let were_in_order = rows.is_sorted_by(|a, b| a.year < b.year);
        rows.sort_by_key(|row| row.year);
        Self {
            were_in_order,
            origin,
            rows,
            roles,
            label_headings: Vec::new(),
            confidence: None,
            account: Account::default(),
            warnings: Vec::new(),
        }
    }

    /// An error at a row.
    pub(super) fn fault(&self, row: &Row, message: impl AsRef<str>) -> Error {
        let place = Place {
            line: row.line.clone().or(self.origin.line.clone()),
            ..self.origin.clone()
        };
        place.error(format!("in {}, {}", row.year, message.as_ref()))
    }

    /// Adds a warning about the whole table.
    pub(super) fn warn(&mut self, message: impl AsRef<str>) {
        let warning = format!("{}: {}", self.origin.name, message.as_ref());
        self.warnings.push(warning);
    }

    /// Takes out the rows for which `is_unused` is true, given their places, and notes why.
    pub(super) fn leave_out(
        &mut self,
        reason: &'static str,
        is_unused: impl Fn(usize, &Row) -> bool,
    ) {
        for (place, row) in std::mem::take(&mut self.rows).into_iter().enumerate() {
            if !is_unused(place, &row) {
                self.rows.push(row);
            } else if let Some(line) = row.line {
                self.account.leave_out(line.number, reason);
            }
        }
    }

    /// Completes the account, once no more rows will be left out.
    pub(super) fn close_account(&mut self, layout: &Layout) {
        let in_words = |row: &Row| {
            let line = row.line.as_ref().map_or(0, |line| line.number);
            row_in_words(line, row.year, &row.values, layout.subject.roles())
        };
        self.account.rows = self.rows.len();
        self.account.first_row = self.rows.first().map(in_words).unwrap_or_default();
        self.account.last_row = self.rows.last().map(in_words).unwrap_or_default();
    }

    /// The different texts in a column of labels, as a list for a message, and how many there are.
    pub(super) fn labels_in(&self, column: usize) -> (String, usize) {
        const MOST_LISTED: usize = 8;
        let all = self.rows.iter().map(|row| row.labels[column].as_str());
        let distinct: std::collections::BTreeSet<&str> = all.collect();
        let mut listed: Vec<&str> = distinct.iter().take(MOST_LISTED).copied().collect();
        if distinct.len() > MOST_LISTED {
            listed.push("...");
        }
        (listed.join(", "), distinct.len())
    }

    /// Says how to choose the rows that have this row's text in a column of labels.
    pub(super) fn how_to_choose(&self, layout: &Layout, row: &Row, column: usize) -> String {
        let (heading, label) = (
            as_key(&self.label_headings[column]),
            quoted(&row.labels[column]),
        );
        let advice = layout.advice("where", &format!("{{ {heading} = {label} }}"));
        format!("to choose rows, {advice}")
    }

    /// The error for two rows of one year that cannot both be used. `mend` is for rows that no
    /// label tells apart.
    pub(super) fn twins(&self, layout: &Layout, pair: [&Row; 2], mend: &str) -> Error {
        let [first, second] = pair;
        let other = first
            .line
            .as_ref()
            .map(|own| format!(" (the other is on line {})", own.number));
        let mut columns = 0..self.label_headings.len();
        let mend = match columns.find(|&column| first.labels[column] != second.labels[column]) {
            Some(column) => self.how_to_choose(layout, first, column),
            None => mend.into(),
        };
        self.fault(
            second,
            format!("there are two rows{}; {mend}", other.unwrap_or_default()),
        )
    }
}
