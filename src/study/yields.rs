//! A yield job: each replicate under every constant harvest rate, and the peak of the mean curve.

use super::kind::Study;
use super::model_details;
use super::parameters::Derived;
use super::stocks::{Replicate, Stocks};
use super::trial_check::TrialCheck;
use super::unit::{Outcome, Stage, Unit, padded};
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::error::Result;
use crate::fitting::yield_curve::{Harvest, Peak, Sustained, fit_pella_tomlinson};
use crate::job::scenario::{Plan, Scenario, YieldPlan};
use crate::math::minimise::over_grid;
use crate::math::moments::Moments;
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::census::Component;
use crate::population::declaration::Declaration;
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::model::OperatingModel;
use crate::population::quantity::Quantity;

/// Means over the second half of the years, but for the last two.
const CURVES: [Quantity; 7] = [
    Quantity::new("mean_catch", "Mean catch", "animals per year"),
    Quantity::new("depletion_1plus", "Mean depletion, 1+", "1"),
    Quantity::new("depletion_recruited", "Mean depletion, recruited", "1"),
    Quantity::new("depletion_mature", "Mean depletion, mature females", "1"),
    Quantity::new("relative_births", "Mean births over those at K", "1"),
    Quantity::new(
        "final_depletion_1plus",
        "Depletion in the last year, 1+",
        "1",
    ),
    Quantity::new("extinct", "Extinction", "1"),
];
const AVERAGED: [&str; 4] = [
    CURVES[0].name,
    CURVES[1].name,
    CURVES[2].name,
    CURVES[3].name,
];

const PEAK: [Quantity; 5] = [
    Quantity::new("msy", "MSY found", "animals per year"),
    Quantity::new("msyr", "MSYR found", "per year"),
    Quantity::new("peak_depletion_1plus", "MSYL found, 1+", "1"),
    Quantity::new("peak_depletion_recruited", "MSYL found, recruited", "1"),
    Quantity::new("peak_depletion_mature", "MSYL found, mature females", "1"),
];

const FITTED: [Quantity; 4] = [
    Quantity::new("fitted_k", "Fitted K of the hunted component", "animals"),
    Quantity::new("fitted_r0", "Fitted r0", "per year"),
    Quantity::new("fitted_msyr", "Fitted MSYR", "per year"),
    Quantity::new("fitted_msyl", "Fitted MSYL", "1"),
];

pub(super) struct YieldStudy(Stocks);

impl YieldStudy {
    pub(super) fn new(stocks: Stocks) -> Self {
        Self(stocks)
    }
}

fn plan(scenario: &Scenario) -> YieldPlan {
    let Plan::Yield(plan) = scenario.plan else {
        unreachable!("a yield job has only yield trials")
    };
    plan
}

/// For a model that is sized by area, K is what the area supports; NaN until that is calibrated.
fn k(scenario: &Scenario, calibrated: Option<Calibrated>) -> f64 {
    match calibrated {
        Some(Calibrated::Density(density)) => plan(scenario).size * density.one_plus,
        _ if scenario.biology.model.is_sized_by_area => f64::NAN,
        _ => plan(scenario).size,
    }
}

/// The places, in a model's demography, of each pair of quantities that is correlated.
fn correlated_pairs(model: &Declaration) -> impl Iterator<Item = [usize; 2]> + use<> {
    let count = model.correlated;
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| [a, b]))
}

fn correlation_name([a, b]: [Quantity; 2]) -> String {
    format!("correlation_{}_with_{}", a.name, b.name)
}

/// One replicate, ready for any rate. All rates meet the same years and start on the same draws.
struct Runs<'a> {
    model: &'a Model,
    key: StreamKey<'a>,
    harvest: Harvest,
    years: Vec<Year>,
}

