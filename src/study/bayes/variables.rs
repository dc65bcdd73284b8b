//! What an archive keeps of a posterior, in an assessment or a trial set: how good its sample is,
//! its priors and data, and how each kept draw fits them.

use super::posteriors::Given;
use super::problem::{Draw, subject};
use crate::archive::schema::{Axis, Labels, Listed, REPLICATE, Schema, Summary};
use crate::fitting::posterior::course::Course;
use crate::fitting::posterior::likelihood::{Observations, Series};
use crate::fitting::posterior::sampler::Diagnostics;
use crate::job::{Job, Kind, Trial};
use crate::math::special::normal_quantile;
use crate::population::quantity::Quantity;
use crate::study::unit::{Outcome, delayed};
use std::collections::BTreeSet;

const SERIES: &str = "series";
const OBSERVATION: &str = "observation";
const PRIOR_POINT: &str = "prior_point";
const PRIOR_POINTS: usize = 400;

type Diagnostic = (Quantity, Listed, fn(&Diagnostics) -> f64);
const fn diagnostic(
    name: &'static str,
    description: &'static str,
    listed: Listed,
    value: fn(&Diagnostics) -> f64,
) -> Diagnostic {
    (Quantity::new(name, description, "1"), listed, value)
}
const DIAGNOSTICS: [Diagnostic; 8] = [
    diagnostic("ess", "Effective sample size", Listed::Headline, |own| {
        own.ess
    }),
    diagnostic("log_evidence", "Log evidence", Listed::Headline, |own| {
        own.log_evidence
    }),
    diagnostic(
        "log_evidence_se",
        "Its standard error",
        Listed::Always,
        |own| own.log_evidence_se,
    ),
    diagnostic(
        "log_mean_likelihood",
        "Log of the posterior mean likelihood",
        Listed::Always,
        |own| own.log_mean_likelihood,
    ),
    diagnostic(
        "unique_draws",
        "Different draws kept",
        Listed::Always,
        |own| own.unique,
    ),
    diagnostic(
        "largest_weight",
        "Heaviest draw's share",
        Listed::Always,
        |own| own.largest_weight,
    ),
    diagnostic(
        "zero_weight",
        "Share of impossible draws",
        Listed::Always,
        |own| own.zero_weight,
    ),
    diagnostic("pilot_draws", "Pilot draws", Listed::OnRequest, |own| {
        own.pilot_draws
    }),
];
const MODEL_WEIGHT: Quantity = Quantity::new("model_weight", "Weight in the average", "1");

const OBSERVED: [Quantity; 4] = [
    Quantity::new(
        "observed_series",
        "The observation's place along the axis of series",
        "1",
    ),
    Quantity::new(
        "observed_year",
        "Its year; the middle one for growth, NaN for a floor",
        "years",
    ),
    Quantity::new(
        "observed_value",
        "The estimate, the rate of growth or the floor",
        "as in the job",
    ),
    Quantity::new(
        "observed_sd",
        "The sd of its logarithm, or of the rate",
        "1",
    ),
];
const RESIDUAL: Quantity = Quantity::new(
    "residual",
    "Observed less expected, in standard deviations",
    "1",
);
const IMPLIED: Quantity = Quantity::new(
    "implied_abundance",
    "The 1+ animals that would fit the observation exactly",
    "animals",
);

/// What one job's archive keeps of its posteriors.
pub(crate) struct Variables {
    /// The names of all series of any trial.
    series: Vec<String>,
    /// The most observations of any trial, and at least 1.
    observations: usize,
    /// The calendar years of all courses.
    years: std::ops::Range<i32>,
    /// An assessment has no other years, so there the names are the plain ones.
    prefix: &'static str,
}

fn all_series(trial: &Trial) -> &[Series] {
    &subject(&trial.scenario).1.series
}

/// The year, the value and the sd of each observation, with years counted from the first.
fn observations(series: &Series) -> Vec<[f64; 3]> {
    match &series.observations {
        Observations::Floor(minimum) => vec![[f64::NAN, *minimum, f64::NAN]],
        Observations::Growth {
            years,
            estimate,
            se,
        } => vec![[(years[0] + years[1]) as f64 / 2.0, *estimate, *se]],
        Observations::Estimates(own) => {
            let values = own.values.iter().enumerate();
            values
                .map(|(index, &(year, value))| [year as f64, value, own.variance(index).sqrt()])
                .collect()
        }
    }
}

fn bayesian(job: &Job) -> impl Iterator<Item = &Trial> {
    job.trials.iter().filter(|trial| trial.is_bayesian())
}

impl Variables {
    /// `None` if no trial has a posterior.
    pub(crate) fn new(job: &Job) -> Option<Self> {
        let mut series: Vec<String> = Vec::new();
        for own in bayesian(job).flat_map(all_series) {
            if !series.contains(&own.name) {
                series.push(own.name.clone());
            }
        }
        let histories = || bayesian(job).map(|trial| subject(&trial.scenario).0);
        let count = |trial| all_series(trial).iter().flat_map(observations).count();
        Some(Self {
            series,
            observations: bayesian(job).map(count).max()?.max(1),
            years: histories().map(|own| own.first_year()).min()?
                ..histories().map(|own| own.start_year).max()? + 1,
            prefix: if job.options.kind == Kind::Assessment {
                ""
            } else {
                "posterior_"
            },
        })
    }

    fn abundance(&self) -> String {
        format!("{}abundance_1plus", self.prefix)
    }

