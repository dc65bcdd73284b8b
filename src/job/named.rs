//! Reads `[stocks]`, `[areas]`, `[surveys]` and `[hunts]`.
//!
//! Each part is read by a reader of its own, as if its table lay over the section that it inherits.
//! So the table of keys needs no second entry for any key. What that reader found is then added to
//! the trial's, under the part's name.

use super::keys::{self, Facts, Form, Key};
use super::limits::MOST_PARTS;
use super::part::Part;
use super::reader::Reader;
use super::settings::{Entry, NAMES, Settings, is_within};
use super::template::Source;
use super::values::{PART, Value};
use super::{data_tables, resolved};
use crate::data::roles::Subject;
use crate::error::{Result, nearest, unknown};
use std::sync::Arc;

/// Reads keys into a reader, as `resolve` does.
type Resolve = fn(&mut Reader, &[&Key], &[Facts]) -> Result<()>;

/// An entry of a part's own table, beside the entry that it stands for in its section.
type Renamed = (Arc<Entry>, Arc<Entry>);

/// Reads all the parts of one kind.
pub(super) fn read(reader: &mut Reader, part: Part, resolve: Resolve) -> Result<()> {
    let names = read_names(reader, part)?;
    let is_of_part = |key: &&Key| Part::owning(&key.name) == Some(part);
    let keys: Vec<&Key> = keys::KEYS.iter().filter(is_of_part).collect();
    for entry in reader.settings.entries() {
        if Part::owning(&entry.key) == Some(part) {
            let condition = format!("where some {} does not give its own", part.name());
            reader.unmet.insert(entry.key.clone(), condition);
        }
    }
    let with_rows = labels_in_shared_table(reader, part, &names)?;
    for name in &names {
        let (settings, renamed) = settings_of(reader, part, name, &keys)?;
        let mut own = Reader::new(&settings, reader.folder);
        own.allows_distributions = true;
        own.prefix = format!("{}{} {name}: ", reader.prefix, part.name());
        own.shelf = reader.shelf.clone();
        own.draws = reader.draws.take();
        own.template.values = reader.template.values.clone();
        let values = &mut own.template.values;
        values.insert(PART, Value::Texts(vec![name.clone()]));
        if let Some(labelled) = with_rows.iter().find(|own| own.part == *name) {
            take_rows(reader, &mut own, part, labelled)?;
        }
        resolve(&mut own, &keys, &[])?;
        join(reader, own, part, name, &renamed);
    }
    Ok(())
}

fn read_names(reader: &mut Reader, part: Part) -> Result<Vec<String>> {
    let list = part.list();
    let key = format!("{list}.{NAMES}");
    let Some(written) = reader.take(&key) else {
        let complaint = format!("must have a table for each, as [{list}.NAME], in the base case");
        return Err(reader.error(list, complaint));
    };
    let names = reader.check_texts(&key, written)?;
    reader.check_names(&key, &names, &["name", "rule", "description"])?;
    if names.len() > MOST_PARTS {
        let complaint = format!("has {}, but the most is {MOST_PARTS}", names.len());
        return Err(reader.error(list, complaint));
    }
    for entry in reader.settings.within(list) {
        let name = entry.key.split('.').nth(1).unwrap_or(NAMES);
        if name != NAMES && !names.iter().any(|own| own == name) {
            let message = unknown(part.name(), name, names.iter().map(String::as_str));
            let mend = "A new one goes in the base case";
            return Err(entry.place.error(format!("{message}. {mend}")));
        }
    }
    reader.keep(&key, Value::Texts(names.clone()), names.clone());
    Ok(names)
}

/// The trial's settings with one part's table laid over them, and the entries of that table.
fn settings_of(
    reader: &mut Reader,
    part: Part,
    name: &str,
    keys: &[&Key],
) -> Result<(Settings, Vec<Renamed>)> {
    let (trial, prefix) = (reader.settings, part.prefix(name));
    let table = prefix.trim_end_matches('.');
    if let Some(value) = reader.take(table).filter(|value| !value.is_table()) {
        return Err(reader.misshapen(table, value, "a table of keys"));
    }
    let has = |short: &str| trial.has(&format!("{prefix}{short}"));
    let mut layers: Vec<(Option<u32>, Vec<Renamed>)> = Vec::new();
    for entry in trial.entries() {
        let Some(short) = entry.key.strip_prefix(&prefix) else {
            continue;
        };
        let mut key = part.full_key(short);
        // Beside a regular schedule, listed years are added to it.
        if key == "survey.years" && (has("interval") || has("first_year")) {
            key = "survey.extra_years".into();
        }
        if !keys.iter().any(|known| known.holds(&key)) {
            let known = keys.iter().flat_map(|known| known.name_and_parts());
            let known: Vec<String> = known.map(|own| part.own_key(name, &own)).collect();
            let guess = nearest(&entry.key, known.iter().map(String::as_str)).unwrap_or_default();
            let mut message = format!("unknown key {}; did you mean {guess}?", entry.key);
            if keys::lookup(&key).is_some() {
                message = format!("{key} holds for all {}; give it once, as that", part.list());
            }
            return Err(entry.place.error(message));
        }
        let (value, place) = (entry.value.clone(), entry.place.clone());
        let layer = trial.layer(&entry.key);
        if layers.last().is_none_or(|(last, _)| *last != layer) {
            layers.push((layer, Vec::new()));
        }
        let renamed = (Arc::clone(&entry), Arc::new(Entry { key, value, place }));
        layers.last_mut().expect("one is there").1.push(renamed);
    }
    let mut settings = trial.clone();
    settings.place = trial.place_of(table).clone();
    for (_, layer) in &layers {
        settings.overlay(layer.iter().map(|(_, entry)| Arc::clone(entry)));
    }
    let renamed = layers.into_iter().flat_map(|(_, layer)| layer);
    Ok((settings, renamed.collect()))
}

