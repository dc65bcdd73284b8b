//! The types of value that a key can have, with their ranges and the parts that they are made of.

use crate::data::roles::Subject;
use crate::job::part::Part;
use crate::job::settings::NAMES;
use crate::math::range::Range;
use std::ops::RangeInclusive;

/// The type and range of a key's value. A list's members have keys in their turn.
pub(crate) enum FormWith<Key> {
    /// A real number, or this word.
    NumberOr(&'static str, Range),
    /// A square matrix of real numbers.
    Matrix,
    /// A real number. In a trial it may be a distribution, as may those in lists and curves.
    Number(Range),
    /// A list of at most this many real numbers, or one alone.
    Numbers(Range, usize),
    /// A whole number.
    Integer(RangeInclusive<i64>),
    /// A list of whole numbers that rise, or one alone.
    Integers(RangeInclusive<i64>),
    /// True or false.
    Flag,
    /// Any text.
    Text,
    /// A list of texts, or one alone.
    Texts,
    /// One of these texts.
    Choice(Vec<&'static str>),
    /// A list of these texts with none twice, or one alone.
    Choices(Vec<&'static str>),
    /// Values by age, and perhaps by sex.
    Schedule {
        /// Of each value.
        range: Range,
        /// The default of an ogive's `min_age`; `None` allows lists only.
        min_age: Option<usize>,
    },
    /// Values by year.
    Series(Range),
    /// A table of catches or surveys, in a file or in the job.
    Data(Subject),
    /// A list of named tables, or else one table of this subject.
    Members {
        /// The keys of one member, given its own key.
        keys: fn(&str) -> Vec<Key>,
        /// What may stand in place of a list.
        or_table: Option<Subject>,
    },
    /// A table for each named part of one kind, with the keys of that kind's section.
    Named(Part),
    /// A table of parameter draws, in a file or in the job.
    Draws,
    /// A table whose keys are not job keys.
    Table,
}

impl<Key> FormWith<Key> {
    /// The parts of a schedule that differs by sex.
    pub(crate) const SEXES: [&str; 2] = ["female", "male"];
    /// The parts of a schedule that is an ogive.
    pub(crate) const OGIVE: [&str; 3] = ["age50", "age95", "min_age"];
    /// The one part of a schedule that steps from 0 to 1.
    pub(crate) const STEP: &str = "from_age";
    /// The parts of a series that is one straight line.
    pub(crate) const LINE: [&str; 2] = ["start", "end"];
    /// The parts of a series that joins given points.
    pub(crate) const POINTS: [&str; 2] = ["years", "values"];
    const FILE: [&str; 7] = [
        "file", "sheet", "table", "decimal", "where", "years", "season",
    ];

    /// The parts that a schedule can have for one sex.
    pub(crate) fn of_one_sex() -> [&'static str; 4] {
        let [age50, age95, min_age] = Self::OGIVE;
        [age50, age95, min_age, Self::STEP]
    }

    /// The keys that may stand inside one of this form, such as `female.age50`.
    pub(crate) fn parts(&self) -> Vec<String> {
        let mut parts = Vec::new();
        match self {
            Self::Schedule { .. } => {
                parts.extend(Self::of_one_sex().map(String::from));
                for sex in Self::SEXES {
                    parts.push(sex.into());
                    parts.extend(Self::of_one_sex().map(|part| format!("{sex}.{part}")));
                }
            }
            Self::Series(_) => {
                parts.extend(Self::LINE.map(String::from));
                parts.extend(Self::POINTS.map(String::from));
            }
            Self::Data(subject)
            | Self::Members {
                or_table: Some(subject),
                ..
            } => parts = Self::table_parts(*subject),
            Self::Draws => parts.extend(["file", "sheet", "set", "values"].map(String::from)),
            _ => {}
        }
        parts
    }

    /// Whether `part` may stand inside a key of this form. Any heading may stand in a `where`.
    pub(crate) fn has_part(&self, part: &str) -> bool {
        let is_open = match self {
            Self::Data(_) => part.starts_with("where."),
            Self::Draws => part.starts_with("values."),
            Self::Named(_) => true,
            // A member's own keys are checked when its list is read.
            Self::Members { or_table, .. } => {
                let is_of_member = part.contains('.') && !part.starts_with("columns.");
                or_table.is_none() || part == NAMES || is_of_member
            }
            _ => false,
        };
        is_open || self.parts().iter().any(|own| own == part)
    }

    fn table_parts(subject: Subject) -> Vec<String> {
        let mut parts = Self::FILE.map(String::from).to_vec();
        parts.push(String::from(match subject {
            Subject::Catches => "sum_over",
            Subject::Surveys => "confidence",
        }));
        parts.extend(subject.roles_in_job().map(|role| role.key().to_string()));
        let roles = subject.roles().iter();
        parts.extend(roles.map(|role| format!("columns.{}", role.key())));
        parts
    }
}
