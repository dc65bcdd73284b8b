//! What a job says about a data file: which table in it is wanted, and how to read that.
//!
//! Most jobs say nothing but the file's name. `search` does the reading, in [`Layout::read`].

use super::columns::{self, Choice, Role};

/// The job's keys for one file. What is `None` is worked out from the file itself.
pub(crate) struct Layout<'a> {
    /// The key that names the file, such as `history.catches`, for messages.
    pub key: &'a str,
    /// What the columns of this kind of series can be for.
    pub roles: &'static [Role],
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// The table's place in its sheet, from 1.
    pub table: Option<usize>,
    /// The decimal mark: a point or a comma.
    pub decimal: Option<char>,
    /// By role; empty where the headings decide.
    pub columns: Vec<Vec<Choice>>,
}

impl Layout<'_> {
    /// Whether the job gives enough columns, all by position, so that no headings are needed.
    pub(super) fn is_by_position(&self) -> bool {
        let is_named = |choices: &Vec<Choice>| !choices.is_empty();
        let named: Vec<bool> = self.columns.iter().map(is_named).collect();
        let mut choices = self.columns.iter().flatten();
        columns::suffice(self.roles, &named)
            && choices.all(|choice| matches!(choice, Choice::Position(_)))
    }

    /// The advice that ends a message about columns.
    pub(super) fn how_to_name_columns(&self) -> String {
        let example = if self.key.ends_with("catches") {
            "year = 1, male = [2, 4], female = \"Cows\""
        } else {
            "year = 1, estimate = \"Count\", cv = 3"
        };
        format!(
            "name the columns, by heading or by position, as in \
             {} = {{ file = \"...\", columns = {{ {example} }} }}",
            self.key
        )
    }
}
