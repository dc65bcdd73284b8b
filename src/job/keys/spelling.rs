//! Refuses keys that are not in the table, and says which was probably meant.

use super::entry::{Key, Scope};
use super::labels::LABELS;
use super::table::{KEYS, lookup};
use crate::error::{Result, nearest};
use crate::job::settings::{Entry, Settings, is_within};

/// Whether an entry is just the heading of a section with nothing in it.
pub(crate) fn is_empty_section(entry: &Entry) -> bool {
    let is_inside = |name: &str| name != entry.key && is_within(name, &entry.key);
    entry.value.as_table().is_some_and(|table| table.is_empty())
        && KEYS.iter().any(|key| is_inside(&key.name))
}

/// Refuses an unknown key in the base case.
pub(crate) fn check_base(base: &Settings) -> Result<()> {
    for entry in base.entries() {
        if !is_empty_section(&entry) && lookup(&entry.key).is_none() {
            return Err(entry
                .place
                .error(unknown_key(&entry.key, &["trial", "sla", "criterion"])));
        }
    }
    Ok(())
}

/// Refuses a key that a trial or the grid cannot have.
pub(crate) fn check_in_trial(entry: &Entry) -> Result<()> {
    let name = &entry.key;
    match lookup(name) {
        Some(key) if key.scope == Scope::Trial => Ok(()),
        Some(_) => Err(entry.place.error(format!(
            "{name} holds for the whole job; move it out of the trial or the grid"
        ))),
        None => Err(entry.place.error(unknown_key(name, &LABELS))),
    }
}

/// `others` are the names that could stand here but are not in the table.
fn unknown_key(name: &str, others: &[&str]) -> String {
    let inside: Vec<&str> = KEYS
        .iter()
        .filter_map(|key| key.name.strip_prefix(name)?.strip_prefix('.'))
        .collect();
    if !inside.is_empty() {
        let inside = inside.join(", ");
        return format!("{name} is a section, not a value; its keys are: {inside}");
    }
    let guess = likeliest(name, others);
    let mut message = format!("unknown key {name}; did you mean {guess}?");
    if name.contains('.') && !guess.contains('.') {
        message += " It goes at the top, before the first [section]";
    }
    message
}

fn likeliest(name: &str, others: &[&str]) -> String {
    const MOST_SLIPS: usize = 2;
    let all: Vec<String> = KEYS.iter().flat_map(Key::name_and_parts).collect();
    let misspelt = nearest(
        name,
        all.iter().map(String::as_str).chain(others.iter().copied()),
    );
    let misspelt = misspelt.unwrap_or_default();
    if strsim::damerau_levenshtein(name, misspelt) <= MOST_SLIPS {
        return misspelt.into();
    }
    // The right name under the wrong heading is a commoner slip than a very wrong name.
    let namesakes = KEYS
        .iter()
        .map(|key| key.name.as_str())
        .filter(|known| known.rsplit('.').next() == name.rsplit('.').next());
    nearest(name, namesakes).unwrap_or(misspelt).into()
}
