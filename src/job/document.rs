//! The text of a job file, split into its base case, grid, trials and SLAs, and changed by `--set`.
//! Nothing here knows which keys exist.

use super::bundled;
use super::part::Part;
use super::settings::{Entry, NAMES, Settings, holds_job_keys, is_list_of_members, named_members};
use crate::data::text;
use crate::error::{Error, Place, QuotedLine, Result, unknown};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

/// The sections of a job file.
#[derive(Debug, Default)]
pub(crate) struct Document {
    /// All that is not in one of the other sections.
    pub base: Settings,
    /// Each key has a list of values.
    pub grid: Settings,
    /// The grid's keys as the file has them. They name trials in this order, whatever is `set`.
    pub grid_order: Vec<String>,
    /// Each `[[trial]]`'s own keys.
    pub trials: Vec<Settings>,
    /// Each `[[sla]]`.
    pub slas: Vec<Settings>,
    /// Each `[[criterion]]` as it is written, and where it begins.
    pub criteria: Vec<(Table, Place)>,
}

/// The folder that a job file's paths are relative to.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

impl Document {
    /// Reads a job file in any of the encodings that editors save.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let bytes =
            text::read(path).map_err(|error| error.reworded(|text| bundled::hint(path, text)))?;
        let Some((text, encoding)) = text::decode(&bytes) else {
            return Err(Error::Input(format!(
                "{name} is not a text file; a job is TOML, as `strikelimit new` writes it"
            )));
        };
        if encoding == encoding_rs::WINDOWS_1252 {
            log::warn!(
                "{name} is not UTF-8, so it is read as Windows-1252; if its names look wrong, \
                 save it as UTF-8"
            );
        }
        Self::parse(&name, &text)
    }

    /// `name` is what messages call the text.
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self> {
        let source = Source::new(name, text);
        let mut table: Table = text.parse().map_err(|why| source.syntax_error(&why))?;
        // Values with their positions are of another type, so the text is parsed twice.
        let spans = DeTable::parse(text).map_err(|why| source.syntax_error(&why))?;
        let spans = spans.into_inner();

        let mut document = Self::default();
        for (key, spanned) in &spans {
            let place = source.place(key.span().start);
            let key = key.get_ref().as_ref();
            let spans = spanned.get_ref();
            match key {
                "trial" => document.trials = source.list(key, table.remove(key), spans, &place)?,
                "sla" => document.slas = source.list(key, table.remove(key), spans, &place)?,
                "criterion" => {
                    let list = table.remove(key);
                    let sections = source.list(key, list.clone(), spans, &place)?;
                    let tables = list.and_then(|list| list.try_into::<Vec<Table>>().ok());
                    let places = sections.into_iter().map(|own| own.place);
                    document.criteria = tables.into_iter().flatten().zip(places).collect();
                }
                "grid" => document.grid = source.grid(table.remove(key), spans, place)?,
                _ => {}
            }
        }
        let factors = document.grid.entries();
        document.grid_order = factors.iter().map(|entry| entry.key.clone()).collect();
        document.base = source.section(&table, &spans, Place::named(name))?;
        document.name_parts(&table);
        Ok(document)
    }

    /// Lists the names of the base case's stocks and other parts, in the order that they are
    /// written.
    fn name_parts(&mut self, table: &Table) {
        for list in Part::ALL.map(Part::list) {
            let parts = table.get(list).and_then(Value::as_table);
            if let Some(parts) = parts.filter(|parts| !parts.contains_key(NAMES)) {
                let place = self.base.place_of(list).clone();
                self.base.add(Entry {
                    key: format!("{list}.{NAMES}"),
                    value: Vec::from_iter(parts.keys().cloned()).into(),
                    place,
                });
            }
        }
    }

    /// Applies `KEY=VALUE` as if the file had been edited. A value that is not TOML is text.
    pub(crate) fn set(&mut self, assignment: &str, place: Place) -> Result<()> {
        let assignment = assignment.trim();
        let (settings, assignment) = match assignment.split_once('.') {
            Some(("grid", rest)) => (&mut self.grid, rest),
            Some(("trial", rest)) => named_section("trial", &mut self.trials, rest, &place)?,
            Some(("sla", rest)) => named_section("sla", &mut self.slas, rest, &place)?,
            _ => (&mut self.base, assignment),
        };
        let Some((key, text)) = assignment.split_once('=') else {
            return Err(place.error("write KEY=VALUE, such as stock.msyr=0.01"));
        };
        let text = text.trim();
        let value = text.parse::<Value>().unwrap_or_else(|_| text.into());
        let entries = Entry::flatten(key.trim(), &value, &place);
        settings.overlay(entries.into_iter().map(Arc::new));
        Ok(())
    }
}

/// Splits `NAME.KEY=VALUE` into the section of that name and `KEY=VALUE`. A name may itself hold
/// dots and equals signs, so the longest name that fits is taken.
fn named_section<'a, 'b>(
    thing: &str,
    sections: &'a mut [Settings],
    text: &'b str,
    place: &Place,
) -> Result<(&'a mut Settings, &'b str)> {
    let after_name = |section: &Settings| {
        let name = name_of(section)?;
        let (start, rest) = text.split_at_checked(name.len())?;
        // The name of a rule may be in any case.
        let is_rule = section.name().is_none() && start.eq_ignore_ascii_case(name);
        rest.strip_prefix('.').filter(|_| start == name || is_rule)
    };
    let best = sections
        .iter()
        .enumerate()
        .filter_map(|(index, section)| Some((index, after_name(section)?)))
        .min_by_key(|(_, rest)| rest.len());
    match best {
        Some((index, rest)) => Ok((&mut sections[index], rest)),
        None => {
            let name = text.split(['.', '=']).next().unwrap_or(text);
            let message = unknown(thing, name, sections.iter().filter_map(name_of));
            Err(place.error(format!("{message}. Write {thing}.NAME.KEY=VALUE")))
        }
    }
}

