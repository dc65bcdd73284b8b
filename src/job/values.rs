//! The checked, typed values of a job's keys, with their defaults filled in.
//!
//! A schedule or a series is held as its parts, under keys such as `stock.maturity.age50`, so every
//! number has an address and any of them can be a parameter of a template.

use super::kind::Kind;
use super::part::Part;
use crate::data::catch_record::CatchRecord;
use crate::error::unknown;
use crate::management::sla::Survey;
use crate::population::catalogue::MODELS;
use crate::population::declaration::{Declaration, Refusal};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Among the values of one named part, this key has its name.
pub(crate) const PART: &str = "part";

/// The value of one key.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// A real number, as a list of one, or a list of them.
    Numbers(Vec<f64>),
    /// A count, an age or a year.
    Integer(i64),
    /// True or false.
    Flag(bool),
    /// A text or a choice, as a list of one, or a list of them.
    Texts(Vec<String>),
    /// A table of catches.
    Catches(Arc<CatchRecord>),
    /// A table of surveys, in order of year.
    Surveys(Arc<[Survey]>),
}

/// Values by key. A key has none if it does not apply, or was left out and has no default.
///
/// The `maybe_` methods are for such keys. The others panic if there is no value, which is a fault
/// in the program: the table of keys has refused any job that lacks one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values(BTreeMap<Arc<str>, Value>);

fn expected<T>(key: &str, value: Option<T>) -> T {
    value.unwrap_or_else(|| panic!("the table of keys gives {key} no value of this type here"))
}

impl Values {
    /// Gives a key its value.
    pub(crate) fn insert(&mut self, key: &str, value: Value) {
        self.0.insert(key.into(), value);
    }