/// A part that has rows in the table that all share.
struct Labelled {
    part: String,
    /// The heading and the label that choose its rows; `None` if all are its own.
    filter: Option<(String, String)>,
}

fn subject(part: Part) -> Subject {
    match part {
        Part::Area => Subject::Catches,
        _ => Subject::Surveys,
    }
}

/// Refuses a row that belongs to no part, as its numbers would otherwise be lost.
fn labels_in_shared_table(
    reader: &mut Reader,
    part: Part,
    names: &[String],
) -> Result<Vec<Labelled>> {
    let shared = part.shared_table();
    let Some((key, own_key)) = shared.filter(|(key, _)| reader.settings.has(key)) else {
        return Ok(Vec::new());
    };
    let heading = part.name();
    let Some(labels) = data_tables::labels_under(reader, key, subject(part), heading)? else {
        if let [only] = names {
            let part = only.clone();
            return Ok(vec![Labelled { part, filter: None }]);
        }
        let complaint = format!(
            "must name a file with a column headed {heading}; or give each its own, as {}",
            part.own_key(&names[0], own_key)
        );
        return Err(reader.error(key, complaint));
    };
    let labelled = |label: String| match names.iter().find(|own| own.eq_ignore_ascii_case(&label)) {
        Some(name) => Ok(Labelled {
            part: name.clone(),
            filter: Some((heading.into(), label)),
        }),
        None => {
            let fault = unknown(heading, &label, names.iter().map(String::as_str));
            Err(reader.error(key, format!("has rows of an {fault}")))
        }
    };
    labels.into_iter().map(labelled).collect()
}

/// Gives a part its rows of the shared table, as if they were its own table.
fn take_rows(reader: &mut Reader, own: &mut Reader, part: Part, rows: &Labelled) -> Result<()> {
    let (key, own_key) = part.shared_table().expect("a part that has rows");
    if own.settings.has(own_key) {
        return Err(own.error(
            own_key,
            format!("and {key} both give these data; remove one"),
        ));
    }
    let loaded = data_tables::load(reader, key, subject(part), rows.filter.clone())?;
    data_tables::keep(own, own_key, &loaded);
    Ok(())
}

fn holds_distribution(value: &toml::Value) -> bool {
    let mut items = value.as_array().into_iter().flatten();
    value.is_table() || items.any(toml::Value::is_table)
}

/// Adds what a part's reader has found to the trial's.
fn join(reader: &mut Reader, own: Reader, part: Part, name: &str, renamed: &[Renamed]) {
    let as_written = |entry: &Arc<Entry>| {
        let found = renamed.iter().find(|(_, own)| Arc::ptr_eq(own, entry));
        found.map(|(written, _)| Arc::clone(written))
    };
    // A distribution that is inherited is drawn once for all the parts, so it keeps its own key.
    let is_shared = |key: &str| {
        let entry = own.settings.get(key);
        entry.is_some_and(|entry| as_written(entry).is_none() && holds_distribution(&entry.value))
    };
    for entry in &own.used {
        reader
            .used
            .push(as_written(entry).unwrap_or_else(|| Arc::clone(entry)));
    }
    for (key, condition) in &own.unmet {
        reader
            .unmet
            .insert(part.own_key(name, key), condition.clone());
        let inherited = reader
            .unmet
            .iter_mut()
            .filter(|(own, _)| is_within(own, key));
        inherited.for_each(|(_, words)| words.clone_from(condition));
    }
    // Rows of a shared table were kept first, but a resolved job is read in the order of the keys.
    let mut record: Vec<_> = own.record.iter().collect();
    record.sort_by_cached_key(|(key, _)| keys::KEYS.iter().position(|known| known.holds(key)));
    for (key, value) in record {
        match is_shared(key) || resolved::is_of_draws(key) {
            true => reader.record.set(key, value.clone()),
            false => reader.record.set(&part.own_key(name, key), value.clone()),
        }
    }
    let prefix = part.prefix(name);
    for (key, value) in own.template.values.iter() {
        if Part::owning(key) == Some(part) {
            let values = &mut reader.template.values;
            values.insert(&format!("{prefix}{key}"), value.clone());
        }
    }
    for mut parameter in own.template.parameters.iter().cloned() {
        let is_drawn = matches!(parameter.source, Source::Distribution(_));
        if !(is_drawn && is_shared(&parameter.key)) {
            parameter.name = part.own_key(name, &parameter.name);
        }
        parameter.key = format!("{prefix}{}", parameter.key);
        let parameters = &mut reader.template.parameters;
        match parameters.iter_mut().find(|own| own.name == parameter.name) {
            Some(shared) => shared.further_keys.push(parameter.key),
            None => parameters.push(parameter),
        }
    }
    reader.warnings.extend(own.warnings);
    reader.draws = own.draws;
}

/// Whether a key is read with the parts of a job of several stocks, and not for the whole trial.
pub(super) fn is_read_with_parts(key: &Key, facts: &Facts) -> bool {
    let is_shared_table = |part: &Part| part.shared_table().is_some_and(|(own, _)| own == key.name);
    let is_of_parts = Part::owning(&key.name).is_some() || Part::ALL.iter().any(is_shared_table);
    is_of_parts && facts.has_stocks() && !facts.is_of_part() && !matches!(key.form, Form::Named(_))
}
