//! The measurement that both calibrations make: mean catch and stock under constant harvest rates.

use crate::fitting::yield_curve::{Harvest, Start};
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibration;
use crate::population::census::{Census, Component};
use crate::population::environment::{Environment, Year};
use crate::population::erased::Model;
use crate::population::model::OperatingModel;

/// What to simulate any model in, and for how long.
#[derive(Clone, Copy)]
pub(super) struct Simulator<'a> {
    /// Simulators with the same seed meet the same years and draws.
    pub seed: u64,
    /// How the years vary.
    pub environment: &'a Environment,
    /// How many animals, replicates and years.
    pub settings: Calibration,
}

/// Means over the replicates and their settled years. Both are zero at a rate that leaves no stock.
#[derive(Clone, Copy, Default)]
pub(super) struct MeanYield {
    /// Animals a year.
    pub catch: f64,
    /// Numbers at the start of a year.
    pub stock: Census,
}

impl Simulator<'_> {
    /// The K that is simulated. Expected dynamics are the same at any size, so theirs is 1.
    pub(super) fn k(&self) -> f64 {
        self.settings.animals.unwrap_or(1.0)
    }

    /// The means at each rate. All rates meet the same years and draws, so that the differences
    /// between them are not lost in the noise.
    pub(super) fn mean_yields(
        &self,
        model: &Model,
        rates: &[f64],
        component: Component,
    ) -> Vec<MeanYield> {
        let start = if model.has_whole_animals() {
            Start::K
        } else {
            Start::Equilibrium
        };
        let harvest_at = |&rate: &f64| Harvest {
            k: self.k(),
            rate,
            component,
            start,
        };
        let harvests: Vec<Harvest> = rates.iter().map(harvest_at).collect();
        let first_states: Vec<_> = harvests
            .iter()
            .map(|harvest| harvest.first_state(model))
            .collect();

        let replicates = self.settings.replicates;
        let mut means = vec![MeanYield::default(); rates.len()];
        for replicate in 0..replicates as u64 {
            // The key has no trial's name in it, so that trials can share the result.
            let key = StreamKey::new(self.seed, "", replicate);
            let weather = key.stream("calibration environment");
            let endless = self.environment.years(0, weather);
            let years: Vec<Year> = endless.take(self.settings.years).collect();
            for (index, mean) in means.iter_mut().enumerate() {
                let Some(state) = first_states[index].clone() else {
                    continue;
                };
                let mut stream = key.stream("calibration demography");
                let run = harvests[index].run(model, state, &years, &mut stream, |_, _, _| {});
                mean.catch += run.catch / replicates as f64;
                mean.stock = mean.stock.plus(&run.stock.times(1.0 / replicates as f64));
            }
        }
        means
    }
}
