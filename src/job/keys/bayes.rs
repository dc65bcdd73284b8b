//! The keys of Bayesian jobs: `[[data]]`, lists of catches, `[posterior]`, and `draws` made
//! elsewhere.

use super::conditions::{Condition, bayesian, kinds, several_stocks, trial_sets, when};
use super::entry::Form;
use super::entry::{Absent, Key, Scope};
use super::facts::Facts;
use crate::data::roles::Subject;
use crate::data::years::FURTHEST_YEAR;
use crate::fitting::posterior::course::Counted;
use crate::job::kind::Kind;
use crate::job::limits::MOST_REPLICATES;
use crate::math::range::Range;

const ANY_YEAR: std::ops::RangeInclusive<i64> = -FURTHEST_YEAR as i64..=2 * FURTHEST_YEAR as i64;
const MOST_DRAWS: usize = 10_000_000;

/// `draws` and `[[data]]`, which many other keys depend on.
pub(super) fn sources() -> Vec<Key> {
    let series = Form::Members {
        keys: of_series,
        or_table: None,
    };
    vec![
        Key::new("data", series)
            .help("The series that a posterior is fitted to. They make distributions priors.")
            .only(kinds(&[Kind::Trials, Kind::Assessment])),
        Key::new("draws", Form::Draws)
            .help("A table of parameters, of which each replicate takes one row.")
            .only(trial_sets())
            .checked(|facts| {
                let complaint =
                    "cannot go with [[data]], whose posterior gives the draws; remove one";
                facts.is_bayesian().then(|| complaint.into())
            }),
    ]
}

/// The keys of the series of data that has this key, such as `data.aerial`.
pub(super) fn of_series(series: &str) -> Vec<Key> {
    let part = |name: &str| format!("{series}.{name}");
    let of_kind = |kinds| of_kind(series, kinds);
    let estimates = || of_kind(&["absolute", "relative"]);
    let mut keys = vec![
        Key::new(
            part("kind"),
            Form::Choice(vec!["absolute", "relative", "growth", "floor"]),
        )
        .help("Estimates of abundance, an index of it, a rate of growth, or a lower bound.")
        .required("\"absolute\""),
        Key::choice(&part("component"), &Counted::NAMED)
            .help("The animals that it is about. Of the mature it counts the females.")
            .default("1+"),
        Key::new(part("area"), Form::Text)
            .help("The area that they are in.")
            .only(several_stocks())
            .required("\"bay\""),
        Key::new(part("covariance"), Form::Matrix)
            .help("In place of CVs: the covariance of the estimates' logarithms, in order of year.")
            .only(estimates()),
        Key::new(series, Form::Data(Subject::Surveys))
            .help("Its `file`, or its `year`, `estimate` and `cv`, as for `history.surveys`.")
            .only(estimates()),
        Key::number(part("additional_cv"), Range::closed(0.0, 5.0))
            .help("Error that is added to each estimate's own.")
            .only(estimates())
            .default(0.0),
        Key::new(part("unbiased"), Form::Choice(vec!["median", "mean"]))
            .help("Whether the estimates are right in their median or in their mean.")
            .only(estimates())
            .default("median"),
        Key::new(
            part("q"),
            Form::NumberOr("analytic", Range::above(0.0, 1e12)),
        )
        .help("The index for each animal. Analytic integrates over a flat prior on its log.")
        .only(of_kind(&["relative"]))
        .default("analytic"),
        Key::number(part("power"), Range::closed(0.01, 10.0))
            .help("The power of the stock that the index is in proportion to.")
            .only(of_kind(&["relative"]))
            .default(1.0),
        Key::number(part("minimum"), Range::closed(0.0, 1e12))
            .help("The fewest animals that there can have been in any year.")
            .only(of_kind(&["floor"]))
            .required(100),
    ];
    keys.extend(of_growth(series));
    keys
}

fn of_kind(series: &str, kinds: &'static [&'static str]) -> Condition {
    let key = format!("{series}.kind");
    let words = format!("to {} series", kinds.join(" and "));
    when(words, move |facts| {
        kinds.contains(&facts.values().text(&key))
    })
}

fn of_growth(series: &str) -> Vec<Key> {
    let part = |name: &str| format!("{series}.{name}");
    vec![
        Key::new(part("years"), Form::Integers(ANY_YEAR))
            .help("The first and the last year of the growth.")
            .only(of_kind(series, &["growth"]))
            .required("[1995, 2005]"),
        Key::number(part("estimate"), Range::closed(-1.0, 1.0))
            .help("The mean yearly rise in the logarithm of the stock.")
            .only(of_kind(series, &["growth"]))
            .required(0.05),
        Key::number(part("se"), Range::closed(1e-6, 10.0))
            .help("Its standard error.")
            .only(of_kind(series, &["growth"]))
            .required(0.02),
    ]
}

/// The keys of the series of catches that has this key, such as `history.catches.modern`.
pub(super) fn of_catch_series(series: &str) -> Vec<Key> {
    vec![
        Key::new(series, Form::Data(Subject::Catches))
            .help("Its `file`, or its numbers, as for a lone table of catches.")
            .required("{ file = \"catches.csv\" }"),
        Key::number(format!("{series}.multiplier"), Range::closed(0.0, 100.0))
            .help("The deaths for each animal landed. SLAs are told the landings.")
            .default(1.0),
    ]
}

/// `[posterior]`.
pub(super) fn posterior() -> Vec<Key> {
    let averages = Form::Choice(vec!["evidence", "mean_likelihood"]);
    let assessments = || kinds(&[Kind::Assessment]);
    vec![
        Key::new("posterior.method", Form::Choice(vec!["adaptive", "sir"]))
            .help("Whether pilot rounds steer the draws to the posterior, or all are the prior's.")
            .only(bayesian())
            .default("adaptive"),
        Key::count("posterior.draws", 100, MOST_DRAWS)
            .help("How many draws are weighed.")
            .only(bayesian())
            .default(50_000),
        Key::count("posterior.keep", 1, MOST_REPLICATES)
            .help("How many are resampled from them. Replicate i is the ith of these.")
            .only(bayesian())
            .default(10_000),
        Key::new("posterior.years", Form::Integers(ANY_YEAR))
            .help("The years whose abundance and depletion are tabled.")
            .only(bayesian())
            .only(assessments()),
        Key::new("posterior.average", averages)
            .help("Adds a trial called average, which mixes the others in proportion to this.")
            .scope(Scope::JobAfterTrials)
            .only(assessments())
            .only(when("with several trials that have [[data]]", |facts| {
                facts.trials.len() > 1 && facts.trials.iter().all(Facts::is_bayesian)
            })),
    ]
}

/// The draws that the trial with the fewest has, and the key that says so; `None` if no trial
/// takes its replicates from a posterior or a table.
pub(super) fn fewest_draws(facts: &Facts) -> Option<(usize, &'static str)> {
    let of_trial = |trial: &Facts| match trial.values().maybe_count("posterior.keep") {
        Some(kept) => Some((kept, "raise posterior.keep")),
        None => trial
            .template
            .drawn_rows()
            .map(|rows| (rows, "add rows to the draws")),
    };
    facts.trials.iter().filter_map(of_trial).min()
}

/// The default of `history.abundance_year`.
pub(super) fn usual_abundance_year(facts: &Facts) -> Absent {
    let values = facts.values();
    let year = values.integer("history.year");
    // Where K has the prior, the abundance that stands in for it had best be one that is known.
    match values.data_years().max() {
        Some(last) if values.has("history.k") => Absent::default(i64::from(last).min(year)),
        _ => Absent::default(year),
    }
}