    /// Each key with its value.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(key, value)| (&**key, value))
    }

    /// The names of the parts of one kind, in their order; empty in a job of one stock.
    pub(crate) fn names_of(&self, part: Part) -> &[String] {
        self.texts(&format!("{}.names", part.list()))
    }

    /// The place of the part that a key names.
    pub(crate) fn place_of(&self, key: &str, part: Part) -> Result<usize, Refusal> {
        let (name, names) = (self.text(key), self.names_of(part));
        names.iter().position(|own| own == name).ok_or_else(|| {
            let fault = unknown(part.name(), name, names.iter().map(String::as_str));
            Refusal::new(key, format!("names an {fault}"))
        })
    }

    /// The values as one part has them: its own, and those of the whole trial.
    pub(crate) fn of_part(&self, part: Part, name: &str) -> Self {
        let prefix = part.prefix(name);
        let is_of_a_part = |key: &str| match key.split_once('.') {
            Some((list, rest)) => rest != "names" && Part::ALL.iter().any(|own| own.list() == list),
            None => false,
        };
        let own = self
            .0
            .iter()
            .filter_map(|(key, value)| match key.strip_prefix(&prefix) {
                Some(full_key) => Some((full_key.into(), value.clone())),
                None => (!is_of_a_part(key)).then(|| (Arc::clone(key), value.clone())),
            });
        Self(own.collect())
    }

    /// Changes one of a key's numbers, which must be there.
    pub(crate) fn replace_number(&mut self, key: &str, index: usize, number: f64) {
        match self.0.get_mut(key) {
            Some(Value::Numbers(numbers)) => numbers[index] = number,
            _ => expected(key, None),
        }
    }

    /// Whether `key`, or any part of it, has a value.
    pub(crate) fn has(&self, key: &str) -> bool {
        let prefix = format!("{key}.");
        let next = self.0.range(Arc::<str>::from(prefix.as_str())..).next();
        self.0.contains_key(key) || next.is_some_and(|(name, _)| name.starts_with(&prefix))
    }

    /// A list of numbers.
    pub(crate) fn maybe_numbers(&self, key: &str) -> Option<&[f64]> {
        match self.0.get(key)? {
            Value::Numbers(numbers) => Some(numbers),
            _ => expected(key, None),
        }
    }

    /// A list of numbers.
    pub(crate) fn numbers(&self, key: &str) -> &[f64] {
        expected(key, self.maybe_numbers(key))
    }

    /// A real number.
    pub(crate) fn maybe_number(&self, key: &str) -> Option<f64> {
        self.maybe_numbers(key).map(|numbers| numbers[0])
    }

    /// A real number.
    pub(crate) fn number(&self, key: &str) -> f64 {
        expected(key, self.maybe_number(key))
    }

    /// A whole number.
    pub(crate) fn maybe_integer(&self, key: &str) -> Option<i64> {
        match self.0.get(key)? {
            Value::Integer(whole) => Some(*whole),
            _ => expected(key, None),
        }
    }

    /// A whole number.
    pub(crate) fn integer(&self, key: &str) -> i64 {
        expected(key, self.maybe_integer(key))
    }

    /// A whole number whose range has nothing negative.
    pub(crate) fn maybe_count(&self, key: &str) -> Option<usize> {
        self.maybe_integer(key).map(|whole| whole as usize)
    }

    /// A whole number whose range has nothing negative.
    pub(crate) fn count(&self, key: &str) -> usize {
        expected(key, self.maybe_count(key))
    }

    /// Whether a flag applies and is true.
    pub(crate) fn is_on(&self, key: &str) -> bool {
        matches!(self.0.get(key), Some(Value::Flag(true)))
    }

    /// A list of texts or choices; empty if there is none.
    pub(crate) fn texts(&self, key: &str) -> &[String] {
        match self.0.get(key) {
            Some(Value::Texts(texts)) => texts,
            _ => &[],
        }
    }

    /// A text or a choice; empty if there is none.
    pub(crate) fn text(&self, key: &str) -> &str {
        self.texts(key).first().map_or("", String::as_str)
    }

    /// What each of a key's choices stands for, by the list that its entry was made from.
    pub(crate) fn choices<T: Copy>(&self, key: &str, named: &[(&str, T)]) -> Vec<T> {
        let meaning = |text: &String| {
            let found = named.iter().find(|(name, _)| name == text);
            expected(key, found).1
        };
        self.texts(key).iter().map(meaning).collect()
    }

    /// What a key's choice stands for, by the list that its entry was made from.
    pub(crate) fn choice<T: Copy>(&self, key: &str, named: &[(&str, T)]) -> T {
        expected(key, self.choices(key, named).pop())
    }

    /// The kind of job.
    pub(crate) fn kind(&self) -> Kind {
        self.choice("kind", &Kind::NAMED)
    }

    /// A trial's model.
    pub(crate) fn model(&self) -> &'static Declaration {
        const KEY: &str = "stock.model";
        let name = self.text(KEY);
        expected(KEY, MODELS.iter().copied().find(|model| model.name == name))
    }

    /// A table of catches.
    pub(crate) fn maybe_catches(&self, key: &str) -> Option<&CatchRecord> {
        match self.0.get(key)? {
            Value::Catches(record) => Some(record),
            _ => expected(key, None),
        }
    }

    /// The catches of a key that may hold anything.
    pub(crate) fn catches_of(&self, key: &str) -> Option<&CatchRecord> {
        match self.0.get(key)? {
            Value::Catches(record) => Some(record),
            _ => None,
        }
    }

    /// The real surveys that SLAs are given: `history.surveys`, or else the absolute `[[data]]`.
    /// A named series has its own.
    pub(crate) fn real_surveys(&self) -> &[Survey] {
        match self.surveys("history.surveys") {
            _ if self.has("stocks") => self.surveys("survey.past"),
            [] => self.surveys("data"),
            given => given,
        }
    }

    /// The years that the series of `[[data]]` are about.
    pub(crate) fn data_years(&self) -> impl Iterator<Item = i32> {
        self.texts("data.names").iter().flat_map(|name| {
            let of_growth = self
                .maybe_numbers(&format!("data.{name}.years"))
                .unwrap_or_default();
            let surveys = self.surveys(&format!("data.{name}")).iter();
            surveys
                .map(|survey| survey.year)
                .chain(of_growth.iter().map(|&year| year as i32))
        })
    }

    /// A table of surveys; empty if there is none.
    pub(crate) fn surveys(&self, key: &str) -> &[Survey] {
        match self.0.get(key) {
            Some(Value::Surveys(surveys)) => surveys,
            _ => &[],
        }
    }
}
