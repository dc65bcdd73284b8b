//! Takes typed, checked values from settings, and records each with its default: that record is the
//! resolved job.

use super::distribution::{Distribution, as_number};
use super::settings::{Entry, Settings};
use crate::error::{Error, Result, unknown};
use crate::math::range::Range;
use crate::math::stream::StreamKey;
use std::path::Path;
use std::sync::Arc;
use toml::Value;

pub(crate) type Record = Vec<(String, Value)>;

/// What a reader does with a distribution.
#[derive(Clone, Copy)]
pub(crate) enum Chance<'a> {
    Refuse,
    Typical,
    Draw(StreamKey<'a>),
}

pub(crate) struct Reader<'a> {
    pub settings: &'a Settings,
    /// What paths are relative to.
    pub folder: &'a Path,
    pub chance: Chance<'a>,
    /// Goes before each message, to name the trial or SLA.
    pub context: String,
    pub record: Record,
    /// The entries that were read, or that gave way to an alternative.
    pub used: Vec<Arc<Entry>>,
    pub drawn: Vec<(String, f64)>,
    pub warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        settings: &'a Settings,
        folder: &'a Path,
        chance: Chance<'a>,
        context: String,
    ) -> Self {
        Self {
            settings,
            folder,
            chance,
            context,
            record: vec![],
            used: vec![],
            drawn: vec![],
            warnings: vec![],
        }
    }

    /// An error at the line where `key` was written. The message follows the key's name.
    pub(crate) fn error(&self, key: &str, message: impl AsRef<str>) -> Error {
        self.settings
            .place_of(key)
            .error(format!("{}{key} {}", self.context, message.as_ref()))
    }

    pub(crate) fn missing(&self, key: &str, example: &str) -> Error {
        self.error(
            key,
            format!("is missing; give it, such as {key} = {example}"),
        )
    }

    /// Whether `key`, or any key inside it, is given.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.settings.within(key).next().is_some()
    }

    /// Which of some keys that exclude each other is given. One in a trial displaces another in the base.
    pub(crate) fn choose<'k>(&mut self, keys: &[&'k str]) -> Result<Option<&'k str>> {
        let mut given: Vec<_> = keys
            .iter()
            .filter_map(|&key| Some((self.settings.height(key)?, key)))
            .collect();
        given.sort_by_key(|found| std::cmp::Reverse(found.0));
        if let [first, second, ..] = given[..]
            && first.0 == second.0
        {
            return Err(self.error(
                second.1,
                format!("and {} say the same thing in two ways; remove one", first.1),
            ));
        }
        given
            .iter()
            .skip(1)
            .for_each(|displaced| self.pass_over(displaced.1));
        Ok(given.first().map(|found| found.1))
    }

    /// Accepts keys that an alternative has displaced.
    pub(crate) fn pass_over(&mut self, key: &str) {
        self.used
            .extend(self.settings.within(key).map(|entry| Arc::clone(&entry.0)));
    }

    /// The value as written, without recording it.
    pub(crate) fn take(&mut self, key: &str) -> Option<&'a Value> {
        let entry = self.settings.get(key)?;
        self.used.push(Arc::clone(entry));
        Some(&entry.value)
    }

    pub(crate) fn keep(&mut self, key: &str, value: impl Into<Value>) {
        self.record.retain(|kept| kept.0 != key);
        self.record.push((key.into(), value.into()));
    }

    fn value(&mut self, key: &str, default: Option<Value>) -> Option<Value> {
        let value = self.take(key).cloned().or(default)?;
        self.keep(key, value.clone());
        Some(value)
    }

    pub(crate) fn misshapen(&self, key: &str, value: &Value, wanted: &str) -> Error {
        let shown: String = value.to_string().chars().take(60).collect();
        let quoted_number = value
            .as_str()
            .is_some_and(|text| text.parse::<f64>().is_ok())
            && wanted.contains("number");
        self.error(
            key,
            format!(
                "is {shown}, but must be {wanted}{}",
                if quoted_number {
                    "; remove the quotes"
                } else {
                    ""
                }
            ),
        )
    }

    /// `label` tells apart the numbers in a list.
    fn checked(&mut self, key: &str, label: &str, value: &Value, range: Range) -> Result<f64> {
        let fault = |message: String| {
            self.error(
                key,
                format!(
                    "{}{message}",
                    if label.is_empty() {
                        String::new()
                    } else {
                        format!("{label} ")
                    }
                ),
            )
        };
        let (Value::Table(table), false) = (value, matches!(self.chance, Chance::Refuse)) else {
            let number = as_number(value).ok_or_else(|| self.misshapen(key, value, "a number"))?;
            return range
                .complaint(number)
                .map_or(Ok(number), |complaint| Err(fault(complaint)));
        };
        let distribution = Distribution::new(table, range).map_err(fault)?;
        let name = format!("{key}{label}");
        let number = match self.chance {
            Chance::Draw(replicate) => {
                distribution.draw(&mut replicate.stream(&format!("parameter {name}")))
            }
            _ => distribution.typical().map_err(fault)?,
        };
        self.drawn.push((name, number));
        Ok(number)
    }

    pub(crate) fn maybe_number(&mut self, key: &str, range: Range) -> Result<Option<f64>> {
        self.value(key, None)
            .map(|value| self.checked(key, "", &value, range))
            .transpose()
    }

    pub(crate) fn number(&mut self, key: &str, default: f64, range: Range) -> Result<f64> {
        let number = self.maybe_number(key, range)?;
        Ok(number.unwrap_or_else(|| {
            self.keep(key, default);
            default
        }))
    }

    pub(crate) fn required_number(&mut self, key: &str, example: f64, range: Range) -> Result<f64> {
        self.maybe_number(key, range)?
            .ok_or_else(|| self.missing(key, &example.to_string()))
    }

    /// A lone number is a list of one.
    pub(crate) fn numbers(
        &mut self,
        key: &str,
        longest: usize,
        range: Range,
    ) -> Result<Option<Vec<f64>>> {
        let numbers = match self.value(key, None) {
            None => return Ok(None),
            Some(Value::Array(list)) if list.is_empty() || list.len() > longest => {
                return Err(self.error(
                    key,
                    format!(
                        "has {} values, but must have from 1 to {longest}",
                        list.len()
                    ),
                ));
            }
            Some(Value::Array(list)) => list
                .iter()
                .enumerate()
                .map(|(i, item)| self.checked(key, &format!("[{i}]"), item, range))
                .collect(),
            Some(lone) => self
                .checked(key, "", &lone, range)
                .map(|number| vec![number]),
        };
        numbers.map(Some)
    }

    pub(crate) fn maybe_integer(&mut self, key: &str, low: i64, high: i64) -> Result<Option<i64>> {
        let Some(value) = self.take(key) else {
            return Ok(None);
        };
        let exact = value
            .as_float()
            .filter(|number| number.fract() == 0.0)
            .map(|number| number as i64);
        let whole = value
            .as_integer()
            .or(exact)
            .ok_or_else(|| self.misshapen(key, value, "a whole number"))?;
        if !(low..=high).contains(&whole) {
            return Err(self.error(key, format!("is {whole}, but must be from {low} to {high}")));
        }
        self.keep(key, whole);
        Ok(Some(whole))
    }

    pub(crate) fn integer(&mut self, key: &str, default: i64, low: i64, high: i64) -> Result<i64> {
        let whole = self.maybe_integer(key, low, high)?.unwrap_or(default);
        self.keep(key, whole);
        Ok(whole)
    }

    pub(crate) fn count(
        &mut self,
        key: &str,
        default: usize,
        low: usize,
        high: usize,
    ) -> Result<usize> {
        Ok(self.integer(key, default as i64, low as i64, high as i64)? as usize)
    }

    pub(crate) fn flag(&mut self, key: &str, default: bool) -> Result<bool> {
        let value = self
            .value(key, Some(default.into()))
            .unwrap_or(default.into());
        value
            .as_bool()
            .ok_or_else(|| self.misshapen(key, &value, "true or false, without quotes"))
    }

    pub(crate) fn text(&mut self, key: &str, default: Option<&str>) -> Result<Option<String>> {
        let text = |value: Value| {
            value
                .as_str()
                .map(String::from)
                .ok_or_else(|| self.misshapen(key, &value, "text in quotes"))
        };
        let value = self
            .settings
            .get(key)
            .map(|entry| entry.value.clone())
            .or(default.map(Value::from));
        let text = value.map(text).transpose()?;
        if text.as_ref().is_some_and(|text| text.contains('\0')) {
            return Err(self.error(key, "holds a NUL character; remove it"));
        }
        self.value(key, default.map(Value::from));
        Ok(text)
    }

    /// A lone text is a list of one.
    pub(crate) fn texts(&mut self, key: &str) -> Result<Option<Vec<String>>> {
        let Some(value) = self.value(key, None) else {
            return Ok(None);
        };
        let items = value
            .as_array()
            .map_or(std::slice::from_ref(&value), Vec::as_slice);
        let texts: Option<Vec<_>> = items
            .iter()
            .map(|item| item.as_str().map(String::from))
            .collect();
        texts
            .filter(|texts| !texts.is_empty())
            .map(Some)
            .ok_or_else(|| self.misshapen(key, &value, "a list of texts in quotes"))
    }

    pub(crate) fn named<T: Copy>(&self, key: &str, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let found = choices
            .iter()
            .find(|choice| choice.0 == name)
            .map(|choice| choice.1);
        found.ok_or_else(|| {
            self.error(
                key,
                format!(
                    "has the {}",
                    unknown("value", name, choices.iter().map(|choice| choice.0))
                ),
            )
        })
    }

    pub(crate) fn choice<T: Copy>(
        &mut self,
        key: &str,
        default: &str,
        choices: &[(&str, T)],
    ) -> Result<T> {
        let name = self.text(key, Some(default))?.unwrap_or_default();
        self.named(key, &name, choices)
    }

    /// A trial's or an SLA's name.
    pub(crate) fn name(&mut self, default: Option<&str>) -> Result<String> {
        let name = self
            .text("name", default)?
            .ok_or_else(|| self.missing("name", "\"base\""))?;
        if name.trim().is_empty() || name.chars().count() > 200 || name.contains(char::is_control) {
            return Err(self.error("name", "must be one line of 1 to 200 characters"));
        }
        Ok(name)
    }
}
