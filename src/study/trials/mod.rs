//! A trial set: calibrate each stock, condition each replicate, then run every SLA on it.

mod variables;

use super::kind::Study;
use super::parameters::{self, Derived};
use super::stocks::{Replicate, Stocks};
use super::trial_check::TrialCheck;
use super::unit::{Outcome, Stage, Unit, padded};
use crate::archive::schema::Schema;
use crate::codec;
use crate::error::{Error, Result};
use crate::fitting::conditioning::{Catches, Conditioned, Conditioner, Past, Size};
use crate::job::history::{History, Told};
use crate::job::scenario::{Plan, Scenario};
use crate::management::projection::{Management, Projection, Record};
use crate::management::statistics::References;
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::sync::OnceLock;
use variables::Layout;

pub(super) struct TrialStudy {
    stocks: Stocks,
    layout: Layout,
    /// By trial, for those whose replicates share a biology.
    msyl: Vec<OnceLock<Census>>,
}

/// From conditioning to management.
#[derive(Serialize, Deserialize)]
struct Carried {
    redraw: u64,
    calibrated: Calibrated,
    /// With its state encoded, as only the model knows the type of that.
    conditioned: Conditioned<ByteBuf>,
}

pub(super) fn plan(scenario: &Scenario) -> (&History, &Management) {
    let Plan::Trial(plan) = &scenario.plan else {
        unreachable!("a trial set has only trials")
    };
    (&plan.0, &plan.1)
}

/// One replicate's conditions: the burn-in, the years of catches, and management with the year after.
fn environment(scenario: &Scenario, key: StreamKey, with_management: bool) -> [Vec<Year>; 3] {
    let (history, management) = plan(scenario);
    let lengths = [
        history.burn_in_years,
        history.past.years(),
        if with_management {
            management.years + 1
        } else {
            0
        },
    ];
    let mut years = scenario.biology.environment.years(
        -((lengths[0] + lengths[1]) as i32),
        key.stream("environment"),
    );
    lengths.map(|length| years.by_ref().take(length).collect())
}

fn conditioned(
    model: &Model,
    scenario: &Scenario,
    key: StreamKey,
) -> std::result::Result<Conditioned<State>, Infeasible> {
    let (history, [burn_in, years, _]) = (plan(scenario).0, environment(scenario, key, false));
    let conditioner = Conditioner {
        model,
        burn_in: settling(scenario, &burn_in),
        years: &years,
        tolerance: history.tolerance,
        largest_k: scenario.biology.model.largest_k,
    };
    conditioner.condition(&history.past, &mut key.stream("demography"))
}

/// A burn-in with nothing to disturb it would only let rounding grow around an unstable K.
fn settling<'a>(scenario: &Scenario, burn_in: &'a [Year]) -> &'a [Year] {
    if scenario.biology.is_random() || burn_in.iter().any(|year| *year != Year::AVERAGE) {
        burn_in
    } else {
        &[]
    }
}

/// K, if it is the same in every replicate and needs no solving.
fn given_k(scenario: &Scenario) -> f64 {
    match &plan(scenario).0.past {
        past @ (Past::Rate { .. }
        | Past::Catches(Catches {
            size: Size::K(_), ..
        })) => past.rough_k(),
        Past::Catches(_) => f64::NAN,
    }
}

impl TrialStudy {
    pub(super) fn new(stocks: Stocks) -> Self {
        Self {
            layout: Layout::new(&stocks.job),
            msyl: stocks.job.trials.iter().map(|_| OnceLock::new()).collect(),
            stocks,
        }
    }

    fn condition(&self, instance: &Replicate) -> std::result::Result<Outcome, Infeasible> {
        let model = instance.model;
        let start = conditioned(model, instance.scenario, instance.key)?;
        let carried = Carried {
            redraw: instance.key.redraw,
            calibrated: instance.calibrated,
            conditioned: start.with_state(ByteBuf::from(start.state.encode())),
        };
        let mut outcome = Outcome::carrying(&carried);
        let (at_k, now) = (model.carrying_capacity(start.k), model.census(&start.state));
        let values = [
            start.k,
            at_k.mature_females,
            now.one_plus,
            now.one_plus / start.k,
            start.rate,
            start.tries as f64,
        ];
        variables::CONDITIONING
            .iter()
            .zip(values)
            .for_each(|(detail, value)| outcome.put(detail.name, [value]));
        let (length, before) = (
            self.layout.history_years,
            self.layout.history_years - start.catches.len(),
        );
        if self.layout.keeps_past_catches {
            outcome.put("historical_catch", padded(start.catches, before, length));
        }
        if self.layout.trajectories {
            outcome.put(
                "historical_abundance_1plus",
                padded(start.abundance, before, length),
            );
        }
        Ok(outcome)
    }

    /// The past catches that the SLA is given.
    fn told(&self, unit: Unit, history: &History, true_catches: &[f64]) -> Vec<f64> {
        let reported = |(catch, year): (&f64, i32)| catch * history.reported.at(year);
        let years = -(true_catches.len() as i32)..;
        match &history.told {
            Told::Recorded(catches) => catches.clone(),
            Told::Own => true_catches.iter().zip(years).map(reported).collect(),
            Told::Mean => {
                let means =
                    &unit.context.means[0][self.layout.history_years - true_catches.len()..];
                means
                    .iter()
                    .zip(years)
                    .map(|pair| (reported(pair) + 1e-9).floor())
                    .collect()
            }
        }
    }

