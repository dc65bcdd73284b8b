//! Expands `[grid]` into named trials.

use super::keys;
use super::limits::MOST_TRIALS;
use super::settings::{Document, Entry, Settings, flatten, is_within};
use crate::error::Result;
use std::sync::Arc;
use toml::Value;

/// One value of one key of the grid.
struct Level {
    label: String,
    entries: Vec<Arc<Entry>>,
}

fn levels(factor: &Entry, all: &[Arc<Entry>]) -> Result<Vec<Level>> {
    let values = factor.value.as_array().filter(|values| !values.is_empty());
    let values = values.ok_or_else(|| {
        factor.place.error(format!(
            "in the grid, {} must be a list of the values to try",
            factor.key
        ))
    })?;
    // The shortest ending of the key that no other factor shares.
    let mut endings = factor
        .key
        .rmatch_indices('.')
        .map(|(dot, _)| &factor.key[dot..]);
    let unique = endings.find(|ending| {
        all.iter()
            .filter(|other| other.key.ends_with(ending))
            .count()
            == 1
    });
    let name = unique.map_or(factor.key.as_str(), |ending| &ending[1..]);
    let level = |(index, value): (usize, &Value)| {
        let shown = match value {
            Value::String(text) => text.clone(),
            Value::Array(_) | Value::Table(_) => format!("#{}", index + 1),
            scalar => scalar.to_string(),
        };
        let entries: Vec<_> = flatten(&factor.key, value, &factor.place)
            .into_iter()
            .map(Arc::new)
            .collect();
        entries
            .iter()
            .try_for_each(|entry| keys::check(entry, true))?;
        Ok(Level {
            label: format!("{name}={shown}"),
            entries,
        })
    };
    values.iter().enumerate().map(level).collect()
}

/// Each trial's own layer: every `[[trial]]` crossed with every point of the grid.
pub(crate) fn expand(document: &Document) -> Result<Vec<Settings>> {
    let mut factors = document.grid.entries();
    factors.sort_by_key(|factor| {
        document
            .grid_order
            .iter()
            .position(|key| *key == factor.key)
            .unwrap_or(usize::MAX)
    });
    let mut trials = document.trials.clone();
    for entry in trials
        .iter()
        .flat_map(Settings::entries)
        .filter(|entry| !["name", "description"].contains(&entry.key.as_str()))
    {
        if !keys::is_empty_section(&entry) {
            keys::check(&entry, true)?;
        }
        if factors
            .iter()
            .any(|factor| is_within(&entry.key, &factor.key) || is_within(&factor.key, &entry.key))
        {
            return Err(entry.place.error(format!(
                "{} is set both here and in the grid; remove one",
                entry.key
            )));
        }
    }
    if let Some(nameless) = trials.iter().find(|trial| trial.name().is_none()) {
        return Err(nameless
            .place_of("name")
            .error("this trial needs a name in quotes, such as name = \"1a\""));
    }
    if trials.is_empty() {
        trials.push(Settings::of([], document.base.place.clone()));
    }
    let too_many = |count: usize| {
        document.base.place.error(format!(
            "this job has {count} or more trials, but the most is {MOST_TRIALS}; split it"
        ))
    };
    for factor in &factors {
        let levels = levels(factor, &factors)?;
        if trials.len() * levels.len() > MOST_TRIALS {
            return Err(too_many(trials.len() * levels.len()));
        }
        let at_level = |trial: &Settings, level: &Level| {
            let name = trial.name().map_or(level.label.clone(), |name| {
                format!("{name}_{}", level.label)
            });
            let mut trial = trial.clone();
            let name = Arc::new(Entry {
                key: "name".into(),
                value: name.into(),
                place: factor.place.clone(),
            });
            trial.overlay(level.entries.iter().cloned().chain([name]));
            trial
        };
        trials = trials
            .iter()
            .flat_map(|trial| levels.iter().map(|level| at_level(trial, level)))
            .collect();
    }
    if trials.len() > MOST_TRIALS {
        Err(too_many(trials.len()))
    } else {
        Ok(trials)
    }
}
