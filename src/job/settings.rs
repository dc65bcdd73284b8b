//! A job file as flat layers of dotted keys, each knowing where it was written.

use crate::error::{Place, QuotedLine, Result};
use std::collections::BTreeMap;
use std::sync::Arc;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

#[derive(Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub value: Value,
    pub place: Place,
}

/// Entries by key, each with the height of the layer that it came from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    entries: BTreeMap<String, (Arc<Entry>, u32)>,
    /// Of the section as a whole.
    pub place: Place,
}

/// Whether `key` is `outer` or lies inside it.
pub(crate) fn is_within(key: &str, outer: &str) -> bool {
    key.strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Tables whose keys are not job keys.
fn is_opaque(key: &str, table: &Table) -> bool {
    table.contains_key("distribution") || key == "sources" || key == "checksums"
}

/// The leaves of a value. An empty table is a leaf, so that its name is still checked.
pub(crate) fn flatten(key: &str, value: &Value, place: &Place) -> Vec<Entry> {
    match value {
        Value::Table(table) if !table.is_empty() && !is_opaque(key, table) => table
            .iter()
            .flat_map(|(name, inner)| flatten(&format!("{key}.{name}"), inner, place))
            .collect(),
        _ => vec![Entry {
            key: key.into(),
            value: value.clone(),
            place: place.clone(),
        }],
    }
}

impl Settings {
    /// Adds a layer. Its keys replace those below that they equal, contain or lie in.
    pub(crate) fn overlay(&mut self, layer: impl IntoIterator<Item = Arc<Entry>>) {
        let height = self
            .entries
            .values()
            .map(|entry| entry.1 + 1)
            .max()
            .unwrap_or(0);
        for entry in layer {
            let key = &entry.key;
            let inside: Vec<String> = self.within(key).map(|inner| inner.0.key.clone()).collect();
            let outside = key.match_indices('.').map(|(end, _)| &key[..end]);
            inside
                .iter()
                .map(String::as_str)
                .chain(outside)
                .for_each(|old| _ = self.entries.remove(old));
            self.entries.insert(key.clone(), (entry, height));
        }
    }

    pub(crate) fn of(entries: impl IntoIterator<Item = Entry>, place: Place) -> Self {
        let mut settings = Self {
            entries: BTreeMap::new(),
            place,
        };
        settings.overlay(entries.into_iter().map(Arc::new));
        settings
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Arc<Entry>> {
        self.entries.get(key).map(|entry| &entry.0)
    }

    /// The entries at or inside `key`, with their heights.
    pub(crate) fn within<'a>(&'a self, key: &str) -> impl Iterator<Item = &'a (Arc<Entry>, u32)> {
        let from = self
            .entries
            .range::<str, _>((std::ops::Bound::Included(key), std::ops::Bound::Unbounded));
        from.take_while(move |(name, _)| name.starts_with(key))
            .filter(move |(name, _)| is_within(name, key))
            .map(|pair| pair.1)
    }

    /// Of the highest layer that gives `key`, or any key inside it.
    pub(crate) fn height(&self, key: &str) -> Option<u32> {
        self.within(key).map(|entry| entry.1).max()
    }

    /// Where that layer gives it; if none does, the place of the section.
    pub(crate) fn place_of(&self, key: &str) -> &Place {
        self.within(key)
            .max_by_key(|entry| entry.1)
            .map_or(&self.place, |entry| &entry.0.place)
    }

    /// In the order in which they were written.
    pub(crate) fn entries(&self) -> Vec<Arc<Entry>> {
        let mut entries: Vec<_> = self.entries.values().collect();
        entries.sort_by_key(|(entry, height)| {
            (*height, entry.place.line.as_ref().map(|line| line.number))
        });
        entries
            .into_iter()
            .map(|entry| Arc::clone(&entry.0))
            .collect()
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.get("name")?.value.as_str()
    }
}

/// The sections of a job file.
#[derive(Debug, Default)]
pub(crate) struct Document {
    pub base: Settings,
    pub grid: Settings,
    /// The grid's keys as the file has them. Trials are named in this order, whatever `set` changes.
    pub grid_order: Vec<String>,
    pub trials: Vec<Settings>,
    pub slas: Vec<Settings>,
}

struct Source<'a> {
    name: &'a str,
    text: &'a str,
    line_starts: Vec<usize>,
}

impl Source<'_> {
    fn place(&self, offset: usize) -> Place {
        let number = self.line_starts.partition_point(|&start| start <= offset);
        let line = &self.text[self.line_starts[number - 1]..];
        Place {
            name: self.name.into(),
            line: Some(QuotedLine::new(number, line)),
        }
    }

    /// Walks the values and their positions together.
    fn entries(&self, prefix: &str, table: &Table, spans: &DeTable, all: &mut Vec<Entry>) {
        for (name, spanned) in spans {
            let (key, Some(value)) = (
                format!("{prefix}{}", name.get_ref()),
                table.get(name.get_ref().as_ref()),
            ) else {
                continue;
            };
            match (value, spanned.get_ref()) {
                (Value::Table(inner), DeValue::Table(spans))
                    if !inner.is_empty() && !is_opaque(&key, inner) =>
                {
                    self.entries(&format!("{key}."), inner, spans, all);
                }
                _ => all.push(Entry {
                    key,
                    value: value.clone(),
                    place: self.place(name.span().start),
                }),
            }
        }
    }

    fn section(&self, table: &Table, spans: &DeTable, place: Place) -> Result<Settings> {
        let mut all = Vec::new();
        self.entries("", table, spans, &mut all);
        let mut seen = std::collections::BTreeSet::new();
        match all.iter().find(|entry| !seen.insert(&entry.key)) {
            Some(twice) => Err(twice
                .place
                .error(format!("{} is given twice; remove one", twice.key))),
            None => Ok(Settings::of(all, place)),
        }
    }
}

