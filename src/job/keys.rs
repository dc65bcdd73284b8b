//! Every key of a job file outside `[[sla]]`, and where it applies.

use super::settings::{Entry, Settings, is_within};
use crate::error::{Result, nearest};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Plain,
    /// Plain, and the same for all trials.
    WholeJob,
    Schedule,
    Series,
    Catches,
    Surveys,
}
use Form::{Catches, Plain, Schedule, Series, Surveys, WholeJob};

const ALWAYS: &str = "always";
const AGED: &str = "to the individual, pooled and lumped models";
const BREEDERS: &str = "to the individual and pooled models";
const TRIALS: &str = "to trial sets";
const YIELD: &str = "to yield jobs";
const BY_RATE: &str = "to trial sets without history.catches";
const BY_CATCHES: &str = "with history.catches";
const FROM_BELOW_K: &str = "with history.catches, to the lumped, cooke and pella_tomlinson models";
const SIMULATED: &str = "where calibration simulates: stock.msyr in a varying environment, calibration.method, or the energetics model";
const FITS: &str = "to assessments that fit history.surveys";
const ESTIMATION: &str = "to estimation jobs";
const VARYING: &str = "to the individual, pooled and lumped models, in trial sets and yield jobs";
const CATASTROPHES: &str = "to trial sets and yield jobs; aggregate models have no births";

