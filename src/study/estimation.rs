//! Cooke's experiment: each replicate is one data set, fitted by both models.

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

const TABLE: &str = "Estimates";

pub(super) struct EstimationStudy(Stocks);

impl EstimationStudy {
    pub(super) fn new(stocks: Stocks) -> Self {
        Self(stocks)
    }
}

/// The plan, the true growth curve and its r_max.
fn parts(scenario: &Scenario) -> (EstimationPlan, Growth, f64) {
    let growth = scenario.biology.stock.growth();
    match (&scenario.plan, growth, growth.and_then(Growth::r_max)) {
        (Plan::Estimation(plan), Some(growth), Some(r_max)) => (*plan, *growth, r_max),
        _ => unreachable!("an estimation job has only Cooke's model"),
    }
}

fn fit_one_data_set(Replicate { key, scenario, .. }: &Replicate) -> Outcome {
    let ((plan, growth, r_max), environment) = (parts(scenario), &scenario.biology.environment);
    let (error_variance, mut errors, mut log_stock) = (
        log_variance(plan.cv),
        key.stream("survey"),
        libm::log(plan.depletion),
    );
    let observe = |year: crate::population::environment::Year| {
        let estimate = log_stock + error_variance.sqrt() * normal(&mut errors);
        log_stock += growth.rate(
            libm::exp(log_stock),
            environment.condition.sd,
            year.condition_anomaly,
        );
        estimate
    };
    let series: Vec<f64> = environment
        .years(0, key.stream("environment"))
        .take(plan.years + 1)
        .map(observe)
        .collect();
    let mut outcome = Outcome::default();
    for fit in [
        fit_pella_tomlinson(&series),
        fit_cooke(&series, r_max, error_variance),
    ] {
        let (msyr, msyl) = (fit.growth.msyr(), fit.growth.msyl());
        let failed = !fit.converged || msyr.is_nan();
        let values = [
            ("msyr", msyr),
            ("msyl", msyl),
            ("k", fit.k),
            ("misfit", fit.misfit),
            ("on_bound", fit.on_bound.into()),
            ("failed", failed.into()),
        ];
        values
            .into_iter()
            .for_each(|(name, value)| outcome.put(name, [value]));
    }
    outcome
}

impl Study for EstimationStudy {
    fn declare(&self, schema: &mut Schema) {
        let fits = [
            ("pella_tomlinson", "The deterministic Pella-Tomlinson model"),
            ("cooke", "Cooke's model, which made the data"),
        ];
        schema.axes.push(Axis::new(
            "fit",
            "Fitted model",
            "1",
            Labels::Named(fits.map(|fit| (fit.0.into(), fit.1.into())).into()),
        ));
        let variables = [
            (
                ("true_msyr", "True MSYR", "per year"),
                Summary::Value,
                Listed::Headline,
            ),
            (
                ("msyr", "Estimated MSYR", "per year"),
                Summary::Percentiles,
                Listed::Headline,
            ),
            (
                ("true_msyl", "True MSYL", "1"),
                Summary::Value,
                Listed::Always,
            ),
            (
                ("msyl", "Estimated MSYL", "1"),
                Summary::Percentiles,
                Listed::Always,
            ),
            (
                ("on_bound", "Fits on a bound", "1"),
                Summary::Probability,
                Listed::Headline,
            ),
            (
                ("failed", "Fits that failed", "1"),
                Summary::Probability,
                Listed::Headline,
            ),
            (
                ("k", "Estimated K over the true K", "1"),
                Summary::Percentiles,
                Listed::OnRequest,
            ),
            (
                ("misfit", "Sum of squares, or negative log-likelihood", "1"),
                Summary::Percentiles,
                Listed::OnRequest,
            ),
        ];
        for (detail, summary, listed) in variables {
            schema
                .add(
                    detail,
                    &["fit", REPLICATE][..if summary == Summary::Value { 1 } else { 2 }],
                )
                .list(TABLE, summary, listed);
        }
        Derived::declare(schema, Listed::OnRequest);
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        [None, None, Some("fit"), Some("summarise")][stage as usize]
    }

    fn preparer(&self, _: usize) -> Option<usize> {
        None
    }

    fn cost(&self, trial: usize) -> f64 {
        let plan = parts(&self.0.job.trials[trial].scenario).0;
        plan.years as f64 * if plan.cv > 0.0 { 3.0 } else { 1.0 }
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.0.job.trials[trial];
        TrialCheck::new(trial, &trial.scenario.biology, f64::NAN, 1.0)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        if unit.stage == Stage::Simulate {
            return self
                .0
                .with_redraws(unit, |instance| Ok(fit_one_data_set(instance)));
        }
        let trial = &self.0.job.trials[unit.trial];
        let derived = Derived::new(&trial.scenario.biology, Some(Calibrated::Nothing), f64::NAN);
        let (mut outcome, growth) = (
            derived.map_err(|why| trial.refuse(&why))?.into_outcome(),
            parts(&trial.scenario).1,
        );
        outcome.put("true_msyr", [growth.msyr(); 2]);
        outcome.put("true_msyl", [growth.msyl(); 2]);
        Ok(outcome)
    }
}
