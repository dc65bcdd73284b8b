//! Checks single values against their type and range, and keeps what it has read.
//!
//! A [`Reader`] works on one set of settings. Its `check_` methods only turn TOML into a typed
//! value or an error at the right line. Its `keep_` methods also add the value to the template and
//! to the record, which becomes the resolved job. Which keys to read is for `resolve` to say.

use super::distribution::{Distribution, as_number};
use super::drawn_table::{DrawnTable, VALUES};
use super::limits::MOST_YEARS;
use super::resolved::Record;
use super::settings::{Entry, NAMES, Settings};
use super::shelf::Shelf;
use super::template::{Parameter, Source, Template};
use super::values::{PART, Value};
use crate::error::{Error, Result, unknown};
use crate::math::range::Range;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

/// The state of reading the whole job's keys, one trial's or one SLA's.
pub(crate) struct Reader<'a> {
    /// What the user wrote.
    pub settings: &'a Settings,
    /// What paths are relative to.
    pub folder: &'a Path,
    /// Whether a number may be a distribution, as it may in a trial.
    pub allows_distributions: bool,
    /// Goes before each message, to name the trial or SLA.
    pub prefix: String,
    /// The values so far.
    pub template: Template,
    /// The same as TOML.
    pub record: Record,
    /// The entries that were read, or that gave way to an alternative.
    pub used: Vec<Arc<Entry>>,
    /// For each key that is given but does not apply, the words of the condition that fails.
    pub unmet: BTreeMap<String, String>,
    /// What the user should know of how the data were read.
    pub warnings: Vec<String>,
    /// The data files that the job has read.
    pub(super) shelf: Shelf,
    /// The table that a number written as `"@heading"` comes from.
    pub(super) draws: Option<DrawnTable>,
}

impl<'a> Reader<'a> {
    /// A reader that has read nothing, and refuses distributions.
    pub(crate) fn new(settings: &'a Settings, folder: &'a Path) -> Self {
        Self {
            settings,
            folder,
            allows_distributions: false,
            prefix: String::new(),
            template: Template::default(),
            record: Record::default(),
            used: Vec::new(),
            unmet: BTreeMap::new(),
            warnings: Vec::new(),
            shelf: Shelf::default(),
            draws: None,
        }
    }

    /// An error at the line where `key` was written. The complaint follows the key's name.
    pub(crate) fn error(&self, key: &str, complaint: impl AsRef<str>) -> Error {
        let message = format!("{}{key} {}", self.prefix, complaint.as_ref());
        self.settings.place_of(key).error(message)
    }

    /// The error for a key that must be given.
    pub(crate) fn missing(&self, key: &str, example: &str) -> Error {
        let complaint = format!("is missing; give it, such as {key} = {example}");
        self.error(key, complaint)
    }

    /// The error for a value of the wrong type.
    pub(crate) fn misshapen(&self, key: &str, value: &toml::Value, wanted: &str) -> Error {
        const LONGEST_SHOWN: usize = 60;
        let shown: String = value.to_string().chars().take(LONGEST_SHOWN).collect();
        let mut complaint = format!("is {shown}, but must be {wanted}");
        let is_quoted_number = value.as_str().is_some_and(|t| t.parse::<f64>().is_ok());
        if is_quoted_number && wanted.contains("number") {
            complaint += "; remove the quotes";
        }
        self.error(key, complaint)
    }