pub(crate) const KEYS: &[(&str, Form, &str)] = &[
    ("title", WholeJob, ALWAYS),
    ("kind", WholeJob, ALWAYS),
    ("seed", WholeJob, ALWAYS),
    ("replicates", WholeJob, ALWAYS),
    ("output.statistics", WholeJob, TRIALS),
    (
        "output.trajectories",
        WholeJob,
        "to trial sets and yield jobs",
    ),
    (
        "output.components",
        WholeJob,
        "to trial sets that keep trajectories and have a lumped stock",
    ),
    ("yield.rates", WholeJob, YIELD),
    ("yield.rates.to", WholeJob, YIELD),
    ("yield.rates.step", WholeJob, YIELD),
    ("yield.harvest", WholeJob, YIELD),
    (
        "yield.demography",
        WholeJob,
        "to yield jobs with the energetics model",
    ),
    (
        "yield.k",
        Plain,
        "to yield jobs, except with the energetics model, which takes yield.area",
    ),
    (
        "yield.area",
        Plain,
        "to yield jobs with the energetics model",
    ),
    (
        "yield.years",
        Plain,
        "to yield jobs that simulate: with chance, an Allee effect, trajectories or a start at K",
    ),
    (
        "yield.start",
        Plain,
        "to yield jobs with the lumped, cooke and pella_tomlinson models",
    ),
    ("stock.model", Plain, ALWAYS),
    ("stock.survival", Schedule, AGED),
    ("stock.mortality", Schedule, AGED),
    ("stock.maturity", Schedule, AGED),
    ("stock.recruitment", Schedule, AGED),
    ("stock.plus_group", Plain, AGED),
    ("stock.last_calving_age", Plain, BREEDERS),
    ("stock.calving_interval", Plain, BREEDERS),
    ("stock.birth_rate_at_k", Plain, BREEDERS),
    ("stock.density_dependence", Plain, AGED),
    (
        "stock.msyr",
        Plain,
        "to all models but energetics, unless an assessment estimates it",
    ),
    ("stock.msyr_component", Plain, AGED),
    (
        "stock.msyl",
        Plain,
        "to all models but cooke and energetics",
    ),
    (
        "stock.msyl_component",
        Plain,
        "with stock.msyl, to the individual, pooled and lumped models",
    ),
    ("stock.z", Plain, "to all models but cooke and energetics"),
    ("stock.resilience", Plain, AGED),
    ("stock.f_max", Plain, AGED),
    ("stock.lambda_max", Plain, AGED),
    ("stock.juvenile_last_age", Plain, AGED),
    ("stock.allee", Plain, VARYING),
    ("stock.r_max", Plain, "to the cooke model"),
    ("stock.habitat_quality", Plain, "to the cooke model"),
    ("stock.r0", Plain, "to the pella_tomlinson model"),
    ("stock.prey", Plain, "to the energetics model"),
    ("environment.survival.cv", Plain, VARYING),
    ("environment.survival.sd", Plain, VARYING),
    ("environment.survival.sigma", Plain, VARYING),
    ("environment.survival.rho", Plain, VARYING),
    ("environment.births.sd", Plain, VARYING),
    ("environment.births.sigma", Plain, VARYING),
    ("environment.births.rho", Plain, VARYING),
    (
        "environment.correlation",
        Plain,
        "with both environment.survival and environment.births",
    ),
    ("environment.habitat.sd", Plain, "to the cooke model"),
    ("environment.habitat.sigma", Plain, "to the cooke model"),
    ("environment.habitat.rho", Plain, "to the cooke model"),
    (
        "environment.growth.sd",
        Plain,
        "to the pella_tomlinson model",
    ),
    (
        "environment.growth.sigma",
        Plain,
        "to the pella_tomlinson model",
    ),
    (
        "environment.growth.rho",
        Plain,
        "to the pella_tomlinson model",
    ),
    ("environment.prey.cv", Plain, "to the energetics model"),
    ("environment.prey.rho", Plain, "to the energetics model"),
    ("environment.catastrophe.probability", Plain, CATASTROPHES),
    ("environment.catastrophe.survival", Plain, CATASTROPHES),
    ("environment.catastrophe.births", Plain, CATASTROPHES),
    ("change.k", Series, "to trial sets and assessments"),
    (
        "change.productivity",
        Series,
        "to trial sets and assessments",
    ),
    (
        "change.mortality",
        Series,
        "to trial sets and assessments; aggregate models have no mortality of their own",
    ),
    (
        "calibration.method",
        Plain,
        "with stock.msyr, to the individual, pooled and lumped models, in trial sets and yield jobs",
    ),
    ("calibration.replicates", Plain, SIMULATED),
    ("calibration.years", Plain, SIMULATED),
    (
        "calibration.k",
        Plain,
        "with calibration.method = \"simulation\", and to the energetics model",
    ),
    (
        "calibration.msyl_relative_to",
        Plain,
        "with stock.msyl, where calibration simulates",
    ),
    (
        "history.abundance",
        Plain,
        "to trial sets, and to assessments that hit an abundance",
    ),
    (
        "history.abundance_component",
        Plain,
        "with history.catches and history.abundance",
    ),
    ("history.k", Plain, BY_CATCHES),
    ("history.depletion", Plain, BY_RATE),
    ("history.catch_years", Plain, BY_RATE),
    (
        "history.tolerance",
        Plain,
        "to trial sets of whole animals that have a history of catches",
    ),
    (
        "history.burn_in_years",
        Plain,
        "to trial sets that start at K",
    ),
    ("history.catches_told", Plain, BY_RATE),
    ("history.reported", Series, "to trial sets and assessments"),
    ("history.year", Plain, "to trial sets and assessments"),
    ("history.catches", Catches, "to trial sets and assessments"),
    ("history.surveys", Surveys, "to trial sets and assessments"),
    ("history.start.depletion", Plain, FROM_BELOW_K),
    ("history.start.component", Plain, FROM_BELOW_K),
    ("history.start.harvest", Plain, FROM_BELOW_K),
    ("survey.method", Plain, TRIALS),
    ("survey.first_year", Plain, TRIALS),
    ("survey.interval", Plain, TRIALS),
    ("survey.cv", Plain, TRIALS),
    ("survey.additional_cv", Plain, TRIALS),
    ("survey.bias", Series, TRIALS),
    ("management.years", Plain, TRIALS),
    ("management.block_years", Plain, TRIALS),
    ("management.need", Series, TRIALS),
    ("management.whole_limits", Plain, TRIALS),
    (
        "hunt.female_share",
        Plain,
        "to trial sets; aggregate models have no sexes",
    ),
    ("hunt.struck_and_lost", Plain, TRIALS),
    ("hunt.incidental", Series, TRIALS),
    ("hunt.kill_cv", Plain, TRIALS),
    (
        "hunt.selectivity",
        Schedule,
        "to the individual, pooled and lumped models, where the recruited are hunted",
    ),
    (
        "hunt.protect_mothers",
        Plain,
        "to the individual and pooled models, where the recruited are hunted",
    ),
    ("assessment.msyr_range", Plain, FITS),
    ("assessment.additional_cv", Plain, FITS),
    ("estimation.years", Plain, ESTIMATION),
    ("estimation.cv", Plain, ESTIMATION),
    ("estimation.depletion", Plain, ESTIMATION),
];

