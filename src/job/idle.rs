//! Refuses keys and options that change nothing in the whole job, as those are usually slips.

use super::effect::idle_keys;
use super::keys::{self, Scope};
use super::reader::Reader;
use super::settings::Settings;
use super::trial::Trial;
use crate::error::Result;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Refuses a key that matters neither to the whole job, which `job` has read, nor to any of the
/// trials that have it.
pub(super) fn refuse_unused_keys(job: &Reader, trials: &[Trial]) -> Result<()> {
    let mut used = BTreeSet::new();
    for trial in trials {
        let idle: BTreeSet<_> = trial.idle.iter().map(|i| Arc::as_ptr(&i.entry)).collect();
        let entries = trial.written.entries();
        let addresses = entries.iter().map(Arc::as_ptr);
        used.extend(addresses.filter(|address| !idle.contains(address)));
    }
    let of_job = idle_keys(job, |key| key.scope != Scope::Trial);
    let mut of_trials = trials.iter().flat_map(|trial| &trial.idle);
    let unused = of_trials.find(|idle| !used.contains(&Arc::as_ptr(&idle.entry)));
    match of_job.first().or(unused) {
        None => Ok(()),
        Some(idle) => Err(idle.entry.place.error(format!(
            "{} would have no effect here: it applies only {}. Remove it",
            idle.entry.key, idle.condition
        ))),
    }
}

/// Warnings for the command line's changes to the base case that some trials override. It is an
/// error if they all do.
pub(super) fn overruled(base: &Settings, trials: &[Trial]) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for entry in base.entries() {
        let key = &entry.key;
        let is_from_command_line = entry.place.line.is_none();
        let is_of_trials = keys::lookup(key).is_some_and(|known| known.scope == Scope::Trial);
        if !is_from_command_line || !is_of_trials {
            continue;
        }
        let keeps_own = |trial: &&Trial| {
            let kept = trial.written.get(key);
            let as_file = trial.written.get(&format!("{key}.file"));
            !kept.is_some_and(|kept| Arc::ptr_eq(kept, &entry))
                && as_file.is_none_or(|file| file.value != entry.value)
        };
        let overriding = trials.iter().filter(keeps_own);
        let names: Vec<&str> = overriding.map(|trial| trial.name.as_str()).collect();
        if names.len() == trials.len() {
            return Err(entry.place.error(format!(
                "this changes the base case, but every trial has its own {key}; use \
                 trial.NAME.{key} or grid.{key}"
            )));
        }
        if !names.is_empty() {
            let message = format!("these trials keep their own value: {}", names.join(", "));
            warnings.push(entry.place.describe(&message));
        }
    }
    Ok(warnings)
}