    /// The value as written, which from now on counts as used.
    pub(crate) fn take(&mut self, key: &str) -> Option<&'a toml::Value> {
        let entry = self.settings.get(key)?;
        self.used.push(Arc::clone(entry));
        Some(&entry.value)
    }

    /// Counts a key as used although it is not read, because an alternative has displaced it.
    pub(crate) fn pass_over(&mut self, key: &str) {
        self.used.extend(self.settings.within(key).cloned());
    }

    /// Whether a key has been read or passed over.
    pub(crate) fn has_used(&self, key: &str) -> bool {
        self.used.iter().any(|entry| entry.key == key)
    }

    /// Which of some keys that exclude each other counts: the one given in the highest layer. The
    /// others are passed over. Two in that layer are an error.
    pub(crate) fn choose<'k>(&mut self, keys: &[&'k str]) -> Result<Option<&'k str>> {
        let layer = |key: &str| self.settings.layer(key);
        let Some(top) = keys.iter().filter_map(|key| layer(key)).max() else {
            return Ok(None);
        };
        let (on_top, below): (Vec<&str>, Vec<&str>) =
            keys.iter().partition(|key| layer(key) == Some(top));
        if let [first, second, ..] = on_top[..] {
            let complaint = format!("and {first} say the same thing in two ways; remove one");
            return Err(self.error(second, complaint));
        }
        for key in below {
            self.pass_over(key);
        }
        Ok(Some(on_top[0]))
    }

    /// A whole number, which may be written with a point.
    pub(crate) fn check_integer(
        &self,
        key: &str,
        value: &toml::Value,
        range: &RangeInclusive<i64>,
    ) -> Result<i64> {
        let with_point = value.as_float().filter(|number| number.fract() == 0.0);
        let Some(whole) = value.as_integer().or(with_point.map(|n| n as i64)) else {
            return Err(self.misshapen(key, value, "a whole number"));
        };
        if !range.contains(&whole) {
            let (low, high) = (range.start(), range.end());
            return Err(self.error(key, format!("is {whole}, but must be from {low} to {high}")));
        }
        Ok(whole)
    }

    /// Any text that C libraries can take.
    pub(crate) fn check_text(&self, key: &str, value: &toml::Value) -> Result<String> {
        match value.as_str() {
            None => Err(self.misshapen(key, value, "text in quotes")),
            Some(text) if text.contains('\0') => {
                Err(self.error(key, "holds a NUL character; remove it"))
            }
            Some(text) => Ok(text.into()),
        }
    }

    /// A list of texts, not empty. A lone text is a list of one.
    pub(crate) fn check_texts(&self, key: &str, value: &toml::Value) -> Result<Vec<String>> {
        let texts: Option<Vec<String>> = as_list(value)
            .iter()
            .map(|item| item.as_str().map(String::from))
            .collect();
        let texts = texts.filter(|texts| !texts.is_empty());
        texts.ok_or_else(|| self.misshapen(key, value, "a list of texts in quotes"))
    }

    /// Refuses names that could not be part of a key, that are `reserved`, or that are given twice.
    pub(crate) fn check_names(&self, key: &str, names: &[String], reserved: &[&str]) -> Result<()> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
        for (place, name) in names.iter().enumerate() {
            let is_taken = names[..place].contains(name) || reserved.contains(&name.as_str());
            if name.is_empty() || !name.chars().all(is_plain) || is_taken || name == NAMES {
                let rule = "each must be of letters, digits, _ and -, and be no key or other name";
                return Err(self.error(key, format!("has {name:?}, but {rule}")));
            }
        }
        Ok(())
    }

    /// The choice that a text is, in upper or lower case.
    pub(crate) fn check_choice<'c>(
        &self,
        key: &str,
        text: &str,
        choices: &[&'c str],
    ) -> Result<&'c str> {
        let exact = choices.iter().find(|choice| **choice == text);
        let in_any_case = choices
            .iter()
            .find(|choice| choice.eq_ignore_ascii_case(text));
        if let Some(choice) = exact.or(in_any_case) {
            return Ok(choice);
        }
        let message = unknown("value", text, choices.iter().copied());
        Err(self.error(key, format!("has the {message}")))
    }

    /// From one to `longest` numbers, none of them a distribution.
    pub(crate) fn check_numbers(
        &self,
        key: &str,
        value: &toml::Value,
        range: Range,
        longest: usize,
    ) -> Result<Vec<f64>> {
        let items = self.labelled_items(key, value, longest)?;
        let number = |(label, item): (String, _)| self.check_number(key, &label, item, range);
        items.into_iter().map(number).collect()
    }

    /// The items of a list, each with the label that tells it from the others. A lone value is a
    /// list of one, and needs no label.
    fn labelled_items<'v>(
        &self,
        key: &str,
        value: &'v toml::Value,
        longest: usize,
    ) -> Result<Vec<(String, &'v toml::Value)>> {
        let Some(list) = value.as_array() else {
            return Ok(vec![(String::new(), value)]);
        };
        let count = list.len();
        if count == 0 || count > longest {
            let complaint = format!("has {count} values, but must have from 1 to {longest}");
            return Err(self.error(key, complaint));
        }
        let labels = (0..).map(|index| format!("[{index}]"));
        Ok(labels.zip(list).collect())
    }

    fn labelled_error(&self, key: &str, label: &str, complaint: impl std::fmt::Display) -> Error {
        self.error(key, format!("{label} {complaint}").trim_start())
    }

    fn check_number(
        &self,
        key: &str,
        label: &str,
        value: &toml::Value,
        range: Range,
    ) -> Result<f64> {
        let number = as_number(value).ok_or_else(|| self.misshapen(key, value, "a number"))?;
        match range.complaint(number) {
            Some(complaint) => Err(self.labelled_error(key, label, complaint)),
            None => Ok(number),
        }
    }

    /// Adds a value to the template, and its TOML to the record.
    pub(crate) fn keep(&mut self, key: &str, value: Value, written: impl Into<toml::Value>) {
        self.template.values.insert(key, value);
        self.record.set(key, written);
    }

    /// Checks and keeps one number, or a distribution of it.
    pub(crate) fn keep_number(
        &mut self,
        key: &str,
        value: &toml::Value,
        range: Range,
    ) -> Result<()> {
        self.keep_items(key, value, vec![(String::new(), value)], range)
    }

    /// Checks and keeps from one to `longest` numbers, any of which may be a distribution.
    pub(crate) fn keep_numbers(
        &mut self,
        key: &str,
        value: &toml::Value,
        range: Range,
        longest: usize,
    ) -> Result<()> {
        let items = self.labelled_items(key, value, longest)?;
        self.keep_items(key, value, items, range)
    }

    fn keep_items(
        &mut self,
        key: &str,
        written: &toml::Value,
        items: Vec<(String, &toml::Value)>,
        range: Range,
    ) -> Result<()> {
        let mut numbers = Vec::new();
        for (index, (label, item)) in items.into_iter().enumerate() {
            let name = format!("{key}{label}");
            let (typical, source) =
                if let Some(column) = self.column_for(key, &label, item, range)? {
                    (column[0], Source::Column(column.into()))
                } else if let Some(table) = item.as_table().filter(|_| self.allows_distributions) {
                    let improper = |complaint| self.labelled_error(key, &label, complaint);
                    let distribution = Distribution::new(table, range).map_err(improper)?;
                    (
                        distribution.typical().map_err(improper)?,
                        Source::Distribution(distribution),
                    )
                } else {
                    numbers.push(self.check_number(key, &label, item, range)?);
                    continue;
                };
            numbers.push(typical);
            let key = key.into();
            self.template.parameters.push(Parameter {
                name,
                key,
                further_keys: Vec::new(),
                index,
                source,
            });
        }
        self.keep(key, Value::Numbers(numbers), written.clone());
        Ok(())
    }

    /// The column of the draws that gives an item of a key, if one does. The record gets it too.
    fn column_for(
        &mut self,
        key: &str,
        label: &str,
        item: &toml::Value,
        range: Range,
    ) -> Result<Option<Vec<f64>>> {
        let named = item.as_str().and_then(|text| text.strip_prefix('@'));
        let mut heading = named.map_or_else(|| format!("{key}{label}"), String::from);
        // A named part takes the column that ends in its name, if there is one.
        let own = format!("{heading}_{}", self.template.values.text(PART));
        if self
            .draws
            .as_ref()
            .is_some_and(|table| table.column(&own).is_some())
        {
            heading = own;
        }
        // A lone number is given its column's name before it is read, unless the trial keeps its
        // own.
        let may_have_one = named.is_some() || !label.is_empty();
        let found = self
            .draws
            .as_ref()
            .filter(|_| may_have_one)
            .and_then(|own| own.column(&heading));
        let column = match (found, named, &self.draws) {
            (Some(column), ..) => column?,
            (None, None, _) => return Ok(None),
            (None, Some(_), Some(table)) => {
                let complaint = format!(
                    "names a column of the draws, but has an {}",
                    unknown("heading", &heading, table.headings())
                );
                return Err(self.labelled_error(key, label, complaint));
            }
            (None, Some(_), None) => {
                let complaint =
                    "names a column, but a trial set's draws = { file = ... } is not given";
                return Err(self.labelled_error(key, label, complaint));
            }
        };
        for (row, &number) in column.iter().enumerate() {
            if let Some(complaint) = range.complaint(number) {
                let complaint = format!("in draw {} of the column {heading} {complaint}", row + 1);
                return Err(self.labelled_error(key, label, complaint));
            }
        }
        self.record
            .set(&format!("{VALUES}.{heading}"), column.clone());
        Ok(Some(column))
    }

    /// Checks and keeps a square matrix, row after row.
    pub(crate) fn keep_matrix(&mut self, key: &str, value: &toml::Value) -> Result<()> {
        const LARGEST: usize = 500;
        let rows = as_list(value);
        if rows
            .iter()
            .any(|row| row.as_array().map(Vec::len) != Some(rows.len()))
            || rows.is_empty()
        {
            return Err(self.misshapen(
                key,
                value,
                "a list of rows, each with as many numbers as there are rows",
            ));
        }
        let mut numbers = Vec::new();
        for row in rows {
            numbers.extend(self.check_numbers(key, row, Range::closed(-1e6, 1e6), LARGEST)?);
        }
        self.keep(key, Value::Numbers(numbers), value.clone());
        Ok(())
    }

    /// Checks and keeps true or false.
    pub(crate) fn keep_flag(&mut self, key: &str, value: &toml::Value) -> Result<()> {
        let Some(is_on) = value.as_bool() else {
            return Err(self.misshapen(key, value, "true or false"));
        };
        self.keep(key, Value::Flag(is_on), is_on);
        Ok(())
    }

    /// Checks and keeps a whole number.
    pub(crate) fn keep_integer(
        &mut self,
        key: &str,
        value: &toml::Value,
        range: &RangeInclusive<i64>,
    ) -> Result<()> {
        let whole = self.check_integer(key, value, range)?;
        self.keep(key, Value::Integer(whole), whole);
        Ok(())
    }

    /// Checks and keeps a list of whole numbers that rise. They are held as real numbers.
    pub(crate) fn keep_integers(
        &mut self,
        key: &str,
        value: &toml::Value,
        range: &RangeInclusive<i64>,
    ) -> Result<()> {
        let mut wholes = Vec::new();
        for (_, item) in self.labelled_items(key, value, MOST_YEARS)? {
            wholes.push(self.check_integer(key, item, range)?);
        }
        if !wholes.is_sorted_by(|a, b| a < b) {
            return Err(self.error(key, "must be in rising order, with none twice"));
        }
        let numbers = wholes.iter().map(|&whole| whole as f64).collect();
        self.keep(key, Value::Numbers(numbers), wholes);
        Ok(())
    }
}

/// The items of a list, or a lone value as a list of one.
pub(crate) fn as_list(value: &toml::Value) -> &[toml::Value] {
    match value {
        toml::Value::Array(list) => list,
        lone => std::slice::from_ref(lone),
    }
}
