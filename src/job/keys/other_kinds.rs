//! The keys of `[yield]`, `[assessment]` and `[estimation]`.

use super::conditions::{Condition, kinds, models, models_named, when};
use super::entry::Form;
use super::entry::{Absent, Key, Scope};
use super::facts::Facts;
use crate::job::kind::Kind;
use crate::job::limits::{MOST_RATES, MOST_YEARS};
use crate::math::range::Range;
use crate::population::census::Component;
use crate::population::declaration::{ANY_K, Declaration};

const RATES: Form = Form::Numbers(Range::below(0.0, 1.0), MOST_RATES);

fn yield_jobs() -> Condition {
    kinds(&[Kind::Yield])
}

fn unless_rising(rates: &[f64]) -> Option<String> {
    let is_rising = rates.is_sorted_by(|a, b| a < b);
    (!is_rising).then(|| "must be in rising order, with no rate twice".into())
}

/// The harvests that a yield job tries, which are the same for all its trials.
pub(super) fn yield_rates() -> Vec<Key> {
    const USUAL_STEPS: f64 = 40.0;
    let of_job = |key: Key| key.scope(Scope::Job).only(yield_jobs());
    let evenly_spaced = |key: Key| {
        of_job(key).only(when("without a list in yield.rates", |facts| {
            facts.values().maybe_numbers("yield.rates").is_none()
        }))
    };
    let has_demography = |model: &Declaration| !model.demography.is_empty();
    let components = Form::Choices(Component::NAMED.map(|(name, _)| name).into());
    vec![
        of_job(Key::new("yield.rates", RATES))
            .help("The harvest rates to try. Without a list they are evenly spaced from 0.")
            .checked(|facts| unless_rising(facts.values().numbers("yield.rates"))),
        evenly_spaced(Key::number("yield.rates.to", Range::open(0.0, 1.0)))
            .help("The highest of the evenly spaced rates.")
            .default(0.1),
        evenly_spaced(Key::number("yield.rates.step", Range::open(0.0, 1.0)))
            .help("The step between them.")
            .narrowed(|facts| {
                let last = facts.values().number("yield.rates.to");
                Form::Number(Range::closed(last / (MOST_RATES - 1) as f64, last))
            })
            .default_by("a 40th of the highest", |facts| {
                Absent::default(facts.values().number("yield.rates.to") / USUAL_STEPS)
            }),
        of_job(Key::new("yield.harvest", components))
            .help("The animals that are hunted. Each has a curve of its own.")
            .default(vec!["recruited"]),
        Key::new("yield.demography", RATES)
            .help("The harvest rates at which the stock's demography is tabled.")
            .scope(Scope::JobAfterTrials)
            .only(yield_jobs())
            .only(when(
                format!("if a trial has {}", models_named(has_demography)),
                move |facts| facts.trials.iter().any(|t| has_demography(t.model())),
            ))
            .default(vec![0.0])
            .checked(|facts| unless_rising(facts.values().numbers("yield.demography"))),
    ]
}

/// Otherwise the equilibrium itself is the answer.
fn may_simulate(facts: &Facts) -> bool {
    facts.model().has_whole_animals
        || facts.values().text("yield.start") == "k"
        || facts.values().is_on("output.trajectories")
        || facts.environment_may_be_random()
        || facts.template.may_be_nonzero("stock.allee")
}

/// How each trial of a yield job is run.
pub(super) fn yield_runs() -> Vec<Key> {
    vec![
        Key::number("yield.k", Range::closed(1.0, ANY_K))
            .help("The carrying capacity, in animals aged 1 or more.")
            .only(yield_jobs())
            .only(models(|model| !model.is_sized_by_area))
            .narrowed(|facts| Form::Number(Range::closed(1.0, facts.model().largest_k)))
            .default(3000.0),
        Key::number("yield.area", Range::closed(1.0, 1e5))
            .help("The area that the stock feeds in, which sets its K.")
            .only(yield_jobs())
            .only(models(|model| model.is_sized_by_area))
            .default(1000.0),
        Key::new("yield.start", Form::Choice(vec!["equilibrium", "k"]))
            .help("Whether a run starts at its rate's equilibrium or, like whole animals, at K.")
            .only(yield_jobs())
            .only(models(|model| !model.has_whole_animals))
            .default("equilibrium"),
        Key::count("yield.years", 2, MOST_YEARS)
            .help("The length of each run. Means are taken over its second half.")
            .only(yield_jobs())
            .only(when(
                "where runs are simulated: with chance, an Allee effect, trajectories or a start \
                 at K",
                may_simulate,
            ))
            .default(800),
    ]
}

/// `[assessment]` and `[estimation]`. `assessment.msyr_range` stands with its alternatives.
pub(super) fn assessment_and_estimation() -> Vec<Key> {
    let estimation_jobs = || kinds(&[Kind::Estimation]);
    vec![
        Key::number("assessment.additional_cv", Range::closed(0.0, 5.0))
            .help("Error that is added to each estimate's own.")
            .only(when("to assessments that fit history.surveys", |facts| {
                facts.fits_surveys()
            }))
            .default(0.0),
        Key::count("estimation.years", 5, 1000)
            .help("The length of the series of surveys.")
            .only(estimation_jobs())
            .default(30),
        Key::number("estimation.cv", Range::closed(0.0, 2.0))
            .help("The CV of each survey.")
            .only(estimation_jobs())
            .default(0.2),
        Key::number("estimation.depletion", Range::closed(0.02, 0.9))
            .help("The stock at the first survey, as a share of K.")
            .only(estimation_jobs())
            .default(0.25),
    ]
}