impl Document {
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self> {
        let line_starts = std::iter::once(0)
            .chain(text.match_indices('\n').map(|(end, _)| end + 1))
            .collect();
        let source = Source {
            name,
            text,
            line_starts,
        };
        let syntax = |error: toml::de::Error| {
            let place = error
                .span()
                .map_or(Place::named(name), |span| source.place(span.start));
            let line = place.line.as_ref().map_or("", |line| &line.text);
            let mend = match () {
                _ if line.contains('\u{a0}') => "; replace its no-break spaces with plain ones",
                _ if line.contains(['“', '”', '‘', '’']) => "; use straight quotes (\")",
                _ if line.contains('\\') => "; write paths with / or in single quotes",
                _ if line.contains('%') => "; write shares as fractions, such as 0.025",
                _ if ["TRUE", "FALSE", "True", "False"]
                    .iter()
                    .any(|word| line.contains(word)) =>
                {
                    "; write true or false"
                }
                _ if line.contains("c(") || line.contains("<-") => {
                    "; write key = value, and lists as [1, 2, 3]"
                }
                _ => "; write key = value, text in quotes and numbers as 0.5",
            };
            place.error(format!(
                "this is not valid TOML: {}{mend}",
                error.message().trim_end()
            ))
        };
        let mut table: Table = text.parse().map_err(syntax)?;
        let spans = DeTable::parse(text).map_err(syntax)?.into_inner();
        let mut document = Self::default();
        for (key, spanned) in &spans {
            let (key, place) = (key.get_ref().as_ref(), source.place(key.span().start));
            let sections = match key {
                "trial" => &mut document.trials,
                "sla" => &mut document.slas,
                "grid" => {
                    let (Some(Value::Table(grid)), DeValue::Table(spans)) =
                        (table.remove(key), spanned.get_ref())
                    else {
                        return Err(place.error(
                            "write the grid as a section, [grid], of keys with lists of values",
                        ));
                    };
                    document.grid = source.section(&grid, spans, place)?;
                    document.grid_order = document
                        .grid
                        .entries()
                        .iter()
                        .map(|entry| entry.key.clone())
                        .collect();
                    continue;
                }
                _ => continue,
            };
            let misshapen = || {
                place.error(format!(
                    "start each {key} with [[{key}]], in double brackets"
                ))
            };
            let (Some(Value::Array(items)), DeValue::Array(spans)) =
                (table.remove(key), spanned.get_ref())
            else {
                return Err(misshapen());
            };
            for (item, spanned) in items.iter().zip(spans.iter()) {
                let (Value::Table(item), DeValue::Table(spans)) = (item, spanned.get_ref()) else {
                    return Err(misshapen());
                };
                sections.push(source.section(item, spans, source.place(spanned.span().start))?);
            }
        }
        document.base = source.section(&table, &spans, Place::named(name))?;
        Ok(document)
    }

    /// Applies `KEY=VALUE` as if the file had been edited. A value that is not TOML is text.
    pub(crate) fn set(&mut self, assignment: &str, place: Place) -> Result<()> {
        // A trial's name may hold = and dots, so names are matched before the key is split off.
        let mut target = (&mut self.base, assignment.trim());
        if let Some(rest) = target.1.strip_prefix("grid.") {
            target = (&mut self.grid, rest);
        }
        for (thing, sections) in [("trial", &mut self.trials), ("sla", &mut self.slas)] {
            let Some(rest) = assignment
                .trim()
                .strip_prefix(thing)
                .and_then(|rest| rest.strip_prefix('.'))
            else {
                continue;
            };
            let key_in = |section: &Settings| rest.strip_prefix(section.name()?)?.strip_prefix('.');
            let Some((index, key)) = sections
                .iter()
                .enumerate()
                .filter_map(|(i, s)| Some((i, key_in(s)?)))
                .min_by_key(|found| found.1.len())
            else {
                let name = rest.split(['.', '=']).next().unwrap_or(rest);
                let message =
                    crate::error::unknown(thing, name, sections.iter().filter_map(Settings::name));
                return Err(place.error(format!("{message}. Write {thing}.NAME.KEY=VALUE")));
            };
            target = (&mut sections[index], key);
        }
        let Some((key, text)) = target.1.split_once('=') else {
            return Err(place.error("write KEY=VALUE, such as stock.msyr=0.01"));
        };
        let value = text
            .trim()
            .parse::<Value>()
            .unwrap_or_else(|_| text.trim().into());
        target.0.overlay(
            flatten(key.trim(), &value, &place)
                .into_iter()
                .map(Arc::new),
        );
        Ok(())
    }
}