impl<'a> Runs<'a> {
    fn new(instance: &Replicate<'a>) -> Self {
        let (scenario, plan) = (instance.scenario, plan(instance.scenario));
        let years = scenario
            .biology
            .environment
            .years(0, instance.key.stream("environment"))
            .take(plan.years.unwrap_or(1))
            .collect();
        let harvest = Harvest {
            k: k(scenario, Some(instance.calibrated)),
            rate: 0.0,
            component: Component::OnePlus,
            start: plan.start,
        };
        Self {
            model: instance.model,
            key: instance.key,
            harvest,
            years,
        }
    }

    fn run(
        &self,
        component: Component,
        rate: f64,
        watch: impl FnMut(usize, &State, f64),
    ) -> Sustained {
        let harvest = Harvest {
            rate,
            component,
            ..self.harvest
        };
        let run = |state| {
            harvest.run(
                self.model,
                state,
                &self.years,
                &mut self.key.stream("demography"),
                watch,
            )
        };
        harvest.first_state(self.model).map(run).unwrap_or_default()
    }

    fn levels(&self, run: &Sustained) -> [f64; 3] {
        Component::NAMED
            .map(|(_, of)| run.stock.of(of) / self.model.carrying_capacity(self.harvest.k).of(of))
    }
}

impl YieldStudy {
    fn longest(&self) -> usize {
        self.0
            .job
            .trials
            .iter()
            .filter_map(|trial| plan(&trial.scenario).years)
            .max()
            .unwrap_or(1)
    }

    fn simulate(&self, instance: &Replicate) -> Outcome {
        let model = instance.model;
        let (options, runs, mut outcome) =
            (&self.0.job.options, Runs::new(instance), Outcome::default());
        let (settled, longest) = (runs.years.len() / 2, self.longest());
        let calves = |state: &State| model.births(state, &Year::AVERAGE).unwrap_or(f64::NAN);
        let births_at_k = calves(&model.unexploited(runs.harvest.k));
        let counts_births = !births_at_k.is_nan();
        for (component, rate) in options
            .harvests
            .iter()
            .flat_map(|&component| options.rates.iter().map(move |&rate| (component, rate)))
        {
            let (mut births, mut course) = (0.0, Vec::new());
            let run = runs.run(component, rate, |year, state, catch| {
                if counts_births && year >= settled {
                    births += calves(state);
                }
                course.extend(
                    options
                        .trajectories
                        .then(|| (model.census(state).one_plus, catch)),
                );
            });
            let [one_plus, recruited, mature] = runs.levels(&run);
            let births = births / (runs.years.len() - settled) as f64 / births_at_k;
            let values = [
                run.catch,
                one_plus,
                recruited,
                mature,
                births,
                run.last.one_plus / runs.harvest.k,
                f64::from(run.last.one_plus < 1.0),
            ];
            CURVES
                .iter()
                .zip(values)
                .for_each(|(curve, value)| outcome.put(curve.name, [value]));
            if options.trajectories {
                course.resize(runs.years.len(), (0.0, 0.0));
                outcome.put(
                    "abundance_1plus",
                    padded(course.iter().map(|year| year.0), 0, longest),
                );
                outcome.put(
                    "catch",
                    padded(course.iter().map(|year| year.1), 0, longest),
                );
            }
        }
        let declared = instance.scenario.biology.model;
        if declared.demography.is_empty() {
            return outcome;
        }
        for &component in &options.harvests {
            for &rate in &options.demography_rates {
                let mut moments = Moments::default();
                runs.run(component, rate, |year, state, _| {
                    moments.extend((year >= settled).then(|| model.details(state, &Year::AVERAGE)))
                });
                for (index, Quantity { name, .. }) in declared.demography.iter().enumerate() {
                    outcome.put(name, [moments.mean(index)]);
                    outcome.put(&format!("{name}_cv"), [moments.cv(index)]);
                }
                for [a, b] in correlated_pairs(declared) {
                    let name = correlation_name([declared.demography[a], declared.demography[b]]);
                    outcome.put(&name, [moments.correlation(a, b)]);
                }
            }
        }
        outcome
    }

