//! The keys of `[survey]`, `[management]` and `[hunt]`, which only trial sets have.

use super::conditions::{models, trial_sets, when, without};
use super::entry::Form;
use super::entry::{Absent, Key};
use super::facts::Facts;
use crate::job::limits::MOST_YEARS;
use crate::job::scenario::history::Dates;
use crate::management::survey::{CvBasis, Method};
use crate::math::range::{Range, SHARE};
use std::ops::RangeInclusive;

const ANIMALS_A_YEAR: Range = Range::closed(0.0, 1e9);

fn of_trial_sets<const N: usize>(keys: [Key; N]) -> Vec<Key> {
    let restrict = |mut key: Key| {
        key.conditions.insert(0, trial_sets());
        key
    };
    keys.map(restrict).into()
}

/// The keys of `[survey]` that say when there is one.
pub(super) fn survey_years() -> Vec<Key> {
    const SCHEDULE: &str = "years of surveys";
    const FURTHEST_YEAR: i64 = 5 * MOST_YEARS as i64;
    let any_year = -FURTHEST_YEAR..=FURTHEST_YEAR;
    of_trial_sets([
        Key::count("survey.interval", 1, MOST_YEARS)
            .help("The years from one survey to the next.")
            .one_of(SCHEDULE)
            .default(5),
        Key::new("survey.years", Form::Integers(any_year.clone()))
            .help("The year of every simulated survey, for a schedule with gaps.")
            .one_of(SCHEDULE)
            .narrowed(|facts| Form::Integers(years_that_can_be_surveyed(facts))),
        Key::new("survey.first_year", Form::Integer(any_year))
            .help("The year of the first simulated survey, which may come before management.")
            .goes_with("survey.interval")
            .narrowed(|facts| Form::Integer(years_that_can_be_surveyed(facts)))
            .default_by(
                "the year before management, or the next one due after the real surveys",
                next_survey_due,
            ),
        Key::count("survey.lag", 0, MOST_YEARS)
            .help(
                "The years by which estimates are late, real ones too. With 0, SLAs have each from \
                 the year after its survey.",
            )
            .default(0),
    ])
}

/// The keys of `[survey]` that say how good one is.
pub(super) fn survey_errors() -> Vec<Key> {
    const CV: Form = Form::Series(Range::closed(0.0, 5.0));
    let iwc_errors = || {
        when("with the IWC's errors", |facts| {
            facts.values().text("survey.method") == "iwc"
        })
    };
    of_trial_sets([
        Key::choice("survey.method", &Method::NAMED)
            .help("The IWC's errors, which grow as the stock shrinks, or plain lognormal ones.")
            .default("iwc"),
        Key::new("survey.cv", CV)
            .help("The CV of an estimate. With the IWC's errors it holds at 0.6 of K.")
            .default(0.25),
        Key::new("survey.additional_cv", CV)
            .help("Further error, which the reported CV leaves out.")
            .default(0.0),
        Key::new("survey.bias", Form::Series(Range::closed(0.01, 100.0)))
            .help("What the estimates are multiplied by.")
            .default(1.0),
        Key::choice("survey.reported_cv", &CvBasis::NAMED)
            .help("What the reported CV rests on: the number seen, the true stock, or survey.cv.")
            .only(iwc_errors())
            .default("seen"),
        Key::number("survey.zero_estimate", Range::closed(0.0, 1000.0))
            .help("The animals that a survey reports if it sees none. Rules may leave out a 0.")
            .only(iwc_errors())
            .default(0.0),
    ])
}

fn years_that_can_be_surveyed(facts: &Facts) -> RangeInclusive<i64> {
    let dates = Dates::new(facts.values());
    let start = i64::from(dates.start_year);
    start - dates.past_years.max(1) as i64..=start + 2 * MOST_YEARS as i64
}

fn next_survey_due(facts: &Facts) -> Absent {
    let dates = Dates::new(facts.values());
    let start = i64::from(dates.start_year);
    let interval = facts.values().integer("survey.interval");
    Absent::default(match dates.surveys.last() {
        Some(last) => (i64::from(last.year) + interval).max(start),
        None => start - 1,
    })
}

/// `[management]`.
pub(super) fn limits() -> Vec<Key> {
    of_trial_sets([
        Key::count("management.years", 1, MOST_YEARS)
            .help("How long the SLA manages the hunt.")
            .default(100),
        Key::count("management.block_years", 1, MOST_YEARS)
            .help("The years that each limit holds for.")
            .default(5),
        Key::new("management.need", Form::Series(ANIMALS_A_YEAR))
            .help("The most animals a year that the hunt wants. Without it there is no cap."),
        Key::number("management.quasi_extinction", Range::closed(1.0, 1e12))
            .help("A stock that ever has fewer 1+ animals than this counts as `quasi_extinct`."),
        Key::new("management.whole_limits", Form::Flag)
            .help("Whether limits are cut to whole animals. Models of whole animals need that.")
            .default(true)
            .checked(|facts| {
                let has_fractions = !facts.values().is_on("management.whole_limits");
                let has_model = facts.values().has("stock.model");
                (has_fractions && has_model && facts.model().has_whole_animals)
                    .then(|| "must be true, as this model has whole animals".into())
            }),
    ])
}

/// The keys of `[hunt]` that turn a limit into deaths.
pub(super) fn hunt() -> Vec<Key> {
    let without_strikes = || without("hunt.strikes");
    of_trial_sets([
        Key::number("hunt.female_share", SHARE)
            .help("The share of females in the hunt's kills. Without it they are as they come.")
            .only(models(|model| model.has_sexes)),
        Key::number("hunt.struck_and_lost", Range::closed(0.0, 0.9))
            .help(
                "The share of the hunt's kills that is lost and not counted, so that it dies on \
                 top of the limit. Leave it at 0 if lost whales count as strikes.",
            )
            .only(without_strikes())
            .default(0.0),
        Key::new("hunt.incidental", Form::Series(ANIMALS_A_YEAR))
            .help(
                "Other deaths that people cause, in animals a year. They fall evenly on all 1+ \
                 animals, and SLAs are not told of them. They start with management, or with the \
                 first of their `years` if that is earlier.",
            )
            .default(0.0),
        Key::number("hunt.kill_cv", Range::closed(0.0, 1.0))
            .help("The CV of the catch around the limit.")
            .only(without_strikes())
            .default(0.0),
    ])
}
