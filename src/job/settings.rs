//! A section of a job file as flat, dotted keys, each knowing where it was written.
//!
//! Settings are built up in layers: the base case, then `--set`, then a trial, then the grid. A
//! key in a later layer replaces what the earlier ones said of it. Each entry remembers its layer,
//! so that of two keys that are alternatives, the later one can displace the other.

use crate::error::{Place, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;
use toml::{Table, Value};

/// One `key = value` as the user wrote it.
#[derive(Debug)]
pub(crate) struct Entry {
    /// With its sections, as in `stock.maturity.age50`.
    pub key: String,
    /// Not a table, unless that is empty or its keys are not job keys.
    pub value: Value,
    /// Its line, or the option that gave it.
    pub place: Place,
}

impl Entry {
    /// The entries that `key = value` stands for. An empty table is one, so that its name is still
    /// checked.
    pub(crate) fn flatten(key: &str, value: &Value, place: &Place) -> Vec<Entry> {
        match value {
            Value::Table(table) if holds_job_keys(key, table) => table
                .iter()
                .flat_map(|(name, inner)| Self::flatten(&format!("{key}.{name}"), inner, place))
                .collect(),
            _ if is_list_of_members(key, value) => {
                let (names, members) = named_members(key, value);
                let mut entries = Self::flatten(&format!("{key}.{NAMES}"), &names, place);
                for (own_key, table) in members {
                    entries.extend(Self::flatten(&own_key, &table.into(), place));
                }
                entries
            }
            _ => vec![Entry {
                key: key.into(),
                value: value.clone(),
                place: place.clone(),
            }],
        }
    }
}

/// The part of a list's key that holds its members' names, in their order.
pub(crate) const NAMES: &str = "names";

/// Whether a value is a list of named tables, as `[[data]]` is.
pub(crate) fn is_list_of_members(key: &str, value: &Value) -> bool {
    let are_tables = |items: &Vec<Value>| items.iter().all(Value::is_table);
    member_noun(key).is_some() && value.as_array().is_some_and(are_tables)
}

/// What a member of the list with this key is called, with a number, if it is given no name.
fn member_noun(key: &str) -> Option<&'static str> {
    match key {
        "data" | "history.catches" => Some("series"),
        "dispersal" => Some("flow"),
        _ => (key.starts_with("stock") && key.ends_with(".events")).then_some("event"),
    }
}

/// The names in such a list, and each member's key with its other keys. So `name = "a"` and `q = 1`
/// in `[[data]]` become `data.a.q = 1`, which a trial can change as it can any key.
pub(crate) fn named_members(key: &str, list: &Value) -> (Value, Vec<(String, Table)>) {
    let (mut names, mut members) = (Vec::new(), Vec::new());
    let tables = list
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_table);
    for (place, table) in tables.enumerate() {
        let mut table = table.clone();
        let name = table.remove("name").unwrap_or_else(|| {
            format!("{}{}", member_noun(key).unwrap_or_default(), place + 1).into()
        });
        members.push((
            format!("{key}.{}", name.as_str().unwrap_or("unnamed")),
            table,
        ));
        names.push(name);
    }
    (names.into(), members)
}

/// False for a table that is one value: a distribution, or an external SLA's files by name.
pub(crate) fn holds_job_keys(key: &str, table: &Table) -> bool {
    // An SLA for several hunts has each one's keys under its name.
    let of_sla = key
        .split_once('.')
        .filter(|(hunt, _)| *hunt != "parameters");
    let are_files = ["sources", "checksums"].contains(&of_sla.map_or(key, |(_, rest)| rest));
    let is_one_value = table.contains_key("distribution") || are_files;
    !table.is_empty() && !is_one_value
}

/// Whether `key` is `outer` or lies inside it.
pub(crate) fn is_within(key: &str, outer: &str) -> bool {
    key.strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

#[derive(Clone, Debug)]
struct Layered {
    /// Shared by all the trials that inherit it, so its address tells it from an equal one.
    entry: Arc<Entry>,
    layer: u32,
}

impl Layered {
    /// `catches = "a.csv"` is short for `catches.file = "a.csv"`. This gives the long form, so that
    /// a later layer can add how the file is read.
    fn into_name_of_file(self) -> Option<(String, Self)> {
        let Entry { key, value, place } = &*self.entry;
        if !value.is_str()
            || !["history.catches", "history.surveys", "draws"].contains(&key.as_str())
        {
            return None;
        }
        let key = format!("{key}.file");
        let entry = Arc::new(Entry {
            key: key.clone(),
            value: value.clone(),
            place: place.clone(),
        });
        Some((key, Self { entry, ..self }))
    }
}

/// The entries of the base case, a trial, the grid or an SLA.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    by_key: BTreeMap<String, Layered>,
    /// Of the section as a whole.
    pub place: Place,
}