/// An SLA that is given no name has its rule's.
fn name_of(section: &Settings) -> Option<&str> {
    let rule = || section.get("rule")?.value.as_str();
    section.name().or_else(rule)
}

/// A file's text, for turning positions into places.
struct Source<'a> {
    name: &'a str,
    text: &'a str,
    line_starts: Vec<usize>,
}

impl<'a> Source<'a> {
    fn new(name: &'a str, text: &'a str) -> Self {
        let after_breaks = text.match_indices('\n').map(|(end, _)| end + 1);
        Self {
            name,
            text,
            line_starts: std::iter::once(0).chain(after_breaks).collect(),
        }
    }

    fn place(&self, offset: usize) -> Place {
        let number = self.line_starts.partition_point(|&start| start <= offset);
        let line = &self.text[self.line_starts[number - 1]..];
        Place {
            name: self.name.into(),
            line: Some(QuotedLine::new(number, line)),
        }
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let place = match error.span() {
            Some(span) => self.place(span.start),
            None => Place::named(self.name),
        };
        let mend = likely_mend(place.line.as_ref().map_or("", |line| &line.text));
        let reason = error.message().trim_end();
        place.error(format!("this is not valid TOML: {reason}; {mend}"))
    }

    /// Walks the values and their positions together.
    fn gather(&self, prefix: &str, table: &Table, spans: &DeTable, entries: &mut Vec<Entry>) {
        for (name, spanned) in spans {
            let Some(value) = table.get(name.get_ref().as_ref()) else {
                continue;
            };
            let key = format!("{prefix}{}", name.get_ref());
            match (value, spanned.get_ref()) {
                (Value::Table(inner), DeValue::Table(spans)) if holds_job_keys(&key, inner) => {
                    self.gather(&format!("{key}."), inner, spans, entries);
                }
                (_, DeValue::Array(spans)) if is_list_of_members(&key, value) => {
                    let (names, members) = named_members(&key, value);
                    let place = self.place(name.span().start);
                    entries.extend(Entry::flatten(&format!("{key}.{NAMES}"), &names, &place));
                    for ((own_key, member), spans) in members.iter().zip(spans.iter()) {
                        if let DeValue::Table(spans) = spans.get_ref() {
                            self.gather(&format!("{own_key}."), member, spans, entries);
                        }
                    }
                }
                _ => entries.push(Entry {
                    key,
                    value: value.clone(),
                    place: self.place(name.span().start),
                }),
            }
        }
    }

    fn section(&self, table: &Table, spans: &DeTable, place: Place) -> Result<Settings> {
        let mut entries = Vec::new();
        self.gather("", table, spans, &mut entries);
        // TOML allows both `a.b` and `"a.b"`, which are one key here.
        let mut seen = BTreeSet::new();
        if let Some(twice) = entries.iter().find(|entry| !seen.insert(&entry.key)) {
            let message = format!("{} is given twice; remove one", twice.key);
            return Err(twice.place.error(message));
        }
        Ok(Settings::new(entries, place))
    }

    fn grid(&self, value: Option<Value>, spans: &DeValue, place: Place) -> Result<Settings> {
        let (Some(Value::Table(grid)), DeValue::Table(spans)) = (value, spans) else {
            let message = "write the grid as a section, [grid], of keys with lists of values";
            return Err(place.error(message));
        };
        self.section(&grid, spans, place)
    }

    /// The sections of `[[trial]]`, `[[sla]]` or `[[criterion]]`.
    fn list(
        &self,
        key: &str,
        value: Option<Value>,
        spans: &DeValue,
        place: &Place,
    ) -> Result<Vec<Settings>> {
        let misshapen = || {
            place.error(format!(
                "start each {key} with [[{key}]], in double brackets"
            ))
        };
        let (Some(Value::Array(items)), DeValue::Array(spans)) = (value, spans) else {
            return Err(misshapen());
        };
        let mut sections = Vec::new();
        for (item, spanned) in items.iter().zip(spans.iter()) {
            let (Value::Table(item), DeValue::Table(spans)) = (item, spanned.get_ref()) else {
                return Err(misshapen());
            };
            sections.push(self.section(item, spans, self.place(spanned.span().start))?);
        }
        Ok(sections)
    }
}

/// Advice for a line that is not TOML, from the habits of R users and of word processors.
fn likely_mend(line: &str) -> &'static str {
    const SIGNS: [(&[&str], &str); 6] = [
        (&["\u{a0}"], "replace its no-break spaces with plain ones"),
        (&["“", "”", "‘", "’"], "use straight quotes (\")"),
        (&["\\"], "write paths with / or in single quotes"),
        (&["%"], "write shares as fractions, such as 0.025"),
        (&["TRUE", "FALSE", "True", "False"], "write true or false"),
        (&["c(", "<-"], "write key = value, and lists as [1, 2, 3]"),
    ];
    for (signs, mend) in SIGNS {
        if signs.iter().any(|sign| line.contains(sign)) {
            return mend;
        }
    }
    "write key = value, text in quotes and numbers as 0.5"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn set_finds_the_longest_name_that_fits() {
        let text = "[[trial]]\nname = 'a'\n[[trial]]\nname = 'a.b=1'";
        let mut document = Document::parse("job", text).unwrap();
        let assignment = "trial.a.b=1.stock.z=3";
        document.set(assignment, Place::default()).unwrap();
        assert!(!document.trials[0].has("b"));
        assert_eq!(document.trials[1].get("stock.z").unwrap().value, 3.into());
    }
}
