//! A replicate's yield curves: its catch and its depletion under each of the job's harvest rates.
//!
//! A mean here is over the second half of a run, by when the stock has forgotten its start.

use super::harvests::{HARVEST, Harvests, years_of_harvest};
use crate::archive::schema::{Axis, Listed, REPLICATE, Schema, Summary};
use crate::job::{Job, Options};
use crate::population::census::Component;
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;
use crate::study::unit::Outcome;

/// The name of the axis of harvest rates.
pub(super) const RATE: &str = "rate";
const YEAR: &str = "year";

const MEAN_CATCH: Quantity = Quantity::new("mean_catch", "Mean catch", "animals per year");
const DEPLETION_1PLUS: Quantity = Quantity::new("depletion_1plus", "Mean depletion, 1+", "1");
const DEPLETION_RECRUITED: Quantity =
    Quantity::new("depletion_recruited", "Mean depletion, recruited", "1");
const DEPLETION_MATURE: Quantity =
    Quantity::new("depletion_mature", "Mean depletion, mature females", "1");
const RELATIVE_BIRTHS: Quantity =
    Quantity::new("relative_births", "Mean births over those at K", "1");
const FINAL_DEPLETION: Quantity = Quantity::new(
    "final_depletion_1plus",
    "Depletion in the last year, 1+",
    "1",
);
const EXTINCT: Quantity = Quantity::new("extinct", "Extinction", "1");

const ABUNDANCE: Quantity = Quantity::new(
    "abundance_1plus",
    "1+ animals at the end of the year",
    "animals",
);
const CATCH: Quantity = Quantity::new("catch", "Catch", "animals per year");

/// One harvest's curves, each with a value for every rate, averaged over a trial's replicates.
pub(super) struct MeanCurves<'a> {
    /// The yearly catch.
    pub catch: &'a [f64],
    one_plus: &'a [f64],
    recruited: &'a [f64],
    mature: &'a [f64],
}

impl<'a> MeanCurves<'a> {
    /// The variables whose means [`Self::new`] needs.
    pub(super) const VARIABLES: [&'static str; 4] = [
        MEAN_CATCH.name,
        DEPLETION_1PLUS.name,
        DEPLETION_RECRUITED.name,
        DEPLETION_MATURE.name,
    ];

    /// The curves at one place on the harvest axis, from the mean slabs of [`Self::VARIABLES`].
    pub(super) fn new(means: &'a [Vec<f64>], harvest: usize, rates: usize) -> Self {
        let [catch, one_plus, recruited, mature] =
            std::array::from_fn(|variable| &means[variable][harvest * rates..][..rates]);
        Self {
            catch,
            one_plus,
            recruited,
            mature,
        }
    }

    /// One component's share of its K.
    pub(super) fn depletion(&self, component: Component) -> &'a [f64] {
        match component {
            Component::OnePlus => self.one_plus,
            Component::Recruited => self.recruited,
            Component::Mature => self.mature,
        }
    }
}

/// The curves that one job's archive keeps.
pub(super) struct Curves {
    /// The length of the axis of years; `None` if trajectories are not kept.
    trajectory_years: Option<usize>,
}

impl Curves {
    /// Makes the axis of years long enough for every trial.
    pub(super) fn new(job: &Job) -> Self {
        let lengths = job
            .trials
            .iter()
            .map(|trial| years_of_harvest(&trial.scenario));
        let longest = lengths.max().unwrap_or(1);
        Self {
            trajectory_years: job.options.trajectories.then_some(longest),
        }
    }

    /// Adds the variables that [`Self::put`] fills.
    pub(super) fn declare(&self, schema: &mut Schema) {
        let curves = [
            (MEAN_CATCH, Summary::Percentiles, Listed::Always),
            (DEPLETION_1PLUS, Summary::Percentiles, Listed::Always),
            (DEPLETION_RECRUITED, Summary::Percentiles, Listed::OnRequest),
            (DEPLETION_MATURE, Summary::Percentiles, Listed::Always),
            (RELATIVE_BIRTHS, Summary::Percentiles, Listed::OnRequest),
            (FINAL_DEPLETION, Summary::Percentiles, Listed::OnRequest),
            (EXTINCT, Summary::Probability, Listed::OnRequest),
        ];
        for (quantity, summary, listed) in curves {
            let variable = schema.add_quantity(quantity, &[HARVEST, RATE, REPLICATE]);
            variable.list("Yield curves", summary, listed);
        }
        if let Some(years) = self.trajectory_years {
            let axis = Axis::counting(YEAR, "Years of harvest", "years", 1..years as i64 + 1);
            schema.axes.push(axis);
            for quantity in [ABUNDANCE, CATCH] {
                schema.add_quantity(quantity, &[HARVEST, RATE, REPLICATE, YEAR]);
            }
        }
    }

    /// Hunts a replicate at each of the job's rates, on each of its components.
    pub(super) fn put(&self, outcome: &mut Outcome, harvests: &Harvests, options: &Options) {
        let model = harvests.model;
        let births_at_k = births(model, &model.unexploited(harvests.k));
        for &component in &options.harvests {
            for &rate in &options.rates {
                self.put_point(outcome, harvests, component, rate, births_at_k);
            }
        }
    }

    fn put_point(
        &self,
        outcome: &mut Outcome,
        harvests: &Harvests,
        component: Component,
        rate: f64,
        births_at_k: f64,
    ) {
        let model = harvests.model;
        let counts_births = !births_at_k.is_nan();
        let first_settled = harvests.first_settled_year();

        let mut total_births = 0.0;
        let mut abundances = Vec::new();
        let mut catches = Vec::new();
        let run = harvests.run(component, rate, |year, state, catch| {
            if counts_births && year >= first_settled {
                total_births += births(model, state);
            }
            if self.trajectory_years.is_some() {
                abundances.push(model.census(state).one_plus);
                catches.push(catch);
            }
        });

        let depletion = harvests.depletion(&run);
        let mean_births = total_births / (harvests.years() - first_settled) as f64;
        outcome.put(MEAN_CATCH.name, [run.catch]);
        outcome.put(DEPLETION_1PLUS.name, [depletion.one_plus]);
        outcome.put(DEPLETION_RECRUITED.name, [depletion.recruited]);
        outcome.put(DEPLETION_MATURE.name, [depletion.mature_females]);
        outcome.put(RELATIVE_BIRTHS.name, [mean_births / births_at_k]);
        outcome.put(FINAL_DEPLETION.name, [run.last.one_plus / harvests.k]);
        outcome.put(EXTINCT.name, [f64::from(run.last.one_plus < 1.0)]);
        if let Some(axis_length) = self.trajectory_years {
            for (quantity, mut values) in [(ABUNDANCE, abundances), (CATCH, catches)] {
                // A stock that had died out before the first year has zeros, not missing values.
                values.resize(harvests.years(), 0.0);
                outcome.put_padded(quantity.name, values, axis_length);
            }
        }
    }
}

/// The calves that a stock would have in an average year; NaN if the model does not count them.
fn births(model: &Model, state: &State) -> f64 {
    model.births(state, &Year::AVERAGE).unwrap_or(f64::NAN)
}
