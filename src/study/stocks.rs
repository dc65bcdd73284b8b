//! Gives each replicate of any kind of job its scenario and its calibrated model.
//!
//! Calibration is dear, so it is shared as far as it can be. Trials with the same biology share one
//! calibration, made in the `Prepare` stage, and a trial's replicates share one model. Only where a
//! distribution gives each replicate a biology of its own does each calibrate and build its own.
//!
//! A replicate may have no solution, because of the values drawn for it or the years that it meets.
//! It is then *redrawn*: all its random streams change, and it starts again. The archive records
//! how often, since the replicates that are kept are no longer a fair sample of all.

use super::bayes::problem::Draw;
use super::unit::{Outcome, Unit};
use crate::archive::schema::{Listed, REPLICATE, Schema, Summary};
use crate::codec;
use crate::error::{Error, Result};
use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::Size;
use crate::fitting::posterior::course::Course;
use crate::job::scenario::{Scenario, shapes_the_model};
use crate::job::{Job, Kind, Trial};
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::census::Component;
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use crate::population::quantity::Quantity;
use crate::population::stock::Biology;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// Beyond this many draws without a solution, the job itself has none.
pub(super) const MOST_DRAWS: u64 = 40;

const REDRAWS: Quantity = Quantity::new(
    "redraws",
    "Times that the replicate had no solution and was drawn again",
    "1",
);

/// The stocks of a job's trials, each built when it is first needed.
pub(super) struct Stocks {
    /// The job whose trials these are.
    pub job: Arc<Job>,
    /// By trial, for those whose replicates share a biology.
    shared_models: Vec<OnceLock<Result<Arc<CalibratedModel>, Infeasible>>>,
    /// By trial, for those whose replicates share a change too.
    shared_capacities: Vec<SharedCapacity>,
    /// By trial, the answers of [`Self::preparer`].
    preparers: OnceLock<Vec<Option<usize>>>,
}

type SharedCapacity = OnceLock<Result<Capacity, Infeasible>>;

struct CalibratedModel {
    calibrated: Calibrated,
    model: Model,
}

/// One draw of one replicate, ready to be simulated.
pub(super) struct Replicate<'a> {
    /// The source of all its random streams.
    pub key: StreamKey<'a>,
    /// Its trial's scenario, with the values drawn for it.
    pub scenario: &'a Scenario,
    /// The value of each key that has a distribution, in the trial's order.
    drawn: &'a [f64],
    /// Its draw from a posterior, and that draw's course.
    pub kept: Option<(&'a Draw, &'a Course)>,
    /// What the calibration of its biology found.
    pub calibrated: Calibrated,
    /// Its operating model.
    pub model: &'a Model,
    /// `None` if it needs one of its own.
    shared_capacity: Option<&'a SharedCapacity>,
}

/// What a [`Replicate`] borrows.
pub(super) struct Drawn<'a> {
    key: StreamKey<'a>,
    scenario: Cow<'a, Scenario>,
    numbers: Vec<f64>,
    kept: Option<(Draw, Course)>,
    built: Arc<CalibratedModel>,
    shared_capacity: Option<&'a SharedCapacity>,
}

impl Drawn<'_> {
    /// As the studies take it.
    pub(super) fn replicate(&self) -> Replicate<'_> {
        Replicate {
            key: self.key,
            scenario: &self.scenario,
            drawn: &self.numbers,
            kept: self.kept.as_ref().map(|(draw, course)| (draw, course)),
            calibrated: self.built.calibrated,
            model: &self.built.model,
            shared_capacity: self.shared_capacity,
        }
    }
}

impl Replicate<'_> {
    /// What its scenario's change does to the unhunted stock.
    pub(super) fn capacity(&self) -> Result<Capacity, Infeasible> {
        let scenario = self.scenario;
        let find =
            || Capacity::of_biology(&scenario.biology, self.calibrated, scenario.change_period());
        match self.shared_capacity {
            Some(shared) => shared.get_or_init(find).clone(),
            None => find(),
        }
    }
}

impl Stocks {
    /// Nothing is calibrated or built yet.
    pub(super) fn new(job: Arc<Job>) -> Self {
        Self {
            shared_models: job.trials.iter().map(|_| OnceLock::new()).collect(),
            shared_capacities: job.trials.iter().map(|_| OnceLock::new()).collect(),
            preparers: OnceLock::new(),
            job,
        }
    }