impl Settings {
    /// Settings with one layer.
    pub(crate) fn new(entries: impl IntoIterator<Item = Entry>, place: Place) -> Self {
        let mut settings = Self {
            by_key: BTreeMap::new(),
            place,
        };
        settings.overlay(entries.into_iter().map(Arc::new));
        settings
    }

    /// Adds a layer. Its keys replace those below that they equal, contain or lie in.
    pub(crate) fn overlay(&mut self, entries: impl IntoIterator<Item = Arc<Entry>>) {
        let top = self.by_key.values().map(|old| old.layer).max();
        let layer = top.map_or(0, |top| top + 1);
        let entries: Vec<Arc<Entry>> = entries.into_iter().collect();
        // A list replaces an earlier one whole, and inherits nothing from members of the same
        // names.
        for list in entries
            .iter()
            .filter_map(|entry| entry.key.strip_suffix(".names"))
        {
            self.by_key.retain(|old, _| !is_within(old, list));
        }
        for entry in entries {
            let key = entry.key.clone();
            let inside: Vec<String> = self.within(&key).map(|old| old.key.clone()).collect();
            for old in inside {
                self.by_key.remove(&old);
            }
            for (dot, _) in key.match_indices('.') {
                let outer = self.by_key.remove(&key[..dot]);
                self.by_key
                    .extend(outer.and_then(Layered::into_name_of_file));
            }
            self.by_key.insert(key, Layered { entry, layer });
        }
    }

    /// Adds a key to the lowest layer, and replaces nothing.
    pub(crate) fn add(&mut self, entry: Entry) {
        let entry = Arc::new(entry);
        self.by_key
            .insert(entry.key.clone(), Layered { entry, layer: 0 });
    }

    /// The entry of exactly this key.
    pub(crate) fn get(&self, key: &str) -> Option<&Arc<Entry>> {
        self.by_key.get(key).map(|found| &found.entry)
    }

    /// Whether `key`, or any key inside it, is given.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.within(key).next().is_some()
    }

    /// The entries at or inside `key`.
    pub(crate) fn within(&self, key: &str) -> impl Iterator<Item = &Arc<Entry>> {
        self.layered_within(key).map(|found| &found.entry)
    }

    fn layered_within(&self, key: &str) -> impl Iterator<Item = &Layered> {
        self.by_key
            .range::<str, _>((Bound::Included(key), Bound::Unbounded))
            .take_while(move |(name, _)| name.starts_with(key))
            .filter(move |(name, _)| is_within(name, key))
            .map(|(_, found)| found)
    }

    /// The highest layer that gives `key`, or any key inside it.
    pub(crate) fn layer(&self, key: &str) -> Option<u32> {
        self.layered_within(key).map(|found| found.layer).max()
    }

    /// Where that layer gives it; if none does, the place of the section.
    pub(crate) fn place_of(&self, key: &str) -> &Place {
        self.layered_within(key)
            .max_by_key(|found| found.layer)
            .map_or(&self.place, |found| &found.entry.place)
    }

    /// All entries, in the order in which they were written.
    pub(crate) fn entries(&self) -> Vec<Arc<Entry>> {
        let mut all: Vec<&Layered> = self.by_key.values().collect();
        all.sort_by_key(|found| {
            let line = found.entry.place.line.as_ref();
            (found.layer, line.map(|line| line.number))
        });
        all.iter().map(|found| Arc::clone(&found.entry)).collect()
    }

    /// The name of a trial or an SLA, if it is given as text.
    pub(crate) fn name(&self) -> Option<&str> {
        self.get("name")?.value.as_str()
    }
}

/// Refuses two trials or SLAs of one name. `sections` are theirs, in the order of `names`.
pub(crate) fn refuse_twin_names<'a>(
    thing: &str,
    names: impl Iterator<Item = &'a str>,
    sections: &[Settings],
) -> Result<()> {
    let mut seen = BTreeSet::new();
    for (name, section) in names.zip(sections) {
        if !seen.insert(name) {
            let message = format!("duplicate {thing} name {name:?}; give each its own name");
            return Err(section.place_of("name").error(message));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(keys: &[&str]) -> Vec<Arc<Entry>> {
        let flatten = |key: &&str| Entry::flatten(key, &1.into(), &Place::default());
        keys.iter().flat_map(flatten).map(Arc::new).collect()
    }

    #[test]
    fn a_later_key_replaces_those_that_it_contains_or_lies_in() {
        let mut settings = Settings::default();
        settings.overlay(layer(&["a.b", "a.bc", "d.e.f", "d.e.g"]));
        settings.overlay(layer(&["a.b.x", "d.e"]));
        let keys: Vec<_> = settings.entries().iter().map(|e| e.key.clone()).collect();
        assert_eq!(keys, ["a.bc", "a.b.x", "d.e"]);
        assert_eq!(settings.layer("a"), Some(1));
        assert_eq!(settings.layer("a.bc"), Some(0));
    }
}
