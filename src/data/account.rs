//! How a file was read, for `check` and `limit` to show. Users hold it against the file.

use super::roles::Role;
use super::values::{Value, Values};
use serde::Serialize;

/// One column that was read.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct ReadColumn {
    /// What it is for, as a job calls that.
    pub role: &'static str,
    /// From 1.
    pub column: usize,
    /// Empty if it has none.
    pub heading: String,
}

/// The lines that were left out for one reason.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct LeftOut {
    /// A noun phrase.
    pub reason: &'static str,
    /// In rising order.
    pub lines: Vec<usize>,
}

/// How one table was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Account {
    /// The key that names it.
    pub key: String,
    /// Its path.
    pub file: String,
    /// In a workbook.
    pub sheet: Option<String>,
    /// The line that the table starts on.
    pub line: usize,
    /// By role.
    pub columns: Vec<ReadColumn>,
    /// How many rows were used.
    pub rows: usize,
    /// The earliest of them, with its numbers as they were understood.
    pub first_row: String,
    /// The latest of them.
    pub last_row: String,
    /// The other lines, apart from blanks and comments.
    pub left_out: Vec<LeftOut>,
    /// What else was done to it, as clauses.
    pub remarks: Vec<String>,
}

/// A row as an account shows it.
pub(super) fn row_in_words(line: usize, year: i32, values: &Values, roles: &[Role]) -> String {
    let mut words = format!("line {line}, year {year}");
    for &role in roles {
        if let Value::Number(number) = values.get(role) {
            words += &format!(", {} {number}", role.key());
        }
    }
    words
}

/// Rising line numbers in few words, as in "lines 2-5, 9".
fn lines_in_words(lines: &[usize]) -> String {
    const MOST_RUNS: usize = 6;
    let runs: Vec<&[usize]> = lines.chunk_by(|a, b| a + 1 == *b).collect();
    let mut words = Vec::new();
    for run in runs.iter().take(MOST_RUNS) {
        words.push(match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
    }
    if runs.len() > MOST_RUNS {
        words.push(format!("... ({} in all)", lines.len()));
    }
    let noun = if lines.len() == 1 { "line" } else { "lines" };
    format!("{noun} {}", words.join(", "))
}

impl Account {
    /// Notes that a line is not used.
    pub(super) fn leave_out(&mut self, line: usize, reason: &'static str) {
        match self.left_out.iter_mut().find(|own| own.reason == reason) {
            Some(known) => {
                let place = known.lines.partition_point(|&other| other < line);
                known.lines.insert(place, line);
            }
            None => self.left_out.push(LeftOut {
                reason,
                lines: vec![line],
            }),
        }
    }

    /// A line that names the table, and indented lines about it.
    pub(crate) fn in_words(&self) -> Vec<String> {
        let sheet = self.sheet.as_ref().map(|name| format!(", sheet {name}"));
        let (key, file, sheet) = (&self.key, &self.file, sheet.unwrap_or_default());
        let column = |own: &ReadColumn| match own.heading.as_str() {
            "" => format!("{} = {}", own.role, own.column),
            heading => format!("{} = {} {heading:?}", own.role, own.column),
        };
        let columns: Vec<String> = self.columns.iter().map(column).collect();
        let mut lines = vec![
            format!("{key} is read from {file}{sheet}, line {} on:", self.line),
            format!("  columns: {}", columns.join(", ")),
            format!("  rows used: {}", self.rows),
            format!("  first: {}", self.first_row),
            format!("  last: {}", self.last_row),
        ];
        for LeftOut { reason, lines: own } in &self.left_out {
            lines.push(format!("  left out: {} ({reason})", lines_in_words(own)));
        }
        lines.extend(self.remarks.iter().map(|remark| format!("  {remark}")));
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_given_as_runs() {
        assert_eq!(lines_in_words(&[7]), "line 7");
        assert_eq!(lines_in_words(&[2, 3, 4, 5, 9]), "lines 2-5, 9");
        let odd: Vec<usize> = (1..20).step_by(2).collect();
        assert!(lines_in_words(&odd).ends_with("9, 11, ... (10 in all)"));
    }
}
