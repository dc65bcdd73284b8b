//! One replicate of a yield job, ready to be hunted at any constant rate.
//!
//! All rates meet the same years and start on the same draws, so that chance makes as little
//! difference between them as it can, and the replicate's curve is smooth.

use crate::fitting::yield_curve::{Harvest, Start, Sustained, first_settled_year};
use crate::job::scenario::{Plan, Scenario, YieldPlan};
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::model::OperatingModel;
use crate::study::stocks::Replicate;

/// The name of the axis of hunted components, which nearly every variable of a yield job has.
pub(super) const HARVEST: &str = "harvest";

/// What a trial of a yield job says besides its biology.
pub(super) fn plan(scenario: &Scenario) -> YieldPlan {
    let Plan::Yield(plan) = scenario.plan else {
        unreachable!("a yield job has only yield trials")
    };
    plan
}

/// How long each harvest is run. One year is enough where the equilibrium is the answer.
pub(super) fn years_of_harvest(scenario: &Scenario) -> usize {
    plan(scenario).years.unwrap_or(1)
}

/// The 1+ carrying capacity. For a model that is sized by area it is what the area supports, which
/// is NaN until that is calibrated.
pub(super) fn k(scenario: &Scenario, calibrated: Option<Calibrated>) -> f64 {
    let size = plan(scenario).size;
    if let Some(Calibrated::Density(density)) = calibrated {
        size * density.one_plus
    } else if scenario.biology.model.is_sized_by_area {
        f64::NAN
    } else {
        size
    }
}

/// A replicate, with the years that all its harvests meet.
pub(super) struct Harvests<'a> {
    /// The replicate's operating model.
    pub model: &'a Model,
    /// Its 1+ carrying capacity.
    pub k: f64,
    start: Start,
    key: StreamKey<'a>,
    years: Vec<Year>,
}

impl<'a> Harvests<'a> {
    /// Draws the replicate's years.
    pub(super) fn new(replicate: &Replicate<'a>) -> Self {
        let scenario = replicate.scenario;
        let stream = replicate.key.stream("environment");
        let years = scenario.biology.environment.years(0, stream);
        Self {
            model: replicate.model,
            k: k(scenario, Some(replicate.calibrated)),
            start: plan(scenario).start,
            key: replicate.key,
            years: years.take(years_of_harvest(scenario)).collect(),
        }
    }

    /// The number of years in each run.
    pub(super) fn years(&self) -> usize {
        self.years.len()
    }

    /// The index of the first year that counts towards a run's means.
    pub(super) fn first_settled_year(&self) -> usize {
        first_settled_year(self.years())
    }

    /// Hunts a component at a rate. `watch` sees each year's index, the state after it, and its
    /// catch. A stock that is to start at equilibrium but has none is taken to have died out, and
    /// no year is run.
    pub(super) fn run(
        &self,
        component: Component,
        rate: f64,
        watch: impl FnMut(usize, &State, f64),
    ) -> Sustained {
        let harvest = Harvest {
            k: self.k,
            rate,
            component,
            start: self.start,
        };
        let Some(state) = harvest.first_state(self.model) else {
            return Sustained::default();
        };
        let mut stream = self.key.stream("demography");
        harvest.run(self.model, state, &self.years, &mut stream, watch)
    }

    /// A run's mean numbers, each as a share of that component's K.
    pub(super) fn depletion(&self, run: &Sustained) -> Census {
        let at_k = self.model.carrying_capacity(self.k);
        run.stock.combined(&at_k, |number, k| number / k)
    }
}
