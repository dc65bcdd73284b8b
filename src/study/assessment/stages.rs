//! An assessment as the driver sees it.
//!
//! A trial's preparation is its point estimate. Both its bootstrap replicates and its summary start
//! from that solution.

use super::assessor::{Assessor, Solution, StockInYear};
use super::variables::Variables;
use crate::archive::schema::Schema;
use crate::codec;
use crate::error::Result;
use crate::fitting::hitter_fitter::Fit;
use crate::population::calibrated::Calibrated;
use crate::population::infeasible::Infeasible;
use crate::study::kind::Study;
use crate::study::parameters::Derived;
use crate::study::stocks::{Replicate, Stocks};
use crate::study::trial_check::TrialCheck;
use crate::study::unit::{Outcome, Stage, Unit};

const FIT_ON_BOUND: &str = "the fit ends on a bound of K or MSYR, so the data do not settle it; \
    see assessment.msyr_range";

/// The study of a job whose kind is `assessment`.
pub(in crate::study) struct AssessmentStudy {
    stocks: Stocks,
    variables: Variables,
}

impl AssessmentStudy {
    /// The study of the job that these stocks belong to.
    pub(in crate::study) fn new(stocks: Stocks) -> Self {
        let variables = Variables::new(&stocks.job);
        Self { stocks, variables }
    }

    /// The replicate is solved with its own values of any keys that have distributions.
    fn bootstrap(
        &self,
        replicate: &Replicate,
        point: &[StockInYear],
    ) -> Result<Outcome, Infeasible> {
        let assessor = Assessor::new(replicate.scenario);
        let fit = assessor.bootstrap(point, &mut replicate.key.stream("survey"))?;
        let trajectory = assessor.trajectory(&fit)?;
        let status = assessor.status(&fit, &trajectory)?;
        Ok(self
            .variables
            .of_bootstrap(&assessor, &fit, &status, &trajectory))
    }

    fn summarise(&self, assessor: &Assessor, solution: &Solution) -> Result<Outcome, Infeasible> {
        let fit = &solution.fit;
        let biology = assessor.fitted_biology(fit);
        let derived = Derived::new(&biology, Some(Calibrated::Nothing), fit.k)?;
        let trajectory = assessor.trajectory(fit)?;
        let status = assessor.status(fit, &trajectory)?;
        let mut outcome = derived.into_outcome();
        Variables::put_estimates(&mut outcome, assessor, solution, &status);
        self.variables
            .put_trajectory(&mut outcome, assessor, &trajectory);
        self.variables.put_data(&mut outcome, assessor);
        Ok(outcome)
    }
}

/// A warning if the estimates scatter about the fit as their CVs would let them once in 1,000
/// times.
fn doubt_of_fit(assessor: &Assessor, fit: &Fit) -> Option<String> {
    const DEVIATE_OF_ONE_IN_1000: f64 = 3.09;
    let estimates = &assessor.plan.estimates;
    let unknowns = if fit.msyr.is_some() { 2 } else { 1 };
    let freedom = estimates.len().saturating_sub(unknowns).max(1) as f64;
    // Twice the misfit is about chi-square, whose quantile is from Wilson & Hilferty.
    let variance_ratio = 2.0 * fit.misfit / freedom;
    let spread = 2.0 / (9.0 * freedom);
    let most = (1.0 - spread + DEVIATE_OF_ONE_IN_1000 * spread.sqrt()).powi(3);
    (variance_ratio > most).then(|| {
        let variances = estimates.iter().map(|estimate| estimate.log_variance);
        let mean_variance = variances.sum::<f64>() / estimates.len() as f64;
        let lacking_cv = libm::expm1((variance_ratio - 1.0) * mean_variance).sqrt();
        format!(
            "the estimates scatter about the fit {:.1} times as much as their CVs allow, so the \
             bootstrap is too narrow; check the data and the model, or allow for a further CV of \
             about {lacking_cv:.2} in assessment.additional_cv",
            variance_ratio.sqrt()
        )
    })
}

impl Study for AssessmentStudy {
    fn declare(&self, schema: &mut Schema) {
        self.variables.declare(&self.stocks.job, schema);
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        match stage {
            Stage::Prepare => Some("solve"),
            Stage::Sample | Stage::Condition => None,
            Stage::Simulate => Some("bootstrap"),
            Stage::Summarise => Some("summarise"),
        }
    }

    fn preparer(&self, trial: usize) -> Option<usize> {
        Some(trial)
    }

    fn cost(&self, trial: usize) -> f64 {
        // Each MSYR that is tried takes a search for K of its own.
        const COST_OF_YEAR_IN_SEARCH: f64 = 6000.0;
        const TYPICAL_MSYRS_TRIED: f64 = 30.0;
        let assessor = Assessor::new(&self.stocks.job.trials[trial].scenario);
        let searches = match assessor.plan.msyr_range {
            Some(_) => TYPICAL_MSYRS_TRIED,
            None => 1.0,
        };
        assessor.years.len() as f64 * searches * COST_OF_YEAR_IN_SEARCH
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.stocks.job.trials[trial];
        let assessor = Assessor::new(&trial.scenario);
        let solution = assessor.point_estimate();
        let Solution { fit, other_ks } = solution.map_err(|why| trial.refuse(&why))?;
        let mut check = TrialCheck::new(trial, &assessor.fitted_biology(&fit), fit.k, fit.k)?;
        check.data = assessor.plan.history.outline();
        if !other_ks.is_empty() {
            let others: Vec<String> = other_ks.iter().map(|k| format!("{k:.0}")).collect();
            check.warnings.push(format!(
                "there are several solutions: the largest K, {:.0}, is used, \
                 but {} also hit the abundance",
                fit.k,
                others.join(" and ")
            ));
        }
        check.warnings.extend(doubt_of_fit(&assessor, &fit));
        if fit.on_bound {
            check.warnings.push(FIT_ON_BOUND.into());
        }
        Ok(check)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        let trial = &self.stocks.job.trials[unit.trial];
        let assessor = Assessor::new(&trial.scenario);
        let refuse = |why| trial.refuse(&why);
        let prepared = || codec::decode::<Solution>(&unit.context.prepared);
        match unit.stage {
            Stage::Prepare => {
                let solution = assessor.point_estimate().map_err(refuse)?;
                Ok(Outcome::carrying(&solution))
            }
            Stage::Sample | Stage::Condition => {
                unreachable!("an assessment has no stage of conditioning")
            }
            Stage::Simulate => {
                let point = assessor.trajectory(&prepared()?.fit).map_err(refuse)?;
                self.stocks
                    .with_redraws(unit, |replicate| self.bootstrap(replicate, &point))
            }
            Stage::Summarise => self.summarise(&assessor, &prepared()?).map_err(refuse),
        }
    }
}
