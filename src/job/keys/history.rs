//! The keys of `[history]`: how the stock came to be where management finds it.

use super::bayes::{of_catch_series, usual_abundance_year};
use super::conditions::{
    Condition, kinds, models, models_with_ages, not_bayesian, trial_sets, when, with, without,
};
use super::entry::Form;
use super::entry::{Absent, Key};
use super::facts::Facts;
use crate::data::roles::Subject;
use crate::job::kind::Kind;
use crate::job::limits::MOST_YEARS;
use crate::job::scenario::history::{USUAL_BURN_IN_YEARS, start_patterns};
use crate::math::range::{Range, SHARE};
use crate::population::census::Component;

const PAST: &str = "past catches";
const SIZE: &str = "size";
const ANIMALS: Range = Range::closed(1.0, 1e12);
const LAST_YEAR: i64 = 10_000;

fn kinds_with_history() -> Condition {
    kinds(&[Kind::Trials, Kind::Assessment])
}

fn with_years_of_catches() -> Condition {
    when("with years of catches", |facts| {
        facts.values().maybe_count("history.catch_years") != Some(0)
    })
}

/// The past catches and surveys, and the years that they cover.
pub(super) fn data_and_years() -> Vec<Key> {
    let any_year = Form::Integer(-LAST_YEAR..=LAST_YEAR + MOST_YEARS as i64);
    vec![
        Key::number("history.depletion", Range::closed(1e-4, 1.0))
            .help("The share of K that a constant harvest rate has left when management starts.")
            .only(trial_sets())
            .only(not_bayesian())
            .one_of(PAST)
            .required(0.5),
        Key::new(
            "history.catches",
            Form::Members {
                keys: of_catch_series,
                or_table: Some(Subject::Catches),
            },
        )
        .help(
            "The real catches: one table, or a list of named series that are summed. \
             With `[stocks]`, a file with a column `area`.",
        )
        .only(kinds_with_history())
        .one_of(PAST)
        .required("\"catches.csv\""),
        Key::new("history.surveys.covariance", Form::Matrix)
            .help("In place of CVs: the covariance of the real estimates' logarithms, for the CLA.")
            .only(trial_sets()),
        Key::new("history.surveys", Form::Data(Subject::Surveys))
            .help(
                "Real estimates of abundance, which SLAs are given and assessments fit. \
                 With `[stocks]`, a file with a column `survey`.",
            )
            .only(kinds_with_history())
            .only(when("to trial sets, or without [[data]]", |facts| {
                facts.kind() == Kind::Trials || !facts.is_bayesian()
            })),
        Key::new("history.year", any_year)
            .help("The first year of management, or the year that an assessment ends in.")
            .only(kinds_with_history())
            .narrowed(years_allowed)
            .default_by(
                "the year after the data; required with surveys alone, or with `[stocks]`; else 0",
                year_after_data,
            ),
    ]
}

/// What stands in for catches that are not known, and what SLAs are told of the past.
pub(super) fn past_catches() -> Vec<Key> {
    vec![
        Key::count("history.catch_years", 0, MOST_YEARS)
            .help(
                "The years of that constant rate. With 0, a depletion of 1 is an unexploited \
                 stock, and less is a hunted equilibrium, which whole animals cannot start in.",
            )
            .only(trial_sets())
            .only(without("history.catches"))
            .default(100),
        Key::new("history.constant", Form::Choice(vec!["rate", "catch"]))
            .help("Whether those years had one harvest rate, or one catch as in the RMP's trials.")
            .only(with("history.depletion"))
            .only(with_years_of_catches())
            .only(models(|model| !model.has_whole_animals))
            .default_by("`\"rate\"`", |_| Absent::Omitted),
        Key::choice("history.depletion_component", &Component::NAMED)
            .help("The animals that the depletion is of.")
            .only(when("with a constant catch", |facts| {
                facts.values().text("history.constant") == "catch"
            }))
            .default("1+"),
        Key::new("history.catches_told", Form::Choice(vec!["own", "mean"]))
            .help(
                "The past catches that SLAs are given: the replicate's own, or the mean over the \
                 replicates, rounded down.",
            )
            .only(trial_sets())
            .only(without("history.catches"))
            .acts_only(with_years_of_catches())
            .default("own"),
        Key::new("history.reported", Form::Series(Range::closed(0.01, 10.0)))
            .help("The share of the true past catch that is on record.")
            .only(kinds_with_history())
            .acts_only(with_years_of_catches())
            .default(1.0),
    ]
}

fn years_allowed(facts: &Facts) -> Form {
    match facts.values().maybe_catches("history.catches") {
        Some(catches) => {
            let first = i64::from(catches.first_year);
            Form::Integer(first + 1..=first + MOST_YEARS as i64)
        }
        None => Form::Integer(-LAST_YEAR..=LAST_YEAR),
    }
}

