//! Cooke's experiment: how well can MSYR be estimated from a recovering stock?
//!
//! Each replicate is one data set: yearly surveys of an unhunted stock that grows by Cooke's model,
//! through good and bad years. Two models are fitted to it (`fitting::estimators`), and the archive
//! keeps their estimates beside the true values.

use super::kind::Study;
use super::parameters::Derived;
use super::stocks::{Replicate, Stocks};
use super::trial_check::TrialCheck;
use super::unit::{Outcome, Stage, Unit};
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::error::Result;
use crate::fitting::estimators::{fit_cooke, fit_pella_tomlinson};
use crate::job::scenario::{EstimationPlan, Plan, Scenario};
use crate::math::continuous::{log_variance, normal};
use crate::population::calibrated::Calibrated;
use crate::population::growth::Growth;
use crate::population::quantity::Quantity;

/// The name of the axis of fitted models.
const FIT: &str = "fit";
/// The name and the description of each, in the order in which they are fitted.
const FITS: [(&str, &str); 2] = [
    ("pella_tomlinson", "The deterministic Pella-Tomlinson model"),
    ("cooke", "Cooke's model, which made the data"),
];

const TRUE_MSYR: Quantity = Quantity::new("true_msyr", "True MSYR", "per year");
const TRUE_MSYL: Quantity = Quantity::new("true_msyl", "True MSYL", "1");
const MSYR: Quantity = Quantity::new("msyr", "Estimated MSYR", "per year");
const MSYL: Quantity = Quantity::new("msyl", "Estimated MSYL", "1");
const K: Quantity = Quantity::new("k", "Estimated K over the true K", "1");
const MISFIT: Quantity = Quantity::new("misfit", "Sum of squares, or negative log-likelihood", "1");
const ON_BOUND: Quantity = Quantity::new("on_bound", "Fits on a bound", "1");
const FAILED: Quantity = Quantity::new("failed", "Fits that failed", "1");

/// The study of a job whose kind is `estimation`.
pub(super) struct EstimationStudy {
    stocks: Stocks,
}

impl EstimationStudy {
    /// The study of the job that these stocks belong to.
    pub(super) fn new(stocks: Stocks) -> Self {
        Self { stocks }
    }

    fn summarise(&self, trial: usize) -> Result<Outcome> {
        let trial = &self.stocks.job.trials[trial];
        let derived = Derived::new(&trial.scenario.biology, Some(Calibrated::Nothing), f64::NAN);
        let mut outcome = derived.map_err(|why| trial.refuse(&why))?.into_outcome();
        // The truth is repeated for each fit, so that a table can show it in the same row.
        let growth = true_growth(&trial.scenario);
        outcome.put(TRUE_MSYR.name, [growth.msyr(); FITS.len()]);
        outcome.put(TRUE_MSYL.name, [growth.msyl(); FITS.len()]);
        Ok(outcome)
    }
}

impl Study for EstimationStudy {
    fn declare(&self, schema: &mut Schema) {
        let names = FITS.map(|(name, description)| (name.into(), description.into()));
        let fits = Labels::Named(names.into());
        schema.axes.push(Axis::new(FIT, "Fitted model", "1", fits));
        let variables = [
            (TRUE_MSYR, Summary::Value, Listed::Headline),
            (MSYR, Summary::Percentiles, Listed::Headline),
            (TRUE_MSYL, Summary::Value, Listed::Always),
            (MSYL, Summary::Percentiles, Listed::Always),
            (ON_BOUND, Summary::Probability, Listed::Headline),
            (FAILED, Summary::Probability, Listed::Headline),
            (K, Summary::Percentiles, Listed::OnRequest),
            (MISFIT, Summary::Percentiles, Listed::OnRequest),
        ];
        for (quantity, summary, listed) in variables {
            let axes: &[&str] = match summary {
                Summary::Value => &[FIT],
                _ => &[FIT, REPLICATE],
            };
            let variable = schema.add_quantity(quantity, axes);
            variable.list("Estimates", summary, listed);
        }
        Derived::declare(schema, Listed::OnRequest);
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        match stage {
            Stage::Sample | Stage::Prepare | Stage::Condition => None,
            Stage::Simulate => Some("fit"),
            Stage::Summarise => Some("summarise"),
        }
    }

    fn preparer(&self, _trial: usize) -> Option<usize> {
        None
    }

    fn cost(&self, trial: usize) -> f64 {
        const COST_OF_YEAR_IN_FIT: f64 = 50_000.0;
        const COST_WITH_SURVEY_ERROR: f64 = 3.0;
        let plan = plan(&self.stocks.job.trials[trial].scenario);
        let year_cost = if plan.cv > 0.0 {
            COST_WITH_SURVEY_ERROR
        } else {
            1.0
        };
        plan.years as f64 * year_cost * COST_OF_YEAR_IN_FIT
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.stocks.job.trials[trial];
        // The stock is counted in shares of K, so it has no K in animals.
        TrialCheck::new(trial, &trial.scenario.biology, f64::NAN, 1.0)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        match unit.stage {
            Stage::Sample | Stage::Prepare | Stage::Condition => {
                unreachable!("an estimation job starts by fitting")
            }
            Stage::Simulate => self
                .stocks
                .with_redraws(unit, |replicate| Ok(fit_both_models(replicate))),
            Stage::Summarise => self.summarise(unit.trial),
        }
    }
}

fn plan(scenario: &Scenario) -> EstimationPlan {
    let Plan::Estimation(plan) = scenario.plan else {
        unreachable!("an estimation job has only estimation trials")
    };
    plan
}

fn true_growth(scenario: &Scenario) -> &Growth {
    let growth = scenario.biology.stock.growth();
    growth.expect("an estimation job has only Cooke's model")
}

/// The logarithm of each year's estimate, as a share of K.
fn simulate_surveys(replicate: &Replicate) -> Vec<f64> {
    let plan = plan(replicate.scenario);
    let growth = true_growth(replicate.scenario);
    let environment = &replicate.scenario.biology.environment;
    let years = environment.years(0, replicate.key.stream("environment"));
    let error_sd = log_variance(plan.cv).sqrt();
    let mut errors = replicate.key.stream("survey");

    let mut log_depletion = libm::log(plan.depletion);
    let mut log_estimates = Vec::new();
    for year in years.take(plan.years + 1) {
        log_estimates.push(log_depletion + error_sd * normal(&mut errors));
        let depletion = libm::exp(log_depletion);
        log_depletion += growth.rate(depletion, environment.condition.sd, year.condition_anomaly);
    }
    log_estimates
}

fn fit_both_models(replicate: &Replicate) -> Outcome {
    let log_estimates = simulate_surveys(replicate);
    // The fit of Cooke's model is given these two true values, and estimates the rest.
    let r_max = true_growth(replicate.scenario).r_max();
    let r_max = r_max.expect("Cooke's model has an r_max");
    let error_variance = log_variance(plan(replicate.scenario).cv);
    let fits = [
        fit_pella_tomlinson(&log_estimates),
        fit_cooke(&log_estimates, r_max, error_variance),
    ];
    let mut outcome = Outcome::default();
    for fit in fits {
        let msyr = fit.growth.msyr();
        let failed = !fit.converged || msyr.is_nan();
        outcome.put(MSYR.name, [msyr]);
        outcome.put(MSYL.name, [fit.growth.msyl()]);
        outcome.put(K.name, [fit.k]);
        outcome.put(MISFIT.name, [fit.misfit]);
        outcome.put(ON_BOUND.name, [fit.on_bound.into()]);
        outcome.put(FAILED.name, [failed.into()]);
    }
    outcome
}