impl Form {
    /// The keys inside one of this form.
    pub(crate) fn parts(self) -> Vec<String> {
        let dotted = |outers: &[&str], inners: &[&str]| -> Vec<String> {
            outers
                .iter()
                .flat_map(|outer| inners.iter().map(move |inner| format!("{outer}{inner}")))
                .collect()
        };
        let file = || dotted(&["."], &["file", "sheet", "table", "decimal"]);
        let columns = |roles: &[super::data::Role]| {
            dotted(
                &[".", ".columns."],
                &roles.iter().map(|role| role.key).collect::<Vec<_>>(),
            )
        };
        match self {
            Plain | WholeJob => Vec::new(),
            Schedule => dotted(
                &["", ".female", ".male"],
                &["", ".age50", ".age95", ".min_age"],
            ),
            Series => dotted(&["."], &["start", "end", "years", "values"]),
            Catches => [file(), columns(super::data::CATCH_ROLES)].concat(),
            Surveys => [file(), columns(super::data::SURVEY_ROLES)].concat(),
        }
    }
}

pub(crate) fn lookup(key: &str) -> Option<&'static (&'static str, Form, &'static str)> {
    KEYS.iter().find(|(name, form, _)| {
        key == *name
            || (is_within(key, name) && form.parts().iter().any(|part| *part == key[name.len()..]))
    })
}

/// Whether an entry is just the heading of a section with nothing in it.
pub(crate) fn is_empty_section(entry: &Entry) -> bool {
    entry.value.as_table().is_some_and(|table| table.is_empty())
        && KEYS
            .iter()
            .any(|key| key.0 != entry.key && is_within(key.0, &entry.key))
}

pub(crate) fn check_base(base: &Settings) -> Result<()> {
    base.entries()
        .iter()
        .filter(|entry| !is_empty_section(entry))
        .try_for_each(|entry| check(entry, false))
}

/// Refuses an unknown key, naming the nearest known one.
pub(crate) fn check(entry: &Entry, in_trial: bool) -> Result<()> {
    let key = entry.key.as_str();
    let message = match lookup(key) {
        Some((_, WholeJob, _)) if in_trial => {
            format!("{key} holds for the whole job; move it out of the trial or the grid")
        }
        Some(_) => return Ok(()),
        None => {
            let all: Vec<String> = KEYS
                .iter()
                .flat_map(|(name, form, _)| {
                    form.parts()
                        .into_iter()
                        .chain([String::new()])
                        .map(move |part| format!("{name}{part}"))
                })
                .collect();
            let inside: Vec<&str> = KEYS
                .iter()
                .filter_map(|known| known.0.strip_prefix(key)?.strip_prefix('.'))
                .collect();
            // The right name under the wrong heading is a commoner slip than a wrong name.
            let leaf = |key: &'_ str| key.rsplit('.').next().map(str::to_string);
            let misplaced = nearest(
                key,
                KEYS.iter()
                    .map(|known| known.0)
                    .filter(|known| leaf(known) == leaf(key)),
            );
            let sections = ["trial.name", "sla.name"]
                .into_iter()
                .map(|known| &known[..known.len() - 5])
                .filter(|_| !in_trial);
            let own = ["name", "description"].into_iter().filter(|_| in_trial);
            let spelt = nearest(
                key,
                all.iter().map(String::as_str).chain(sections).chain(own),
            )
            .unwrap_or_default();
            let guess = if strsim::damerau_levenshtein(key, spelt) <= 2 {
                spelt
            } else {
                misplaced.unwrap_or(spelt)
            };
            match () {
                _ if !inside.is_empty() => {
                    format!(
                        "{key} is a section, not a value; its keys are: {}",
                        inside.join(", ")
                    )
                }
                _ if !guess.contains('.') && key.contains('.') => {
                    format!(
                        "unknown key {key}; did you mean {guess}? It goes at the top, before the first [section]"
                    )
                }
                _ => format!("unknown key {key}; did you mean {guess}?"),
            }
        }
    };
    Err(entry.place.error(message))
}