    /// Where the equilibrium is the answer, the peak needs no grid.
    fn exact_peak(&self, instance: &Replicate, component: Component) -> [f64; 5] {
        let runs = Runs::new(instance);
        let grid: Vec<f64> = (0..100).map(|step| f64::from(step * step) * 1e-4).collect();
        let (rate, _) = over_grid(
            |rate| -runs.run(component, rate, |_, _, _| {}).catch,
            &grid,
            1e-10,
        );
        let run = runs.run(component, rate, |_, _, _| {});
        let [one_plus, recruited, mature] = runs.levels(&run);
        [run.catch, rate, one_plus, recruited, mature]
    }

    fn summarise(&self, unit: Unit) -> Result<Outcome> {
        let (options, trial, calibrated) = (
            &self.0.job.options,
            &self.0.job.trials[unit.trial],
            self.0.calibrated(unit)?,
        );
        let (rates, biology) = (&options.rates[..], &trial.scenario.biology);
        let derived = Derived::new(biology, calibrated, k(&trial.scenario, calibrated))
            .map_err(|why| trial.refuse(&why))?;
        let sexes = biology.model.sexes_in_mature_harvest();
        let at_k = [
            derived.get("k_1plus"),
            derived.get("k_recruited"),
            sexes * derived.get("k_mature_females"),
        ];
        let mut outcome = derived.into_outcome();
        for (index, &component) in options.harvests.iter().enumerate() {
            let curve =
                |which: usize| &unit.context.means[which][index * rates.len()..][..rates.len()];
            let found = if plan(&trial.scenario).years.is_none() && trial.uncertain.is_empty() {
                self.0.with_draw(unit, 0, None, |instance| {
                    Ok(self.exact_peak(instance, component))
                })??
            } else {
                Peak::of(rates, curve(0)).map_or([f64::NAN; 5], |peak| {
                    let read = |which: usize| peak.read(rates, curve(which));
                    [read(0), peak.rate, read(1), read(2), read(3)]
                })
            };
            PEAK.iter()
                .zip(found)
                .for_each(|(detail, value)| outcome.put(detail.name, [value]));
            let fit = fit_pella_tomlinson(rates, curve(1 + component as usize));
            let fitted = fit.map_or([f64::NAN; 4], |(k, growth)| {
                [
                    k * at_k[component as usize],
                    growth.mean_rate(0.0),
                    growth.msyr(),
                    growth.msyl(),
                ]
            });
            FITTED
                .iter()
                .zip(fitted)
                .for_each(|(detail, value)| outcome.put(detail.name, [value]));
        }
        Ok(outcome)
    }
}

