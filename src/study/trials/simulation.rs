//! The `Simulate` stage of a trial set, in which each SLA in turn manages a conditioned replicate.
//!
//! The years of management are run by `management::projection`. This file works out what the SLAs
//! are told of the past, and what the performance statistics measure them against.

use super::conditioning::Carried;
use super::timeline::{Timeline, history, management};
use super::variables::Variables;
use crate::error::{Error, Result};
use crate::job::scenario::{History, ReportedCatches};
use crate::management::projection::{PastRecord, Projection};
use crate::management::sla::Candidate;
use crate::management::statistics::References;
use crate::population::census::Census;
use crate::population::model::OperatingModel;
use crate::study::stocks::Replicate;
use crate::study::unit::Outcome;

/// What the simulations of all a trial's replicates share.
pub(super) struct Simulation<'a> {
    /// The SLAs, in the order of the archive's axis.
    pub slas: &'a [Candidate],
    /// What is to be kept.
    pub variables: &'a Variables,
    /// The mean past catches over the replicates, padded in front to the longest history in the
    /// job. It is empty unless the SLAs are told them.
    pub mean_past_catches: &'a [f64],
}

impl Simulation<'_> {
    /// Runs every SLA on a replicate, and fails if one of them does. `find_msyl` is called only if
    /// the statistics that are kept may need it.
    pub(super) fn run(
        &self,
        replicate: &Replicate,
        carried: &Carried,
        find_msyl: impl FnOnce() -> Census,
    ) -> Result<Outcome> {
        let &Replicate {
            key,
            scenario,
            model,
            ..
        } = replicate;
        let history = history(scenario);
        let management = management(scenario);
        let timeline = Timeline::whole(scenario, key);
        let start = carried.start(model)?;
        let record = PastRecord {
            start_year: history.start_year,
            catches: self.reported_catches(history, &start.catches),
            surveys: &history.surveys,
        };
        let at_k = model.carrying_capacity(start.k);
        let change = replicate
            .capacity()
            .map_err(|why| Error::Input(why.to_string()))?;
        let years = 0..=management.years as i32;
        let capacity: Vec<Census> = years.map(|year| change.in_year(&at_k, year)).collect();
        let first_capacity = capacity[0].one_plus;
        let mut projection = Projection::new(
            model,
            management,
            &start,
            first_capacity,
            &timeline.managed,
            key,
        );

        let mut without_catch = Vec::new();
        let mut msyl = Census::default();
        if self.variables.needs_run_without_catch() {
            without_catch = projection.run_without_catch(&record).stock;
            msyl = find_msyl();
        }
        let references = References {
            management,
            capacity: &capacity,
            without_catch: &without_catch,
            msyl,
            past_catches: &start.catches,
        };

        let details = self.variables.kept_details(scenario.biology.model);
        projection.keep_details = !details.is_empty();
        let mut outcome = Outcome::default();
        for candidate in self.slas {
            let course = projection
                .run(candidate, &record)
                .map_err(|why| Error::Failed(format!("SLA {}, {why}", candidate.name)))?;
            self.variables
                .put_course(&mut outcome, &course, &references, details);
        }
        self.variables.put_references(&mut outcome, &references);
        Ok(outcome)
    }

    /// The past catches that the SLAs are given, which need not be the true ones.
    fn reported_catches(&self, history: &History, true_catches: &[f64]) -> Vec<f64> {
        // It keeps a mean that is whole, but for rounding, from being cut to the number below.
        const ROUNDING_ALLOWANCE: f64 = 1e-9;
        let years = -(true_catches.len() as i32)..;
        let reported = |(catch, year): (&f64, i32)| catch * history.reported_share.at(year);
        match &history.reported_catches {
            ReportedCatches::Recorded(catches) => catches.clone(),
            ReportedCatches::Own => true_catches.iter().zip(years).map(reported).collect(),
            ReportedCatches::Mean => {
                let padding = self.mean_past_catches.len() - true_catches.len();
                let means = self.mean_past_catches[padding..].iter();
                let cut_to_whole = |catch: f64| (catch + ROUNDING_ALLOWANCE).floor();
                means.zip(years).map(reported).map(cut_to_whole).collect()
            }
        }
    }
}