    /// Adds the variables that [`Self::with_redraws`] fills.
    pub(super) fn declare_draws(job: &Job, schema: &mut Schema) {
        for key in job.trials.iter().flat_map(|trial| &trial.uncertain) {
            let name = drawn_name(job, key);
            if schema.variable(&name).is_none() {
                let description = format!("Value drawn for {key}");
                let variable = schema.add((&name, &description, "as in the job"), &[REPLICATE]);
                let listed = if is_of_posteriors(job) {
                    Listed::Always
                } else {
                    Listed::OnRequest
                };
                variable.list("Drawn parameters", Summary::Percentiles, listed);
            }
        }
        if is_of_posteriors(job) {
            return;
        }
        let variable = schema.add_quantity(REDRAWS, &[REPLICATE]);
        variable.list("Conditioning", Summary::Mean, Listed::OnRequest);
    }

    /// Whether each replicate has a biology of its own.
    pub(super) fn biology_varies(&self, trial: usize) -> bool {
        self.job.trials[trial].varying_keys().any(shapes_the_model)
    }

    /// The first trial that needs the same calibration as this one. `None` if it needs none, or if
    /// each replicate needs its own.
    pub(super) fn preparer(&self, trial: usize) -> Option<usize> {
        self.preparers.get_or_init(|| self.find_preparers())[trial]
    }

    fn find_preparers(&self) -> Vec<Option<usize>> {
        let mut first_trials: Vec<(Biology, usize)> = Vec::new();
        let mut preparers = Vec::new();
        for (index, trial) in self.job.trials.iter().enumerate() {
            let biology = trial.scenario.biology.for_calibration();
            if biology.calibration.is_none() || self.biology_varies(index) {
                preparers.push(None);
            } else if let Some((_, first)) = first_trials.iter().find(|(seen, _)| *seen == biology)
            {
                preparers.push(Some(*first));
            } else {
                first_trials.push((biology, index));
                preparers.push(Some(index));
            }
        }
        preparers
    }

    /// Computes a unit of the `Prepare` stage, which carries what the calibration found.
    pub(super) fn calibrate(&self, trial: usize) -> Result<Outcome> {
        let trial = &self.job.trials[trial];
        match trial.scenario.biology.calibrate(self.job.options.seed) {
            Ok(calibrated) => Ok(Outcome::carrying(&calibrated)),
            Err(why) => Err(trial.refuse(&why)),
        }
    }

    /// What the trial's shared calibration found; `None` if each replicate has its own.
    pub(super) fn calibrated(&self, unit: Unit) -> Result<Option<Calibrated>> {
        if self.preparer(unit.trial).is_some() {
            codec::decode(&unit.context.prepared).map(Some)
        } else if self.job.trials[unit.trial].may_need_calibration() {
            Ok(None)
        } else {
            Ok(Some(Calibrated::Nothing))
        }
    }