    fn axes(&self, year: &str) -> [Axis; 4] {
        let mut names: Vec<_> = self
            .series
            .iter()
            .map(|name| (name.clone(), String::new()))
            .collect();
        names.resize(
            names.len().max(1),
            ("none".into(), "There are no data".into()),
        );
        [
            Axis::counting(
                year,
                "Year",
                "years",
                self.years.start.into()..self.years.end.into(),
            ),
            Axis::new(SERIES, "Series of data", "1", Labels::Named(names)),
            Axis::counting(OBSERVATION, "Observation", "1", 0..self.observations as i64),
            Axis::counting(
                PRIOR_POINT,
                "Evenly spaced quantile of a prior",
                "1",
                0..PRIOR_POINTS as i64,
            ),
        ]
    }

    /// Adds the axes and the variables. `drawn_name` gives the variable of a parameter's draws.
    pub(crate) fn declare(
        &self,
        job: &Job,
        schema: &mut Schema,
        drawn_name: fn(&Job, &str) -> String,
    ) {
        let year = format!("{}year", self.prefix);
        schema.axes.extend(self.axes(&year));
        for (quantity, listed, _) in DIAGNOSTICS {
            schema
                .add_quantity(quantity, &[])
                .list("Sample", Summary::Value, listed);
        }
        if job.options.average.is_some() {
            schema
                .add_quantity(MODEL_WEIGHT, &[])
                .list("Sample", Summary::Value, Listed::Headline);
        }
        for name in &self.series {
            for (start, what) in [("q", "Catchability"), ("log_likelihood", "Log likelihood")] {
                let label = (
                    &*format!("{start}_{name}"),
                    &*format!("{what} of {name}"),
                    "1",
                );
                let is_usual = start == "q" && self.prefix.is_empty();
                let listed = if is_usual {
                    Listed::Always
                } else {
                    Listed::OnRequest
                };
                schema
                    .add(label, &[REPLICATE])
                    .list("Fit", Summary::Percentiles, listed);
            }
        }
        for quantity in OBSERVED {
            schema.add_quantity(quantity, &[OBSERVATION]);
        }
        for quantity in [RESIDUAL, IMPLIED] {
            schema.add_quantity(quantity, &[REPLICATE, OBSERVATION]);
        }
        let label = (
            &*self.abundance(),
            "1+ animals of the posterior's draw, at the start of the year",
            "animals",
        );
        schema.add(label, &[REPLICATE, &year]);
        let mut declared = BTreeSet::new();
        for trial in bayesian(job) {
            for key in trial.priors().map(|(place, _)| &trial.uncertain[place]) {
                if declared.insert(key) {
                    let name = format!("prior_of_{}", drawn_name(job, key));
                    schema.add((&name, key, "as in the job"), &[PRIOR_POINT]);
                }
            }
        }
    }

    /// Puts what one kept draw makes of the data.
    pub(crate) fn put_draw(&self, outcome: &mut Outcome, draw: &Draw, course: &Course) {
        let (history, evidence) = subject(&draw.scenario);
        let (mut residuals, mut implied) = (Vec::new(), Vec::new());
        for (series, fit) in evidence.series.iter().zip(draw.fits(course)) {
            outcome.put(&format!("q_{}", series.name), [fit.q]);
            outcome.put(
                &format!("log_likelihood_{}", series.name),
                [fit.log_likelihood],
            );
            for (index, [year, _, sd]) in observations(series).into_iter().enumerate() {
                let residual = fit.residuals.get(index).copied().unwrap_or(f64::NAN);
                residuals.push(residual / sd);
                implied.push(match &series.observations {
                    Observations::Estimates(own) => {
                        course.censuses[year as usize].one_plus * libm::exp(residual / own.power)
                    }
                    _ => f64::NAN,
                });
            }
        }
        outcome.put_padded(RESIDUAL.name, residuals, self.observations);
        outcome.put_padded(IMPLIED.name, implied, self.observations);
        let abundance = course.censuses.iter().map(|census| census.one_plus);
        let padding = (history.first_year() - self.years.start) as usize;
        outcome.put_padded(
            &self.abundance(),
            delayed(abundance, padding),
            self.years.len(),
        );
    }

    /// Puts what a Bayesian trial has as a whole. An average has no sample, priors or data of its
    /// own.
    pub(crate) fn put_trial(
        &self,
        outcome: &mut Outcome,
        job: &Job,
        trial: &Trial,
        given: &Given,
        drawn_name: fn(&Job, &str) -> String,
    ) {
        let Some(diagnostics) = &given.diagnostics else {
            return;
        };
        for (quantity, _, value) in DIAGNOSTICS {
            outcome.put(quantity.name, [value(diagnostics)]);
        }
        if let Some(weight) = given.weight {
            outcome.put(MODEL_WEIGHT.name, [weight]);
        }
        for (place, prior) in trial.priors() {
            let at =
                |point| prior.at_score(normal_quantile((point as f64 + 0.5) / PRIOR_POINTS as f64));
            let name = format!("prior_of_{}", drawn_name(job, &trial.uncertain[place]));
            outcome.put(&name, (0..PRIOR_POINTS).map(at));
        }
        let first_year = f64::from(subject(&trial.scenario).0.first_year());
        let mut rows = Vec::new();
        for series in all_series(trial) {
            let place = self
                .series
                .iter()
                .position(|name| *name == series.name)
                .unwrap_or(0);
            let row = |[year, value, sd]: [f64; 3]| [place as f64, first_year + year, value, sd];
            rows.extend(observations(series).into_iter().map(row));
        }
        for (column, quantity) in OBSERVED.iter().enumerate() {
            outcome.put_padded(
                quantity.name,
                rows.iter().map(|row| row[column]),
                self.observations,
            );
        }
    }
}
