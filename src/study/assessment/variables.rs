//! The variables of an assessment's archive, and how each is filled.
//!
//! All trials share one axis of calendar years, and each has NaN outside its own.

use super::assessor::{Assessor, Solution, Status, StockInYear};
use crate::archive::schema::{Axis, Listed, REPLICATE, Schema, Summary, Variable};
use crate::fitting::conditioning::Size;
use crate::fitting::hitter_fitter::Fit;
use crate::job::Job;
use crate::population::quantity::Quantity;
use crate::population::removal::Take;
use crate::study::model_details;
use crate::study::parameters::Derived;
use crate::study::unit::{Outcome, delayed};

const YEAR: &str = "year";

/// A variable that the point estimate has, and each bootstrap replicate too.
struct Estimated {
    quantity: Quantity,
    value: fn(&Status) -> f64,
}

const ESTIMATED: [Estimated; 6] = [
    Estimated {
        quantity: Quantity::new("k", "K, 1+", "animals"),
        value: |status| status.k,
    },
    Estimated {
        quantity: Quantity::new("msyr", "MSYR", "per year"),
        value: |status| status.msyr,
    },
    Estimated {
        quantity: Quantity::new("final_abundance_1plus", "Final abundance, 1+", "animals"),
        value: |status| status.abundance,
    },
    Estimated {
        quantity: Quantity::new("final_depletion_1plus", "Final depletion, 1+", "1"),
        value: |status| status.depletion_1plus,
    },
    Estimated {
        quantity: Quantity::new(
            "final_depletion_mature",
            "Final depletion, mature females",
            "1",
        ),
        value: |status| status.depletion_mature,
    },
    Estimated {
        quantity: Quantity::new(
            "final_replacement_yield",
            "Final replacement yield",
            "animals per year",
        ),
        value: |status| status.replacement_yield,
    },
];

// How far the solution can be trusted.
const MISFIT: Quantity = Quantity::new(
    "misfit",
    "Half the sum of squared standardised residuals",
    "1",
);
const SOLUTIONS: Quantity = Quantity::new("solutions", "Values of K that hit the abundance", "1");
const ON_BOUND: Quantity = Quantity::new("on_bound", "Fit on a bound", "1");

// The stock and its data, year by year.
const ABUNDANCE: Quantity = Quantity::new(
    "abundance_1plus",
    "1+ animals at the start of the year",
    "animals",
);
const MATURE_FEMALES: Quantity = Quantity::new(
    "mature_females",
    "Mature females at the start of the year",
    "animals",
);
const CATCH: Quantity = Quantity::new("catch", "Catch", "animals per year");
const SURVEY_ESTIMATE: Quantity = Quantity::new(
    "survey_estimate",
    "Estimate of 1+ abundance; NaN in years without one",
    "animals",
);
const SURVEY_CV: Quantity = Quantity::new("survey_cv", "CV of the estimate", "1");

/// What one job's archive keeps.
pub(super) struct Variables {
    /// The first calendar year of any trial.
    first_year: i32,
    /// The length of the axis of years, which ends with the last of any trial.
    years: usize,
}

impl Variables {
    /// Makes the axis of years span every trial.
    pub(super) fn new(job: &Job) -> Self {
        let assessors = || {
            job.trials
                .iter()
                .map(|trial| Assessor::new(&trial.scenario))
        };
        let first_years = assessors().map(|assessor| assessor.first_year());
        let last_years = assessors().map(|assessor| assessor.last_year());
        let first_year = first_years.min().unwrap_or(0);
        let last_year = last_years.max().unwrap_or(0);
        Self {
            first_year,
            years: (last_year - first_year + 1) as usize,
        }
    }

    /// Adds the axis and the variables, in the order in which they are written and tabled.
    pub(super) fn declare(&self, job: &Job, schema: &mut Schema) {
        let first = i64::from(self.first_year);
        let years = first..first + self.years as i64;
        schema
            .axes
            .push(Axis::counting(YEAR, "Year", "years", years));

        let estimated = ESTIMATED.map(|estimated| estimated.quantity);
        for quantity in estimated.into_iter().chain([MISFIT, SOLUTIONS, ON_BOUND]) {
            let variable = schema.add_quantity(quantity, &[]);
            variable.list("Estimates", Summary::Value, Listed::Headline);
        }

        let listed = if job.options.replicates > 1 {
            Listed::Headline
        } else {
            Listed::OnRequest
        };
        for quantity in estimated {
            let variable = add_bootstrap(schema, quantity, &[REPLICATE]);
            variable.list("Bootstrap", Summary::Percentiles, listed);
        }
        let variable = add_bootstrap(schema, ON_BOUND, &[REPLICATE]);
        variable.list("Bootstrap", Summary::Probability, listed);

        Derived::declare(schema, Listed::Always);
        let by_year = [ABUNDANCE, MATURE_FEMALES, CATCH, SURVEY_ESTIMATE, SURVEY_CV];
        for quantity in by_year.into_iter().chain(model_details::trajectories(job)) {
            schema.add_quantity(quantity, &[YEAR]);
        }
        add_bootstrap(schema, ABUNDANCE, &[REPLICATE, YEAR]);
    }

