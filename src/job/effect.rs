//! Finds the keys that are written but change nothing, and says why in words.
//!
//! A key is *idle* if it does not apply, and so is not read at all. A key that applies can still
//! have no effect, as a correlation has where nothing varies. Either is usually a slip.

use super::distribution::as_number;
use super::keys::{self, Absent, Facts, Form, Key};
use super::reader::Reader;
use super::settings::{Entry, is_within};
use std::sync::Arc;

/// An entry that does not apply.
#[derive(Clone)]
pub(super) struct IdleKey {
    /// As the user wrote it.
    pub entry: Arc<Entry>,
    /// Completes "it applies only ...".
    pub condition: String,
}

/// The entries of one scope that a reader has had no use for.
pub(super) fn idle_keys(reader: &Reader, is_in_scope: fn(&Key) -> bool) -> Vec<IdleKey> {
    let mut idle = Vec::new();
    for entry in reader.settings.entries() {
        let is_used = reader.used.iter().any(|used| Arc::ptr_eq(used, &entry));
        let is_due = keys::lookup(&entry.key).is_some_and(is_in_scope);
        if is_used || !is_due || keys::is_empty_section(&entry) {
            continue;
        }
        let mut unmet = reader.unmet.iter().rev();
        let condition = match unmet.find(|(key, _)| is_within(&entry.key, key)) {
            Some((_, condition)) => condition.clone(),
            None => "to another way of writing this value".into(),
        };
        idle.push(IdleKey { entry, condition });
    }
    idle
}

/// A warning for each reason why keys of one scope that `reader` was given have no effect. `trials`
/// are for the keys of the whole job.
pub(super) fn warnings(
    reader: &Reader,
    is_in_scope: fn(&Key) -> bool,
    trials: &[Facts],
) -> Vec<String> {
    let facts = Facts {
        written: reader.settings,
        template: &reader.template,
        trials,
    };
    let idle = idle_keys(reader, is_in_scope);
    let mut keys_by_reason: Vec<(&str, Vec<&str>)> = Vec::new();
    for key in keys::KEYS.iter().filter(|key| is_in_scope(key)) {
        let found = idle
            .iter()
            .find(|idle| is_within(&idle.entry.key, &key.name));
        let name = match found.filter(|_| matches!(key.form, Form::Named(_))) {
            Some(of_part) => of_part.entry.key.as_str(),
            None => &key.name,
        };
        let reason = match found {
            Some(idle) => Some(idle.condition.as_str()),
            None if is_changed_from_default(key, reader, &facts) => key.unmet_need(&facts),
            None => None,
        };
        let Some(reason) = reason else { continue };
        match keys_by_reason
            .iter_mut()
            .find(|(known, _)| *known == reason)
        {
            Some((_, names)) => names.push(name),
            None => keys_by_reason.push((reason, vec![name])),
        }
    }
    let in_words = |(reason, names): (&str, Vec<&str>)| match names[..] {
        [name] => format!("{name} has no effect, as it applies only {reason}"),
        _ => format!(
            "{} have no effect, as they apply only {reason}",
            names.join(", ")
        ),
    };
    keys_by_reason.into_iter().map(in_words).collect()
}

/// A resolved job states every default, and those are no slips.
fn is_changed_from_default(key: &Key, reader: &Reader, facts: &Facts) -> bool {
    if !reader.settings.has(&key.name) || !facts.values().has(&key.name) {
        return false;
    }
    match (key.absent_in(facts), reader.record.get(&key.name)) {
        (Absent::Default(default), Some(value)) => match as_number(value) {
            Some(number) => as_number(&default) != Some(number),
            None => *value != default,
        },
        _ => true,
    }
}
