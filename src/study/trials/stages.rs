//! A trial set as the driver sees it: its four stages, and what each needs from the one before.

use super::carried::Carried;
use super::conditioning::{common_k, condition};
use super::named_stocks;
use super::quantities::{HISTORICAL_CATCH, POOLED_AAV, POOLED_AAV_PARTS};
use super::simulation::Simulation;
use super::timeline::{history, management};
use super::variables::Variables;
use super::warnings;
use crate::archive::schema::Schema;
use crate::codec;
use crate::error::Result;
use crate::job::scenario::ReportedCatches;
use crate::job::sla::JobSla;
use crate::population::calibrated::Calibrated;
use crate::population::census::Census;
use crate::study::bayes;
use crate::study::kind::Study;
use crate::study::parameters::{self, Derived};
use crate::study::stocks::{Replicate, Stocks, drawn_name};
use crate::study::trial_check::TrialCheck;
use crate::study::unit::{Outcome, Stage, Unit};
use std::sync::OnceLock;

/// The study of a job whose kind is `trials`.
pub(in crate::study) struct TrialStudy {
    stocks: Stocks,
    variables: Variables,
    /// `None` if no trial has a posterior.
    of_posteriors: Option<bayes::variables::Variables>,
    /// By trial, for those whose replicates share a biology.
    shared_msyl: Vec<OnceLock<Vec<Census>>>,
}

impl TrialStudy {
    /// The study of the job that these stocks belong to.
    pub(in crate::study) fn new(stocks: Stocks) -> Self {
        Self {
            variables: Variables::new(&stocks.job),
            of_posteriors: bayes::variables::Variables::new(&stocks.job),
            shared_msyl: stocks.job.trials.iter().map(|_| OnceLock::new()).collect(),
            stocks,
        }
    }

    /// Simulates some replicates of one trial side by side.
    fn simulate(&self, units: &[Unit]) -> Result<Vec<Outcome>> {
        let first = units[0];
        let simulation = Simulation {
            slas: first.slas,
            variables: &self.variables,
            mean_past_catches: first.context.means.first().map_or(&[], Vec::as_slice),
            find_msyl: &|replicate| self.msyl(first.trial, replicate),
        };
        let mut draws = Vec::new();
        for &unit in units {
            let carried: Carried = codec::decode(unit.carried)?;
            let drawn = self
                .stocks
                .draw(unit, carried.redraw, Some(carried.calibrated))??;
            draws.push((drawn, carried));
        }
        let replicates = draws
            .iter()
            .map(|(drawn, carried)| (drawn.replicate(), carried));
        simulation.run(&Vec::from_iter(replicates))
    }

    fn msyl(&self, trial: usize, replicate: &Replicate) -> Vec<Census> {
        let stocks = replicate.scenario.stocks().iter();
        let find = || {
            stocks
                .map(|own| parameters::msyl(own, replicate.calibrated))
                .collect()
        };
        if self.stocks.biology_varies(trial) {
            find()
        } else {
            self.shared_msyl[trial].get_or_init(find).clone()
        }
    }

    fn has_named_stocks(&self) -> bool {
        management(&self.stocks.job.trials[0].scenario)
            .region
            .is_named()
    }

    fn summarise(&self, unit: Unit) -> Result<Outcome> {
        let trial = &self.stocks.job.trials[unit.trial];
        let scenario = &trial.scenario;
        let refuse = |why| trial.refuse(&why);
        let mut outcome = Outcome::default();
        if self.has_named_stocks() {
            for (_, derived) in self.check(unit.trial)?.by_stock {
                derived.put(&mut outcome);
            }
        } else {
            let calibrated = self.stocks.calibrated(unit)?;
            let k = common_k(scenario, calibrated).map_err(refuse)?;
            let derived = Derived::new(&scenario.biology, calibrated, k).map_err(refuse)?;
            derived.put(&mut outcome);
        }
        if let [changes, catches] = &unit.context.means[..] {
            let pooled =
                |(change, catch): (&f64, &f64)| if *catch > 0.0 { change / catch } else { 0.0 };
            outcome.put(POOLED_AAV.name, changes.iter().zip(catches).map(pooled));
        }
        self.variables.put_calendar(&mut outcome, scenario);
        if let Some(variables) = &self.of_posteriors {
            variables.put_trial(
                &mut outcome,
                &self.stocks.job,
                trial,
                &unit.context.posterior,
                drawn_name,
            );
        }
        Ok(outcome)
    }
}