    /// Puts a trial's point estimate, with NaN for the diagnostics of a method that it did not use.
    pub(super) fn put_estimates(
        outcome: &mut Outcome,
        assessor: &Assessor,
        solution: &Solution,
        status: &Status,
    ) {
        for Estimated { quantity, value } in ESTIMATED {
            outcome.put(quantity.name, [value(status)]);
        }
        let solutions = match assessor.catches.size {
            Size::Abundance(..) => (solution.other_ks.len() + 1) as f64,
            Size::K(_) => f64::NAN,
        };
        let on_bound = if assessor.plan.estimates.is_empty() {
            f64::NAN
        } else {
            solution.fit.on_bound.into()
        };
        outcome.put(MISFIT.name, [solution.fit.misfit]);
        outcome.put(SOLUTIONS.name, [solutions]);
        outcome.put(ON_BOUND.name, [on_bound]);
    }

    /// Puts the point estimate's trajectory.
    pub(super) fn put_trajectory(
        &self,
        outcome: &mut Outcome,
        assessor: &Assessor,
        trajectory: &[StockInYear],
    ) {
        let abundance = trajectory.iter().map(|stock| stock.census.one_plus);
        self.put_by_year(outcome, ABUNDANCE.name, assessor, abundance);
        let mature_females = trajectory.iter().map(|stock| stock.census.mature_females);
        self.put_by_year(outcome, MATURE_FEMALES.name, assessor, mature_females);
        for (index, detail) in assessor.biology.model.trajectories.iter().enumerate() {
            let values = trajectory.iter().map(|stock| stock.details[index]);
            self.put_by_year(outcome, detail.name, assessor, values);
        }
    }

    /// Puts a trial's real catches and surveys.
    pub(super) fn put_data(&self, outcome: &mut Outcome, assessor: &Assessor) {
        let catches = assessor.catches.takes.iter().map(Take::total);
        self.put_by_year(outcome, CATCH.name, assessor, catches);

        let surveys = &assessor.plan.history.surveys;
        let survey_in = |year| surveys.iter().find(|survey| survey.year == year);
        let by_year = || (assessor.first_year()..=assessor.last_year()).map(survey_in);
        let estimates = by_year().map(|found| found.map_or(f64::NAN, |survey| survey.estimate));
        self.put_by_year(outcome, SURVEY_ESTIMATE.name, assessor, estimates);
        let cvs = by_year().map(|found| found.map_or(f64::NAN, |survey| survey.cv));
        self.put_by_year(outcome, SURVEY_CV.name, assessor, cvs);
    }

    /// The outcome of one bootstrap replicate.
    pub(super) fn of_bootstrap(
        &self,
        assessor: &Assessor,
        fit: &Fit,
        status: &Status,
        trajectory: &[StockInYear],
    ) -> Outcome {
        let mut outcome = Outcome::default();
        for Estimated { quantity, value } in ESTIMATED {
            outcome.put(&bootstrap_name(quantity), [value(status)]);
        }
        outcome.put(&bootstrap_name(ON_BOUND), [fit.on_bound.into()]);
        let abundance = trajectory.iter().map(|stock| stock.census.one_plus);
        self.put_by_year(
            &mut outcome,
            &bootstrap_name(ABUNDANCE),
            assessor,
            abundance,
        );
        outcome
    }

    /// Puts a series that starts in the trial's own first year.
    fn put_by_year(
        &self,
        outcome: &mut Outcome,
        name: &str,
        assessor: &Assessor,
        values: impl Iterator<Item = f64>,
    ) {
        let padding = (assessor.first_year() - self.first_year) as usize;
        outcome.put_padded(name, delayed(values, padding), self.years);
    }
}

/// Adds the bootstrap's counterpart of one of the point estimate's variables.
fn add_bootstrap<'a>(
    schema: &'a mut Schema,
    quantity: Quantity,
    axes: &[&str],
) -> &'a mut Variable {
    let name = bootstrap_name(quantity);
    schema.add((&name, quantity.description, quantity.units), axes)
}

fn bootstrap_name(quantity: Quantity) -> String {
    format!("bootstrap_{}", quantity.name)
}
