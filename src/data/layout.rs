//! What a job says about a data file: which table in it is wanted, and how to read that.
//!
//! Most jobs say nothing but the file's name. Messages advise the keys that would settle a doubt,
//! and that advice is worded here.

use super::roles::{Role, Subject};
use super::years::SeasonRule;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A column that the job names.
#[derive(Clone, Debug)]
pub(crate) enum Choice {
    /// By its whole heading, in upper or lower case.
    Heading(String),
    /// By its place, from 0.
    Position(usize),
}

/// The job's keys for one table. What is `None` or empty is worked out from the file itself.
#[derive(Debug)]
pub(crate) struct Layout {
    /// The key that names the file, such as `history.catches`, for messages.
    pub key: String,
    /// What the table is of.
    pub subject: Subject,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// The table's place in its sheet, from 1.
    pub table: Option<usize>,
    /// The decimal mark: a point or a comma.
    pub decimal: Option<char>,
    /// The columns of the roles that the job names.
    pub columns: BTreeMap<Role, Vec<Choice>>,
    /// Headings, each with the values that a row may have there to be chosen.
    pub filters: Vec<(String, Vec<String>)>,
    /// The years whose rows are chosen.
    pub years: Option<RangeInclusive<i32>>,
    /// Which year a season counts as.
    pub season: Option<SeasonRule>,
    /// Further headings whose rows are parts of a year's catch.
    pub sum_over: Vec<String>,
    /// The CV of every estimate.
    pub cv: Option<f64>,
    /// Whether the job gives the errors as a matrix, which has a row for each estimate in order.
    pub has_covariance: bool,
    /// The level of the confidence limits, in percent.
    pub confidence: Option<u32>,
}

/// Whether a heading or a label is the one that a job gives.
pub(super) fn is_same(text: &str, given: &str) -> bool {
    let lower = |text: &'_ str| text.trim().to_lowercase();
    text.eq_ignore_ascii_case(given) || lower(text) == lower(given)
}

/// A text as a TOML value.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A heading as a part of a TOML key.
pub(super) fn as_key(heading: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || c == '_';
    match heading.chars().all(is_bare) {
        true => heading.into(),
        false => quoted(heading),
    }
}

impl Layout {
    /// With nothing said but the key.
    pub(crate) fn new(key: &str, subject: Subject) -> Self {
        Self {
            key: key.into(),
            subject,
            sheet: None,
            table: None,
            decimal: None,
            columns: BTreeMap::new(),
            filters: Vec::new(),
            years: None,
            season: None,
            sum_over: Vec::new(),
            cv: None,
            has_covariance: false,
            confidence: None,
        }
    }

    /// Whether the roles for which `has` is true are enough, with what the job gives itself.
    pub(crate) fn is_given_by(&self, has: impl Fn(Role) -> bool) -> bool {
        let is_there =
            |role| has(role) || (role == Role::Cv && (self.cv.is_some() || self.has_covariance));
        has(Role::Year) && self.subject.is_given_by(is_there)
    }

    /// Whether the job gives enough columns, all by position, so that no headings are needed.
    pub(super) fn is_by_position(&self) -> bool {
        let mut choices = self.columns.values().flatten();
        self.is_given_by(|role| self.columns.contains_key(&role))
            && choices.all(|choice| matches!(choice, Choice::Position(_)))
    }

    /// Says how to give one of the file's keys a value, in a job and on the command line.
    pub(super) fn advice(&self, part: &str, value: &str) -> String {
        let key = &self.key;
        let assignment = format!("{key}.{part}={value}");
        let option = match assignment.contains('\'') {
            true => shlex::try_quote(&assignment)
                .unwrap_or_default()
                .into_owned(),
            false => format!("'{assignment}'"),
        };
        format!("add {part} = {value} to {key} = {{ file = ... }}, or give --set {option}")
    }

    /// The advice that ends a message about columns, if there is no better.
    pub(super) fn how_to_name_columns(&self) -> String {
        let example = match self.subject {
            Subject::Catches => "year = 1, male = [2, 4], female = \"Cows\"",
            Subject::Surveys => "year = 1, estimate = \"Count\", cv = 3",
        };
        format!(
            "name the columns, by heading or by position, as in \
             {} = {{ file = \"...\", columns = {{ {example} }} }}",
            self.key
        )
    }
}