impl Study for TrialStudy {
    fn declare(&self, schema: &mut Schema) {
        self.variables.declare(&self.stocks.job, schema);
        if let Some(variables) = &self.of_posteriors {
            variables.declare(&self.stocks.job, schema, drawn_name);
        }
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        Some(match stage {
            Stage::Sample => return None,
            Stage::Prepare => "calibrate",
            Stage::Condition => "condition",
            Stage::Simulate => "manage",
            Stage::Summarise => "summarise",
        })
    }

    fn preparer(&self, trial: usize) -> Option<usize> {
        self.stocks.preparer(trial)
    }

    fn averaged(&self, stage: Stage, trial: usize) -> &'static [&'static str] {
        let history = history(&self.stocks.job.trials[trial].scenario);
        if stage == Stage::Simulate && history.reported_catches == ReportedCatches::Mean {
            &[HISTORICAL_CATCH.name]
        } else if stage == Stage::Summarise && self.stocks.job.options.rmp_statistics {
            &POOLED_AAV_PARTS
        } else {
            &[]
        }
    }

    fn cost(&self, trial: usize) -> f64 {
        // The past is run once for each try, and management once for each SLA.
        const TYPICAL_TRIES: usize = 3;
        // What it takes to survey, hunt, keep and compress a year.
        const BOOKKEEPING: f64 = 600.0;
        let job = &self.stocks.job;
        let scenario = &job.trials[trial].scenario;
        let (history, management) = (history(scenario), management(scenario));
        let year_cost = scenario.biology.model.year_cost;
        let k = history.past.rough_k();
        let unhunted = history.burn_in_years as f64 * year_cost(k);
        // A hunted stock is smaller than K, typically by half.
        let hunted_year = year_cost(k / 2.0);
        let past = (TYPICAL_TRIES * history.past.years()) as f64 * hunted_year;
        let parts = scenario.stocks().len() * management.region.areas.len();
        let future = (management.years * parts) as f64 * (hunted_year + BOOKKEEPING);
        let blocks = management.hunts.iter().map(|hunt| hunt.blocks().count());
        let limits = blocks.max().unwrap_or(0) as f64;
        let of_sla = |sla: &JobSla| future + limits * sla.candidate.limit_cost().unwrap_or(0.0);
        unhunted + past + job.slas.iter().map(of_sla).sum::<f64>()
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.stocks.job.trials[trial];
        let scenario = &trial.scenario;
        let history = history(scenario);
        let is_known = scenario.biology.calibration.is_none();
        let mut check = if self.has_named_stocks() {
            TrialCheck::of_named_stocks(trial, || named_stocks::common_ks(trial))?
        } else {
            let k = common_k(scenario, is_known.then_some(Calibrated::Nothing));
            let k = k.map_err(|why| trial.refuse(&why))?;
            TrialCheck::new(trial, &scenario.biology, k, history.past.rough_k())?
        };
        check.data = history.outline();
        check.warnings.extend(warnings::of_scenario(scenario));
        Ok(check)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        match unit.stage {
            Stage::Sample => unreachable!("the driver samples posteriors itself"),
            Stage::Prepare => self.stocks.calibrate(unit.trial),
            Stage::Condition => self.stocks.with_redraws(unit, |replicate| {
                let &Replicate { scenario, key, .. } = replicate;
                let mut outcome = match self.has_named_stocks() {
                    true => named_stocks::condition(scenario, key, &self.variables)?,
                    false => condition(replicate, &self.variables)?,
                };
                if let Some((variables, (draw, course))) =
                    self.of_posteriors.as_ref().zip(replicate.kept)
                {
                    variables.put_draw(&mut outcome, draw, course);
                }
                Ok(outcome)
            }),
            Stage::Simulate => Ok(self.simulate(&[unit])?.remove(0)),
            Stage::Summarise => self.summarise(unit),
        }
    }

    fn compute_together(&self, units: &[Unit]) -> Result<Vec<Outcome>> {
        self.simulate(units)
    }
}
