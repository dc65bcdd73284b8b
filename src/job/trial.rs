//! One trial of a job: its values, and the scenario that each of its replicates gets.

use super::keys::{self, Facts, Key, Scope};
use super::reader::Reader;
use super::resolve::resolve;
use super::resolved::Record;
use super::scenario::{self, Scenario};
use super::settings::{Entry, Settings, is_within};
use super::template::Template;
use crate::error::{Error, Place, Result};
use crate::math::stream::StreamKey;
use crate::population::infeasible::Infeasible;
use std::sync::Arc;

/// A trial that has been read and found valid.
#[derive(Clone)]
pub(crate) struct Trial {
    /// No other trial of the job has it.
    pub name: String,
    /// It may be empty.
    pub description: String,
    /// With each distribution at a typical value.
    pub scenario: Scenario,
    /// The names of the numbers that have distributions.
    pub uncertain: Vec<String>,
    /// The base case with the trial's own keys over it.
    pub(super) written: Settings,
    /// Its part of the resolved job.
    pub(super) record: Record,
    /// What is written for it, but has no effect on it.
    pub(super) idle: Vec<IdleKey>,
    template: Template,
}

/// An entry that has no effect.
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

impl Trial {
    /// Reads the trial whose `own` keys lie over the base case that `job` has begun to read. If it
    /// is one of several, messages name it.
    pub(super) fn read(job: &mut Reader, own: &Settings, is_one_of_several: bool) -> Result<Self> {
        let mut written = job.settings.clone();
        let mut own_entries = own.entries();
        own_entries.retain(|entry| !keys::is_empty_section(entry));
        written.overlay(own_entries);

        let mut reader = Reader::new(&written, job.folder);
        reader.allows_distributions = true;
        reader.template.values = job.template.values.clone();
        let labels = keys::trial_labels();
        resolve(&mut reader, &Vec::from_iter(&labels), &[])?;
        let name = reader.template.values.text("name").to_string();
        if is_one_of_several {
            reader.prefix = format!("trial {name}: ");
        }
        resolve(&mut reader, &keys::of_scope(Scope::Trial), &[])?;
        let scenario = scenario::build(&reader.template.values, &mut reader.warnings)
            .map_err(|refusal| reader.error(&refusal.key, refusal.complaint))?;

        job.warnings.append(&mut reader.warnings);
        let idle = idle_keys(&reader, |key| key.scope == Scope::Trial);
        let Reader {
            template, record, ..
        } = reader;
        let parameters = template.parameters.iter();
        Ok(Self {
            name,
            description: template.values.text("description").into(),
            scenario,
            uncertain: parameters.map(|number| number.name.clone()).collect(),
            written,
            record,
            idle,
            template,
        })
    }

    /// What the keys that are read after the trials may ask of this one.
    pub(super) fn facts(&self) -> Facts<'_> {
        Facts {
            written: &self.written,
            template: &self.template,
            trials: &[],
        }
    }

    /// Whether replicates can differ in some number at or inside `key`.
    pub(crate) fn varies(&self, key: &str) -> bool {
        self.template.varies(key)
    }

    /// One replicate's numbers, in the order of [`Self::uncertain`].
    pub(crate) fn draw(&self, replicate: StreamKey) -> Vec<f64> {
        self.template.draw(replicate)
    }

    /// The scenario with these numbers in place of the distributions. It fails if they cannot go
    /// together, as when an age of 95% maturity is drawn below that of 50%.
    pub(crate) fn scenario_with(&self, numbers: &[f64]) -> Result<Scenario> {
        let built = scenario::build(&self.template.fill(numbers), &mut Vec::new());
        built.map_err(|refusal| Place::named("with the values drawn").error(refusal.to_string()))
    }

    /// The error, at the line of the key that is at fault.
    pub(crate) fn refuse(&self, infeasible: &Infeasible) -> Error {
        let place = self.written.place_of(infeasible.key);
        place.error(format!("trial {}: {infeasible}", self.name))
    }
}