    fn manage(
        &self,
        instance: &Replicate,
        unit: Unit,
        carried: &Conditioned<ByteBuf>,
    ) -> Result<Outcome> {
        let Replicate {
            key,
            scenario,
            calibrated,
            model,
            ..
        } = *instance;
        let ((history, management), [burn_in, past_years, years]) =
            (plan(scenario), environment(scenario, key, true));
        let start = carried.with_state(model.decode_state(&carried.state)?);
        let record = Record {
            start_year: history.start_year,
            catches: self.told(unit, history, &start.catches),
            surveys: &history.surveys,
        };
        let mut projection = Projection::new(model, management, &start, &years, key);

        let mut capacity = vec![model.carrying_capacity(start.k); years.len()];
        if scenario.biology.environment.change.is_some() {
            // The same years, on a stock that is never hunted.
            let (mut state, mut stream) = (model.unexploited(start.k), key.stream("never hunted"));
            for year in settling(scenario, &burn_in).iter().chain(&past_years) {
                model.advance(&mut state, year, &Hunt::None, &mut stream);
            }
            for (census, year) in capacity.iter_mut().zip(&years) {
                *census = model.census(&state);
                model.advance(&mut state, year, &Hunt::None, &mut stream);
            }
        }
        let (mut without_catch, mut msyl) = (Vec::new(), Census::default());
        if self.layout.needs_run_without_catch() {
            without_catch = projection.run(None, &record).map_err(Error::Failed)?.stock;
            let find = || parameters::msyl(&scenario.biology, calibrated);
            msyl = if self.stocks.biology_varies(unit.trial) {
                find()
            } else {
                *self.msyl[unit.trial].get_or_init(find)
            };
        }
        let against = References {
            management,
            capacity: &capacity,
            without_catch: &without_catch,
            msyl,
            past_catches: &start.catches,
        };

        let mut outcome = Outcome::default();
        let details = scenario.biology.model.trajectories;
        projection.keep_details = !self.layout.components.is_empty() && !details.is_empty();
        for sla in self.stocks.job.slas.iter().map(|sla| &sla.candidate) {
            let course = projection
                .run(Some(sla), &record)
                .map_err(|why| Error::Failed(format!("SLA {}, {why}", sla.name)))?;
            self.layout
                .put_course(&mut outcome, &course, &against, details);
        }
        self.layout.put_shared(&mut outcome, &against);
        Ok(outcome)
    }

    /// K, if it is the same in every replicate.
    fn common_k(&self, trial: usize) -> Result<f64> {
        let trial = &self.stocks.job.trials[trial];
        let biology = &trial.scenario.biology;
        if biology.is_random() {
            return Ok(given_k(&trial.scenario));
        }
        let solve = || {
            let model = biology.build(Calibrated::Nothing)?;
            Ok(conditioned(&model, &trial.scenario, StreamKey::new(0, "", 0))?.k)
        };
        solve().map_err(|why| trial.refuse(&why))
    }
}

impl Study for TrialStudy {
    fn declare(&self, schema: &mut Schema) {
        self.layout.declare(&self.stocks.job, schema);
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        Some(["calibrate", "condition", "manage", "summarise"][stage as usize])
    }

    fn preparer(&self, trial: usize) -> Option<usize> {
        self.stocks.preparer(trial)
    }

    fn averaged(&self, stage: Stage, trial: usize) -> &'static [&'static str] {
        let told_mean = plan(&self.stocks.job.trials[trial].scenario).0.told == Told::Mean;
        if stage == Stage::Simulate && told_mean {
            &["historical_catch"]
        } else {
            &[]
        }
    }

    fn cost(&self, trial: usize) -> f64 {
        let scenario = &self.stocks.job.trials[trial].scenario;
        let (history, management) = plan(scenario);
        (scenario.biology.model.year_cost)(history.past.rough_k())
            * (history.burn_in_years + 3 * (history.past.years() + management.years)) as f64
    }

    fn check(&self, index: usize) -> Result<TrialCheck> {
        let trial = &self.stocks.job.trials[index];
        let (history, management) = plan(&trial.scenario);
        let mut checked = TrialCheck::new(
            trial,
            &trial.scenario.biology,
            self.common_k(index)?,
            history.past.rough_k(),
        )?;
        checked.data = history.outline();
        if management.survey.first_year >= 0 && history.surveys.is_empty() {
            checked.warnings.push(
                "no survey comes before the first limit, so rules that need one start with a limit of zero"
                    .into(),
            );
        }
        Ok(checked)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        match unit.stage {
            Stage::Prepare => self.stocks.calibrate(unit.trial),
            Stage::Condition => self
                .stocks
                .with_redraws(unit, |instance| self.condition(instance)),
            Stage::Simulate => {
                let carried: Carried = codec::decode(unit.carried)?;
                self.stocks.with_draw(
                    unit,
                    carried.redraw,
                    Some(carried.calibrated),
                    |instance| Ok(self.manage(instance, unit, &carried.conditioned)),
                )??
            }
            Stage::Summarise => {
                let trial = &self.stocks.job.trials[unit.trial];
                let derived = Derived::new(
                    &trial.scenario.biology,
                    self.stocks.calibrated(unit)?,
                    self.common_k(unit.trial)?,
                );
                let mut outcome = derived.map_err(|why| trial.refuse(&why))?.into_outcome();
                self.layout.put_plan(&mut outcome, plan(&trial.scenario));
                Ok(outcome)
            }
        }
    }
}
