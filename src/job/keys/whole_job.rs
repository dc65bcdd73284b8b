//! The keys at the top of a job file, and `[output]`.

use super::bayes::fewest_draws;
use super::conditions::{Condition, kinds, models_named, trial_sets, when};
use super::entry::Form;
use super::entry::{Absent, Key, Scope};
use super::facts::Facts;
use crate::job::kind::Kind;
use crate::job::limits::MOST_REPLICATES;
use crate::population::declaration::Declaration;

/// The keys before the first section.
pub(super) fn general() -> Vec<Key> {
    vec![
        Key::new("title", Form::Text)
            .help("The heading of tables and reports.")
            .scope(Scope::Job)
            .default(""),
        Key::new("description", Form::Text)
            .help("What a reader of the results should know. Reports show it at the top.")
            .scope(Scope::Job),
        Key::choice("kind", &Kind::NAMED)
            .help(
                "What to compute: trials of SLAs, yield curves, a Hitter-Fitter assessment, or \
                 Cooke's experiment on estimating MSYR.",
            )
            .scope(Scope::Job)
            .default("trials"),
        Key::new("seed", Form::Integer(0..=i64::MAX))
            .help("Fixes all random numbers, together with each trial's name.")
            .scope(Scope::Job)
            .acts_only(jobs_with_chance())
            .default(1),
        Key::new("common_random_numbers", Form::Flag)
            .help(
                "Whether all trials meet the same years, survey errors and draws of parameters, so \
                 that they differ only by their factors.",
            )
            .scope(Scope::Job)
            .acts_only(jobs_with_chance())
            .acts_only(when("outside Bayesian assessments", |facts| {
                facts.kind() != Kind::Assessment || !facts.trials.iter().any(Facts::is_bayesian)
            }))
            .default(false),
        Key::count("replicates", 1, MOST_REPLICATES)
            .help("How many times each trial is simulated, or an assessment bootstrapped.")
            .scope(Scope::JobAfterTrials)
            .default_by(
                "100; 200 for an assessment and 1000 for estimation; 1 for a yield job or an \
                 assessment with no chance in it; all the kept draws of a Bayesian one; never \
                 more than there are draws",
                usual_replicates,
            )
            .checked(|facts| {
                let (draws, mend) = fewest_draws(facts)?;
                let replicates = facts.values().count("replicates");
                (replicates > draws).then(|| {
                    format!(
                        "is {replicates}, but a trial has only {draws} draws; lower it, or {mend}"
                    )
                })
            }),
    ]
}

fn jobs_with_chance() -> Condition {
    when("where something is left to chance", |facts| {
        let has_surveys = matches!(facts.kind(), Kind::Trials | Kind::Estimation);
        has_surveys || facts.trials.iter().any(Facts::has_chance)
    })
}

fn usual_replicates(facts: &Facts) -> Absent {
    let has_chance = facts.trials.iter().any(Facts::has_chance);
    let draws = fewest_draws(facts).map(|(draws, _)| draws as i64);
    let usual = match facts.kind() {
        Kind::Assessment if draws.is_some() => i64::MAX,
        Kind::Estimation => 1000,
        Kind::Yield | Kind::Assessment if !has_chance => 1,
        Kind::Assessment => 200,
        Kind::Trials | Kind::Yield => 100,
    };
    Absent::default(usual.min(draws.unwrap_or(usual)))
}

/// `[output]`.
pub(super) fn output() -> Vec<Key> {
    let has_components = |model: &Declaration| !model.trajectories.is_empty();
    vec![
        Key::new("output.trajectories", Form::Flag)
            .help("Whether to keep every year of every replicate, which is most of an archive.")
            .scope(Scope::Job)
            .only(kinds(&[Kind::Trials, Kind::Yield]))
            .default_by("true; false for a yield job", |facts| {
                Absent::default(facts.kind() == Kind::Trials)
            }),
        Key::new(
            "output.statistics",
            Form::Choice(vec!["basic", "iwc", "rmp"]),
        )
        .help("Punt & Breiwick's seven statistics, the IWC's as well, or the RMP's too.")
        .scope(Scope::JobAfterTrials)
        .only(trial_sets())
        .default_by(
            "`\"iwc\"` if a trial has need or `[stocks]`, else `\"basic\"`",
            |facts| {
                let has_need =
                    |trial: &Facts| trial.values().has("management.need") || trial.has_stocks();
                let any_need = facts.trials.iter().any(has_need);
                Absent::default(if any_need { "iwc" } else { "basic" })
            },
        ),
        Key::new("output.components", Form::Flag)
            .help("Whether to keep BALEEN II's other trajectories too.")
            .scope(Scope::JobAfterTrials)
            .only(trial_sets())
            .only(when("where trajectories are kept", |facts| {
                facts.values().is_on("output.trajectories")
            }))
            .only(when(
                format!("if a trial has {}", models_named(has_components)),
                move |facts| facts.trials.iter().any(|t| has_components(t.model())),
            ))
            .default(false),
    ]
}
