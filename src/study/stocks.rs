//! Gives each replicate of any kind of job its scenario and its calibrated model.

use super::{Outcome, Unit};
use crate::codec;
use crate::error::Result;
use crate::job::Job;
use crate::job::scenario::Scenario;
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::declaration::Declaration;
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use crate::population::quantity::Quantity;
use std::sync::{Arc, OnceLock};

/// Beyond this many draws without a solution, the job itself has none.
const MOST_DRAWS: u64 = 40;

type Built = std::result::Result<(Calibrated, Model), Infeasible>;

pub(crate) struct Stocks {
    pub job: Arc<Job>,
    /// By trial, for those without distributions.
    models: Vec<OnceLock<Built>>,
    preparers: OnceLock<Vec<Option<usize>>>,
}

/// One draw of one replicate.
pub(crate) struct Instance<'a> {
    pub key: StreamKey<'a>,
    pub scenario: &'a Scenario,
    /// The values of the keys that have distributions.
    drawn: &'a [(String, f64)],
    pub calibrated: Calibrated,
    pub model: &'a Model,
}

pub(crate) fn drawn_name(key: &str) -> String {
    format!("drawn_{}", key.replace(['.', '['], "_").replace(']', ""))
}

/// Each model that the job's trials use, once.
pub(crate) fn models(job: &Job) -> Vec<&'static Declaration> {
    distinct(job.trials.iter().map(|trial| trial.scenario.biology.model))
}

/// All that any of the job's models can report year by year, beyond its census.
pub(crate) fn trajectories(job: &Job) -> Vec<Quantity> {
    distinct(
        models(job)
            .iter()
            .flat_map(|model| model.trajectories)
            .copied(),
    )
}

/// The items in order, without repeats. Models that report the same thing share its variable.
pub(crate) fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}

impl Stocks {
    pub(crate) fn new(job: Arc<Job>) -> Self {
        Self {
            models: job.trials.iter().map(|_| OnceLock::new()).collect(),
            preparers: OnceLock::new(),
            job,
        }
    }

    /// Whether each replicate has a biology of its own.
    pub(crate) fn biology_varies(&self, trial: usize) -> bool {
        let is_biology = |key: &String| {
            ["stock.", "environment.", "calibration.", "hunt.selectivity"]
                .iter()
                .any(|part| key.starts_with(part))
        };
        self.job.trials[trial].uncertain.iter().any(is_biology)
    }

    /// The first trial that needs the same calibration.
    pub(crate) fn preparer(&self, trial: usize) -> Option<usize> {
        let find_all = || {
            let mut distinct = Vec::new();
            let mut first_alike = |trial: usize| {
                let biology = self.job.trials[trial].scenario.biology.for_calibration();
                biology
                    .calibration
                    .filter(|_| !self.biology_varies(trial))?;
                let known = distinct
                    .iter()
                    .find(|(other, _)| *other == biology)
                    .map(|found| found.1);
                distinct.extend(known.is_none().then_some((biology, trial)));
                known.or(Some(trial))
            };
            (0..self.job.trials.len()).map(&mut first_alike).collect()
        };
        self.preparers.get_or_init(find_all)[trial]
    }

    pub(crate) fn calibrate(&self, trial: usize) -> Result<Outcome> {
        let trial = &self.job.trials[trial];
        Ok(Outcome::carrying(
            &trial
                .scenario
                .biology
                .calibrate(self.job.options.seed)
                .map_err(|why| trial.refuse(&why))?,
        ))
    }

    /// What the trial's shared calibration found; `None` if each replicate has its own.
    pub(crate) fn calibrated(&self, unit: Unit) -> Result<Option<Calibrated>> {
        match (
            self.preparer(unit.trial),
            self.job.trials[unit.trial].scenario.biology.calibration,
        ) {
            (Some(_), _) => codec::decode(&unit.context.prepared).map(Some),
            (None, None) => Ok(Some(Calibrated::Nothing)),
            (None, Some(_)) => Ok(None),
        }
    }

    /// Runs `work` on one draw of a replicate. `known` spares a replicate with its own biology a
    /// second calibration. The inner error is the draw's.
    pub(crate) fn with_draw<T>(
        &self,
        unit: Unit,
        redraw: u64,
        known: Option<Calibrated>,
        work: impl FnOnce(Instance) -> std::result::Result<T, Infeasible>,
    ) -> Result<Result<T>> {
        let (trial, options) = (&self.job.trials[unit.trial], &self.job.options);
        let key = StreamKey {
            redraw,
            ..StreamKey::new(options.seed, &trial.name, unit.replicate as u64)
        };
        let drawn = match (!trial.uncertain.is_empty())
            .then(|| trial.draw(options, key))
            .transpose()
        {
            Ok(drawn) => drawn,
            Err(invalid) => return Ok(Err(invalid)),
        };
        let (scenario, drawn) = drawn
            .as_ref()
            .map_or((&trial.scenario, &[][..]), |drawn| (&drawn.0, &drawn.1));
        let shared = known.or(self.calibrated(unit)?);
        let build = || -> Built {
            let calibrated = shared.map_or_else(|| scenario.biology.calibrate(options.seed), Ok)?;
            Ok((calibrated, scenario.biology.build(calibrated)?))
        };
        let own = self.biology_varies(unit.trial).then(build);
        let built = own
            .as_ref()
            .unwrap_or_else(|| self.models[unit.trial].get_or_init(build));
        let outcome = built
            .as_ref()
            .map_err(Infeasible::clone)
            .and_then(|(calibrated, model)| {
                work(Instance {
                    key,
                    scenario,
                    drawn,
                    calibrated: *calibrated,
                    model,
                })
            });
        Ok(outcome.map_err(|why| crate::error::Error::Input(why.to_string())))
    }

    /// Draws a replicate until `work` has a solution for it, and adds to the outcome the values
    /// drawn and how many draws had none.
    pub(crate) fn with_redraws(
        &self,
        unit: Unit,
        work: impl Fn(Instance) -> std::result::Result<Outcome, Infeasible>,
    ) -> Result<Outcome> {
        let trial = &self.job.trials[unit.trial];
        let draws = if trial.scenario.biology.is_random() || !trial.uncertain.is_empty() {
            MOST_DRAWS
        } else {
            1
        };
        let recorded = |instance: Instance| {
            let (drawn, redraws) = (instance.drawn, instance.key.redraw);
            let mut outcome = work(instance)?;
            drawn
                .iter()
                .for_each(|(key, value)| outcome.put(&drawn_name(key), [*value]));
            outcome.put("redraws", [redraws as f64]);
            Ok(outcome)
        };
        let mut redraw = 0;
        loop {
            match self.with_draw(unit, redraw, None, recorded)? {
                Ok(outcome) => return Ok(outcome),
                Err(why) if draws == 1 => return Err(why),
                Err(why) if redraw + 1 == draws => {
                    return Err(why.reworded(|why| {
                        format!("none of {draws} draws has a solution. In the last, {why}")
                    }));
                }
                Err(_) => redraw += 1,
            }
        }
    }
}
