//! A yield job as the driver sees it. It has no past, and so no conditioning.

use super::curves::{Curves, MeanCurves, RATE};
use super::demography;
use super::harvests::{self, HARVEST, Harvests, plan, years_of_harvest};
use super::msy::{self, FoundMsy};
use crate::archive::schema::{Axis, Labels, Listed, Schema};
use crate::error::Result;
use crate::population::census::Component;
use crate::study::kind::Study;
use crate::study::parameters::Derived;
use crate::study::stocks::{Replicate, Stocks};
use crate::study::trial_check::TrialCheck;
use crate::study::unit::{Outcome, Stage, Unit};

const RATES_END_TOO_SOON: &str =
    "the rates end below MSYR, so no peak will be found; extend yield.rates";

const NO_MATURE_HARVEST: &str = "yield.harvest = \"mature\" gives the same curve as \"1+\", as \
    this \
    model has no ages and counts every animal as mature";

/// The study of a job whose kind is `yield`.
pub(in crate::study) struct YieldStudy {
    stocks: Stocks,
    curves: Curves,
}

impl YieldStudy {
    /// The study of the job that these stocks belong to.
    pub(in crate::study) fn new(stocks: Stocks) -> Self {
        let curves = Curves::new(&stocks.job);
        Self { stocks, curves }
    }

    fn simulate(&self, replicate: &Replicate) -> Outcome {
        let options = &self.stocks.job.options;
        let model = replicate.scenario.biology.model;
        let harvests = Harvests::new(replicate);
        let mut outcome = Outcome::default();
        self.curves.put(&mut outcome, &harvests, options);
        demography::put(&mut outcome, &harvests, model, options);
        outcome
    }

    fn summarise(&self, unit: Unit) -> Result<Outcome> {
        let options = &self.stocks.job.options;
        let trial = &self.stocks.job.trials[unit.trial];
        let biology = &trial.scenario.biology;
        let calibrated = self.stocks.calibrated(unit)?;
        let k = harvests::k(&trial.scenario, calibrated);
        let derived = Derived::new(biology, calibrated, k).map_err(|why| trial.refuse(&why))?;
        let is_one_equilibrium =
            plan(&trial.scenario).years.is_none() && trial.varying_keys().next().is_none();

        let rates = &options.rates;
        let sexes = biology.model.sexes_in_mature_harvest();
        let mut outcome = derived.clone().into_outcome();
        for (place, &component) in options.harvests.iter().enumerate() {
            let curves = MeanCurves::new(&unit.context.means, place, rates.len());
            let peak = if is_one_equilibrium {
                Some(self.msy_at_equilibrium(unit, component)?)
            } else {
                FoundMsy::on_curves(rates, &curves)
            };
            msy::put_peak(&mut outcome, peak);
            let hunted_at_k = match component {
                Component::OnePlus => derived.get("k_1plus"),
                Component::Recruited => derived.get("k_recruited"),
                Component::Mature => sexes * derived.get("k_mature_females"),
            };
            let depletion = curves.depletion(component);
            msy::put_fitted_curve(&mut outcome, rates, depletion, hunted_at_k);
        }
        Ok(outcome)
    }

    /// All replicates are alike, so the first draw of the first stands for them.
    fn msy_at_equilibrium(&self, unit: Unit, component: Component) -> Result<FoundMsy> {
        self.stocks.with_draw(unit, 0, None, |replicate| {
            let harvests = Harvests::new(replicate);
            Ok(FoundMsy::at_equilibrium(&harvests, component))
        })?
    }

    /// Whether the MSYR of a hunted component, in a constant environment, is beyond the job's
    /// rates.
    fn rates_end_below_msyr(&self, derived: &Derived) -> bool {
        let options = &self.stocks.job.options;
        let Some(&last_rate) = options.rates.last() else {
            return false;
        };
        let mut peaks = derived.msy_by_harvest.iter();
        peaks.any(|(component, msy)| options.harvests.contains(component) && msy.rate >= last_rate)
    }
}

impl Study for YieldStudy {
    fn declare(&self, schema: &mut Schema) {
        let job = &self.stocks.job;
        let label = |component: &Component| {
            let name = component.name();
            (name.into(), format!("The {name} animals are hunted"))
        };
        let harvests = Labels::Named(job.options.harvests.iter().map(label).collect());
        let rates = Labels::Numbers(job.options.rates.clone());
        schema.axes.extend([
            Axis::new(HARVEST, "Hunted component", "1", harvests),
            Axis::new(RATE, "Harvest rate", "per year", rates),
        ]);
        msy::declare(&job.options, schema);
        Derived::declare(schema, Listed::Always);
        demography::declare(job, schema);
        self.curves.declare(schema);
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        match stage {
            Stage::Prepare => Some("calibrate"),
            Stage::Sample | Stage::Condition => None,
            Stage::Simulate => Some("harvest"),
            Stage::Summarise => Some("summarise"),
        }
    }

    fn preparer(&self, trial: usize) -> Option<usize> {
        self.stocks.preparer(trial)
    }

    fn averaged(&self, stage: Stage, _trial: usize) -> &'static [&'static str] {
        if stage == Stage::Summarise {
            &MeanCurves::VARIABLES
        } else {
            &[]
        }
    }

    fn cost(&self, trial: usize) -> f64 {
        let scenario = &self.stocks.job.trials[trial].scenario;
        let year_cost = (scenario.biology.model.year_cost)(plan(scenario).size);
        let options = &self.stocks.job.options;
        let runs = options.rates.len() * options.harvests.len();
        year_cost * (runs * years_of_harvest(scenario)) as f64
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.stocks.job.trials[trial];
        let plan = plan(&trial.scenario);
        let k = harvests::k(&trial.scenario, None);
        let mut check = TrialCheck::new(trial, &trial.scenario.biology, k, plan.size)?;
        if plan.years.is_some() && self.rates_end_below_msyr(&check.derived) {
            check.warnings.push(RATES_END_TOO_SOON.into());
        }
        let harvests = &self.stocks.job.options.harvests;
        if !trial.scenario.biology.model.has_sexes && harvests.contains(&Component::Mature) {
            check.warnings.push(NO_MATURE_HARVEST.into());
        }
        Ok(check)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        match unit.stage {
            Stage::Prepare => self.stocks.calibrate(unit.trial),
            Stage::Sample | Stage::Condition => unreachable!("a yield job has no conditioning"),
            Stage::Simulate => self
                .stocks
                .with_redraws(unit, |replicate| Ok(self.simulate(replicate))),
            Stage::Summarise => self.summarise(unit),
        }
    }
}