impl Study for YieldStudy {
    fn declare(&self, schema: &mut Schema) {
        let options = &self.0.job.options;
        let harvests = options.harvests.iter().map(|component| {
            (
                component.name().into(),
                format!("The {} animals are hunted", component.name()),
            )
        });
        schema.axes.push(Axis::new(
            "harvest",
            "Hunted component",
            "1",
            Labels::Named(harvests.collect()),
        ));
        schema.axes.push(Axis::new(
            "rate",
            "Harvest rate",
            "per year",
            Labels::Numbers(options.rates.clone()),
        ));
        PEAK.into_iter().for_each(|detail| {
            schema.add_quantity(detail, &["harvest"]).list(
                "Maximum sustainable yield",
                Summary::Value,
                Listed::Headline,
            )
        });
        let listed = if options.demography_rates.is_empty() {
            Listed::Always
        } else {
            Listed::Headline
        };
        FITTED.into_iter().for_each(|detail| {
            schema.add_quantity(detail, &["harvest"]).list(
                "Pella-Tomlinson fit",
                Summary::Value,
                listed,
            )
        });
        Derived::declare(schema, Listed::Always);
        if !options.demography_rates.is_empty() {
            schema.axes.push(Axis::new(
                "demography_rate",
                "Harvest rate",
                "per year",
                Labels::Numbers(options.demography_rates.clone()),
            ));
            let axes = ["harvest", "demography_rate", REPLICATE];
            let models = model_details::models(&self.0.job);
            let quantities = models.iter().flat_map(|model| model.demography);
            for &Quantity {
                name,
                description,
                units,
            } in model_details::distinct(quantities)
            {
                schema.add((name, description, units), &axes).list(
                    "Demography",
                    Summary::Mean,
                    Listed::Always,
                );
                let cv = (
                    &*format!("{name}_cv"),
                    &*format!("{description}: CV over the years"),
                    "1",
                );
                schema
                    .add(cv, &axes)
                    .list("Demography", Summary::Mean, Listed::Always);
            }
            let pairs = models.iter().flat_map(|model| {
                correlated_pairs(model).map(|pair| pair.map(|place| model.demography[place]))
            });
            for [a, b] in model_details::distinct(pairs) {
                let name = correlation_name([a, b]);
                let description = format!("{} with {}", a.name, b.name).replace('_', " ");
                schema.add((&name, &description, "1"), &axes).list(
                    "Correlations over the years",
                    Summary::Mean,
                    Listed::Always,
                );
            }
        }
        for (index, detail) in CURVES.into_iter().enumerate() {
            let summary = if detail.name == "extinct" {
                Summary::Probability
            } else {
                Summary::Percentiles
            };
            let listed = if [0, 1, 3].contains(&index) {
                Listed::Always
            } else {
                Listed::OnRequest
            };
            schema
                .add_quantity(detail, &["harvest", "rate", REPLICATE])
                .list("Yield curves", summary, listed);
        }
        if options.trajectories {
            schema.axes.push(Axis::counting(
                "year",
                "Years of harvest",
                "years",
                1..self.longest() as i64 + 1,
            ));
            schema.add(
                (
                    "abundance_1plus",
                    "1+ animals at the end of the year",
                    "animals",
                ),
                &["harvest", "rate", REPLICATE, "year"],
            );
            schema.add(
                ("catch", "Catch", "animals per year"),
                &["harvest", "rate", REPLICATE, "year"],
            );
        }
    }

    fn stage_name(&self, stage: Stage) -> Option<&'static str> {
        [Some("calibrate"), None, Some("harvest"), Some("summarise")][stage as usize]
    }

    fn preparer(&self, trial: usize) -> Option<usize> {
        self.0.preparer(trial)
    }

    fn averaged(&self, stage: Stage, _: usize) -> &'static [&'static str] {
        if stage == Stage::Summarise {
            &AVERAGED
        } else {
            &[]
        }
    }

    fn cost(&self, trial: usize) -> f64 {
        let scenario = &self.0.job.trials[trial].scenario;
        (scenario.biology.model.year_cost)(plan(scenario).size)
            * plan(scenario).years.unwrap_or(1) as f64
    }

    fn check(&self, trial: usize) -> Result<TrialCheck> {
        let trial = &self.0.job.trials[trial];
        let mut checked = TrialCheck::new(
            trial,
            &trial.scenario.biology,
            k(&trial.scenario, None),
            plan(&trial.scenario).size,
        )?;
        let options = &self.0.job.options;
        let beyond = |(component, msy): &(Component, crate::population::productivity::Msy)| {
            options.harvests.contains(component)
                && options.rates.last().is_some_and(|&last| msy.rate >= last)
        };
        if plan(&trial.scenario).years.is_some()
            && checked.derived.msy_by_harvest.iter().any(beyond)
        {
            checked.warnings.push(
                "the rates end below MSYR, so no peak will be found; extend yield.rates".into(),
            );
        }
        Ok(checked)
    }

    fn compute(&self, unit: Unit) -> Result<Outcome> {
        match unit.stage {
            Stage::Prepare => self.0.calibrate(unit.trial),
            Stage::Summarise => self.summarise(unit),
            _ => self
                .0
                .with_redraws(unit, |instance| Ok(self.simulate(instance))),
        }
    }
}
