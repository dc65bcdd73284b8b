//! One trial of a job: its values, and the scenario that each of its replicates gets.

use super::distribution::Distribution;
use super::draws;
use super::effect::{self, IdleKey, idle_keys};
use super::keys::{self, Facts, Scope};
use super::part::Part;
use super::reader::Reader;
use super::resolve::resolve;
use super::resolved::Record;
use super::scenario::{self, Scenario};
use super::settings::Settings;
use super::template::{Source, Template};
use crate::error::{Error, Place, Result};
use crate::math::stream::StreamKey;
use crate::population::infeasible::Infeasible;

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
    /// What may make it other than its author means, in words that follow its name.
    pub warnings: Vec<String>,
    /// The base case with the trial's own keys over it.
    pub(super) written: Settings,
    /// Its part of the resolved job.
    pub(super) record: Record,
    /// What is written for it, but has no effect on it.
    pub(super) idle: Vec<IdleKey>,
    /// Whether it stands for the average of the job's other trials, whose draws it is given.
    pub is_average: bool,
    template: Template,
}

impl Trial {
    /// Reads the trial whose `own` keys lie over the base case that `job` has begun to read. If it
    /// is one of several, messages name it.
    pub(super) fn read(job: &mut Reader, own: &Settings, is_one_of_several: bool) -> Result<Self> {
        let mut written = job.settings.clone();
        let mut own_entries = own.entries();
        own_entries.retain(|entry| !keys::is_empty_section(entry));
        written.overlay(own_entries);

        // The whole job may have a description too, which is not the trial's.
        let mut labels = Reader::new(own, job.folder);
        resolve(&mut labels, &Vec::from_iter(&keys::trial_labels()), &[])?;
        let name = labels.template.values.text("name").to_string();

        let mut of_draws = Reader::new(&written, job.folder);
        of_draws.shelf = job.shelf.clone();
        let table = draws::read(&mut of_draws)?;
        let of_columns = table
            .as_ref()
            .map(|table| draws::keys_of_columns(table, &written, own));
        written.overlay(of_columns.into_iter().flatten());

        let mut reader = Reader::new(&written, job.folder);
        reader.draws = table;
        reader.allows_distributions = true;
        reader.shelf = job.shelf.clone();
        reader.template.values = job.template.values.clone();
        reader.record = labels.record;
        if is_one_of_several {
            reader.prefix = format!("trial {name}: ");
        }
        resolve(&mut reader, &keys::of_scope(Scope::Trial), &[])?;
        let scenario = scenario::build(&reader.template.values, &mut reader.warnings)
            .map_err(|refusal| reader.error(&refusal.key, refusal.complaint))?;

        job.warnings.append(&mut reader.warnings);
        let idle = idle_keys(&reader, |key| key.scope == Scope::Trial);
        let mut warnings = effect::warnings(&reader, |key| key.scope == Scope::Trial, &[]);
        warnings.extend(doubt_of_calibration(&reader));
        warnings.extend(draws::unused_columns(&reader)?);
        let Reader {
            template, record, ..
        } = reader;
        let parameters = template.parameters.iter();
        Ok(Self {
            name,
            description: labels.template.values.text("description").into(),
            scenario,
            uncertain: parameters.map(|number| number.name.clone()).collect(),
            warnings,
            written,
            record,
            idle,
            is_average: false,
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

    /// Whether it has a value at or inside `key`.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.template.values.has(key)
    }

    /// The names of its parts of one kind; none in a job of one stock.
    pub(crate) fn names_of(&self, part: Part) -> &[String] {
        self.template.values.names_of(part)
    }

    /// Whether replicates can differ in some number at or inside `key`.
    pub(crate) fn varies(&self, key: &str) -> bool {
        self.template.varies(key)
    }

    /// The keys in which replicates can differ.
    pub(crate) fn varying_keys(&self) -> impl Iterator<Item = &str> {
        self.template.varying_keys()
    }

    /// Whether some replicate may need a calibration, though the typical one may not.
    pub(crate) fn may_need_calibration(&self) -> bool {
        let has_settings = self.template.values.has("calibration.replicates");
        self.scenario.biology.calibration.is_some() || (has_settings && self.varies("environment"))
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

    /// Whether its parameters come from a posterior.
    pub(crate) fn is_bayesian(&self) -> bool {
        self.scenario
            .history()
            .is_some_and(|history| history.evidence.is_some())
    }

    /// Whether a key bears on the stock's past or on the data, and so on any posterior.
    fn bears_on_posterior(&self, key: &str) -> bool {
        const OF_MANAGEMENT: [&str; 4] = [
            "history.surveys",
            "history.tolerance",
            "history.burn_in_years",
            "posterior.years",
        ];
        let has_past_deaths = || {
            self.scenario
                .history()
                .is_some_and(|own| !own.incidental.is_empty())
        };
        match key.split('.').next().unwrap_or_default() {
            _ if OF_MANAGEMENT.iter().any(|own| key.starts_with(own)) => false,
            "stock" | "environment" | "history" | "data" | "posterior" => true,
            "stocks" | "area" | "areas" | "dispersal" | "incidental" => true,
            "change" => self.scenario.changes_the_past(),
            _ if key.starts_with("hunt.incidental") => has_past_deaths(),
            _ => key.starts_with("hunt.selectivity") || key == "hunt.protect_mothers",
        }
    }

    /// A text that is the same for trials that have the same posterior.
    pub(crate) fn posterior_text(&self) -> String {
        let bearing = self
            .record
            .iter()
            .filter(|(key, _)| self.bears_on_posterior(key));
        bearing
            .map(|(key, value)| format!("{key}={value}\n"))
            .collect()
    }

    /// The parameters that a posterior gives, each with its place among all and its prior.
    pub(crate) fn priors(&self) -> impl Iterator<Item = (usize, &Distribution)> {
        let parameters = self.template.parameters.iter().enumerate();
        parameters.filter_map(|(place, parameter)| match &parameter.source {
            Source::Distribution(prior) if self.bears_on_posterior(&parameter.key) => {
                Some((place, prior))
            }
            _ => None,
        })
    }

    /// The typical value of each parameter.
    pub(crate) fn typical_numbers(&self) -> Vec<f64> {
        let values = &self.template.values;
        self.template
            .parameters
            .iter()
            .map(|own| values.numbers(&own.key)[own.index])
            .collect()
    }

    /// Whether some replicate may have good and bad years.
    pub(crate) fn may_have_random_years(&self) -> bool {
        self.facts().environment_may_be_random()
    }

    /// Whether the condition of some replicate's years may vary, and whether their births may.
    pub(crate) fn anomalies_that_may_vary(&self) -> [bool; 2] {
        let facts = self.facts();
        [facts.model().varying.name, "births"].map(|name| facts.may_vary_by_year(name))
    }

    /// The error of one of its stocks, at the line of the key that is at fault.
    pub(crate) fn refuse_stock(&self, stock: usize, infeasible: &Infeasible) -> Error {
        let Some(name) = self.names_of(Part::Stock).get(stock) else {
            return self.refuse(infeasible);
        };
        let own_key = Part::Stock.own_key(name, infeasible.key);
        let key = if self.written.has(&own_key) {
            &own_key
        } else {
            infeasible.key
        };
        let message = format!("trial {}, stock {name}: {infeasible}", self.name);
        self.written.place_of(key).error(message)
    }

    /// The error, at the line of the key that is at fault.
    pub(crate) fn refuse(&self, infeasible: &Infeasible) -> Error {
        let place = self.written.place_of(infeasible.key);
        place.error(format!("trial {}: {infeasible}", self.name))
    }
}

/// A distribution changes the default method of calibration, which nobody would guess.
fn doubt_of_calibration(reader: &Reader) -> Option<String> {
    const KEY: &str = "calibration.method";
    let facts = Facts {
        written: reader.settings,
        template: &reader.template,
        trials: &[],
    };
    if facts.has_stocks() {
        let warning = "the resilience of named stocks is solved for average years";
        return facts.environment_may_be_random().then(|| warning.into());
    }
    let is_by_default = facts.values().text(KEY) == "deterministic" && !facts.written.has(KEY);
    (is_by_default && facts.environment_may_be_random()).then(|| {
        format!(
            "as the stock or its environment has a distribution, resilience is solved for average \
             years; {KEY} = \"expected\" allows for good and bad ones, but is slow, and \
             \"deterministic\" ends this warning"
        )
    })
}