fn year_after_data(facts: &Facts) -> Absent {
    if facts.has_stocks() {
        return Absent::required(2025);
    }
    let surveys = facts.values().surveys("history.surveys");
    let last_survey = surveys
        .last()
        .map(|survey| survey.year)
        .max(facts.values().data_years().max());
    match facts.values().maybe_catches("history.catches") {
        Some(catches) => {
            let last_year = catches.last_year().max(last_survey.unwrap_or(i32::MIN));
            Absent::default(last_year + 1)
        }
        None if last_survey.is_some() => Absent::required(2025),
        None => Absent::default(0),
    }
}

/// How large the stock is.
pub(super) fn size() -> Vec<Key> {
    vec![
        Key::number("history.catch_position", SHARE)
            .help("Where each year's catch lies from its low value, at 0, to its high one, at 1.")
            .only(when("to catches with low and high values", |facts| {
                let catches = facts.values().maybe_catches("history.catches");
                catches.is_some_and(|own| !own.spreads.is_empty())
            }))
            .default(0.5),
        Key::number("history.abundance", ANIMALS)
            .help("The number of animals when management starts. K is solved to give it.")
            .only(kinds_with_history())
            .one_of(SIZE)
            .default_by(
                "required, unless an assessment fits `history.surveys`",
                |facts| match facts.fits_surveys() {
                    true => Absent::Omitted,
                    false => Absent::required(3000),
                },
            ),
        Key::number("history.k", ANIMALS)
            .help("The carrying capacity, in animals aged 1 or more.")
            .only(with("history.catches"))
            .one_of(SIZE),
        Key::choice("history.abundance_component", &Component::NAMED)
            .help("The animals that the abundance counts. Of the mature it counts the females.")
            .only(with("history.catches"))
            .only(with("history.abundance"))
            .default("1+"),
        Key::new(
            "history.abundance_year",
            Form::Integer(-LAST_YEAR..=2 * LAST_YEAR),
        )
        .help("The year at whose start the abundance holds.")
        .only(when("with [[data]] or [stocks]", |facts| {
            facts.is_bayesian() || facts.has_stocks()
        }))
        .default_by(
            "`history.year`; with `history.k`, the last year of the data",
            usual_abundance_year,
        ),
        Key::number("history.tolerance", Range::above(0.0, 0.5))
            .help("How near to the abundance a stock of whole animals must end, as a share of K.")
            .only(trial_sets())
            .only(models(|model| model.has_whole_animals))
            .acts_only(with("history.abundance"))
            .default_by(
                "0.005, but at most 10% of the abundance or 2 animals",
                |_| Absent::Omitted,
            ),
    ]
}

fn may_start_at_k(facts: &Facts) -> bool {
    let values = facts.values();
    match values.maybe_count("history.catch_years") {
        Some(0) => {
            facts.template.varies("history.depletion") || values.number("history.depletion") == 1.0
        }
        Some(_) => true,
        None => !values.has("history.start"),
    }
}

/// The state of the stock before the first catch.
pub(super) fn start() -> Vec<Key> {
    let below_k = |key: Key| {
        key.only(with("history.catches"))
            .only(models(|model| !model.has_whole_animals))
            .in_optional_section()
    };
    let depletion = Key::number("history.start.depletion", Range::below(1e-3, 1.0))
        .help("The share of K at the first catch, for a stock that did not start at K.")
        .required(0.5);
    let component = Key::choice("history.start.component", &Component::NAMED)
        .help("The animals that this is a share of.")
        .acts_only(models_with_ages())
        .default("1+");
    let harvest = Key::choice("history.start.harvest", &start_patterns())
        .help("Whose harvest has shaped its ages. With all ages, they are those of stable growth.")
        .acts_only(models_with_ages())
        .default("0+");
    vec![
        below_k(depletion),
        below_k(component),
        below_k(harvest),
        Key::count("history.burn_in_years", 0, MOST_YEARS)
            .help("The years that the stock runs unhunted before the first catch.")
            .only(when(
                "to trial sets, and assessments with [change]",
                |facts| {
                    let has_change =
                        facts.kind() == Kind::Assessment && facts.written.has("change");
                    facts.kind() == Kind::Trials || has_change
                },
            ))
            .only(when("to stocks that start at K", may_start_at_k))
            .only(when("without [[data]], or to whole animals", |facts| {
                !facts.is_bayesian() || facts.model().has_whole_animals
            }))
            .acts_only(when(
                "with whole animals, good and bad years, or [change]",
                |facts| {
                    facts.model().has_whole_animals
                        || facts.environment_may_be_random()
                        || facts.values().has("change")
                },
            ))
            .default(USUAL_BURN_IN_YEARS as i64),
    ]
}
