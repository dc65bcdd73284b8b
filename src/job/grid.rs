//! Expands `[grid]` into named trials: every `[[trial]]` crossed with every point of the grid.

use super::document::Document;
use super::keys;
use super::limits::MOST_TRIALS;
use super::settings::{Entry, Settings, is_within};
use crate::error::Result;
use std::sync::Arc;
use toml::Value;

/// One value of one key of the grid.
struct Level {
    /// What it adds to a trial's name, such as `msyr=0.01`.
    label: String,
    entries: Vec<Arc<Entry>>,
}

/// Each trial's own keys, without the base case. There is always at least one trial.
pub(crate) fn expand(document: &Document) -> Result<Vec<Settings>> {
    let mut factors = document.grid.entries();
    factors.sort_by_key(|factor| {
        let place_in_file = document
            .grid_order
            .iter()
            .position(|key| *key == factor.key);
        place_in_file.unwrap_or(usize::MAX)
    });
    let mut trials = document.trials.clone();
    for trial in &trials {
        check_trial(trial, &factors)?;
    }
    if trials.is_empty() {
        trials.push(Settings::new([], document.base.place.clone()));
    }

    let check_count = |count: usize| {
        if count <= MOST_TRIALS {
            return Ok(());
        }
        Err(document.base.place.error(format!(
            "this job has {count} or more trials, but the most is {MOST_TRIALS}; split it"
        )))
    };
    check_count(trials.len())?;
    for factor in &factors {
        let levels = levels(factor, &factors)?;
        check_count(trials.len() * levels.len())?;
        trials = trials
            .iter()
            .flat_map(|trial| levels.iter().map(|level| at_level(trial, factor, level)))
            .collect();
    }
    Ok(trials)
}

fn check_trial(trial: &Settings, factors: &[Arc<Entry>]) -> Result<()> {
    for entry in trial.entries() {
        if keys::is_label(&entry.key) {
            continue;
        }
        if !keys::is_empty_section(&entry) {
            keys::check_in_trial(&entry)?;
        }
        let overlaps = |factor: &Arc<Entry>| {
            is_within(&entry.key, &factor.key) || is_within(&factor.key, &entry.key)
        };
        if factors.iter().any(overlaps) {
            let message = format!("{} is set both here and in the grid; remove one", entry.key);
            return Err(entry.place.error(message));
        }
    }
    if trial.name().is_none() {
        let message = "this trial needs a name in quotes, such as name = \"1a\"";
        return Err(trial.place_of("name").error(message));
    }
    Ok(())
}

/// The shortest ending of a factor's key that no other factor shares.
fn short_name<'a>(key: &'a str, factors: &[Arc<Entry>]) -> &'a str {
    for (dot, _) in key.rmatch_indices('.') {
        let ending = &key[dot..];
        let sharers = factors.iter().filter(|other| other.key.ends_with(ending));
        if sharers.count() == 1 {
            return &ending[1..];
        }
    }
    key
}

fn levels(factor: &Entry, factors: &[Arc<Entry>]) -> Result<Vec<Level>> {
    let key = &factor.key;
    let Some(values) = factor.value.as_array().filter(|list| !list.is_empty()) else {
        let message = format!("in the grid, {key} must be a list of the values to try");
        return Err(factor.place.error(message));
    };
    let name = short_name(key, factors);
    let mut levels = Vec::new();
    for (index, value) in values.iter().enumerate() {
        let shown = match value {
            Value::String(text) => text.clone(),
            Value::Array(_) | Value::Table(_) => format!("#{}", index + 1),
            scalar => scalar.to_string(),
        };
        let entries = Entry::flatten(key, value, &factor.place);
        for entry in &entries {
            keys::check_in_trial(entry)?;
        }
        levels.push(Level {
            label: format!("{name}={shown}"),
            entries: entries.into_iter().map(Arc::new).collect(),
        });
    }
    Ok(levels)
}

fn at_level(trial: &Settings, factor: &Entry, level: &Level) -> Settings {
    let name = match trial.name() {
        Some(name) => format!("{name}_{}", level.label),
        None => level.label.clone(),
    };
    let name = Arc::new(Entry {
        key: "name".into(),
        value: name.into(),
        place: factor.place.clone(),
    });
    let mut trial = trial.clone();
    trial.overlay(level.entries.iter().cloned().chain([name]));
    trial
}