    /// The draw of a replicate that follows `redraw` discarded ones. `known` spares a replicate
    /// with its own biology a second calibration.
    ///
    /// The inner error says that this draw has no solution, though another may. The outer one is a
    /// failure that no draw would escape.
    pub(super) fn draw(
        &self,
        unit: Unit,
        redraw: u64,
        known: Option<Calibrated>,
    ) -> Result<Result<Drawn<'_>>> {
        let trial = &self.job.trials[unit.trial];
        let options = &self.job.options;
        let key = StreamKey {
            redraw,
            is_common: options.common_random_numbers,
            ..StreamKey::new(options.seed, &trial.name, unit.replicate as u64)
        };
        let kept = unit.context.posterior.draw(&self.job, unit.replicate);
        let kept = kept.map(|(_, draw, course)| (draw, course));
        let (numbers, scenario) = match own_scenario(trial, key, kept.as_ref().map(|(a, b)| (a, b)))
        {
            Ok((numbers, own)) => (
                numbers,
                own.map_or(Cow::Borrowed(&trial.scenario), Cow::Owned),
            ),
            Err(invalid) => return Ok(Err(invalid)),
        };
        let calibrated = known.or(self.calibrated(unit)?);
        let build =
            || CalibratedModel::new(&scenario.biology, calibrated, options.seed).map(Arc::new);
        let built = match self.biology_varies(unit.trial) {
            true => build(),
            false => self.shared_models[unit.trial].get_or_init(build).clone(),
        };
        // The depletion decides whether a stock starts at K, and so how long it has had to settle.
        let capacity_varies = self.biology_varies(unit.trial)
            || trial.varies("change")
            || trial.varies("history.depletion");
        let drawn = built.map(|built| Drawn {
            key,
            scenario,
            numbers,
            kept,
            built,
            shared_capacity: (!capacity_varies).then(|| &self.shared_capacities[unit.trial]),
        });
        Ok(drawn.map_err(|why| Error::Input(why.to_string())))
    }

    /// Runs `work` on such a draw, with errors as [`Self::draw`] has them.
    pub(super) fn with_draw<T>(
        &self,
        unit: Unit,
        redraw: u64,
        known: Option<Calibrated>,
        work: impl FnOnce(&Replicate) -> Result<T, Infeasible>,
    ) -> Result<Result<T>> {
        let run =
            |drawn: Drawn| work(&drawn.replicate()).map_err(|why| Error::Input(why.to_string()));
        Ok(self.draw(unit, redraw, known)?.and_then(run))
    }

    /// Draws a replicate until `work` has a solution for it, and adds to the outcome the values
    /// drawn and how many draws had none.
    pub(super) fn with_redraws(
        &self,
        unit: Unit,
        work: impl Fn(&Replicate) -> Result<Outcome, Infeasible>,
    ) -> Result<Outcome> {
        let trial = &self.job.trials[unit.trial];
        let draws_differ = trial.scenario.biology.is_random() || !trial.uncertain.is_empty();
        let work_and_record = |replicate: &Replicate| {
            let mut outcome = work(replicate)?;
            for (key, value) in trial.uncertain.iter().zip(replicate.drawn) {
                outcome.put(&drawn_name(&self.job, key), [*value]);
            }
            outcome.put(REDRAWS.name, [replicate.key.redraw as f64]);
            Ok(outcome)
        };
        let mut redraw = 0;
        loop {
            match self.with_draw(unit, redraw, None, work_and_record)? {
                Ok(outcome) => return Ok(outcome),
                Err(why) if !draws_differ => return Err(why),
                Err(why) if redraw + 1 == MOST_DRAWS => {
                    return Err(why.reworded(|why| {
                        format!("none of {MOST_DRAWS} draws has a solution. In the last, {why}")
                    }));
                }
                Err(_) => redraw += 1,
            }
        }
    }
}

impl CalibratedModel {
    /// Builds the model, and first calibrates it unless the result of that is `known`.
    fn new(biology: &Biology, known: Option<Calibrated>, seed: u64) -> Result<Self, Infeasible> {
        let calibrated = match known {
            Some(calibrated) => calibrated,
            None => biology.calibrate(seed)?,
        };
        let model = biology.build(calibrated)?;
        Ok(Self { calibrated, model })
    }
}

/// A replicate's value of each parameter, and its scenario unless that is the trial's own.
fn own_scenario(
    trial: &Trial,
    key: StreamKey,
    kept: Option<(&Draw, &Course)>,
) -> Result<(Vec<f64>, Option<Scenario>)> {
    let mut drawn = trial.draw(key);
    let Some((draw, course)) = kept else {
        let scenario = (!drawn.is_empty()).then(|| trial.scenario_with(&drawn));
        return Ok((drawn, scenario.transpose()?));
    };
    for (place, _) in trial.priors() {
        drawn[place] = draw.numbers[place];
    }
    let mut scenario = trial.scenario_with(&drawn)?;
    // Whole animals stray from the course of their expectation, so they are led to where it ends.
    scenario.set_size(match course.censuses.last() {
        Some(last) if scenario.biology.model.has_whole_animals => {
            Size::Abundance(last.one_plus, Component::OnePlus)
        }
        _ => Size::K(course.k),
    });
    if let Some(history) = scenario.history_mut() {
        history.year_draws.clone_from(&draw.year_draws);
    }
    Ok((drawn, Some(scenario)))
}

/// Whether a job's replicates are the draws of posteriors, and nothing more.
fn is_of_posteriors(job: &Job) -> bool {
    job.options.kind == Kind::Assessment && job.trials[0].is_bayesian()
}

/// The variable that holds the values drawn for a key, such as `drawn_stock_msyr`. A Bayesian
/// assessment keeps the key as it is, so that its draws can be given to another job.
pub(super) fn drawn_name(job: &Job, key: &str) -> String {
    match is_of_posteriors(job) {
        true => format!("drawn_{key}"),
        false => format!("drawn_{}", key.replace(['.', '['], "_").replace(']', "")),
    }
}
