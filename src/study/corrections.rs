//! The corrections that can move the results of an archive from an earlier release.
//!
//! `verify` recomputes with today's code. Where that differs from an old archive, it names the
//! corrections since then that bear on the trial. `docs/upgrading.md` explains each.

use crate::fitting::conditioning::Past;
use crate::job::scenario::{Plan, TrialPlan};
use crate::job::{Job, Trial};

struct Correction {
    /// The first release that has it.
    release: [u32; 3],
    /// What is now so, as a clause.
    words: &'static str,
    bears_on: fn(&Job, &Trial) -> bool,
}

const CORRECTIONS: [Correction; 8] = [
    Correction {
        release: [1, 1, 0],
        words: "need is no longer rounded up, and its fractions carry on",
        bears_on: |_, trial| trial.has("management.need"),
    },
    Correction {
        release: [1, 1, 0],
        words: "a limit that is whole but for rounding error stays whole",
        bears_on: may_set_nearly_whole_limits,
    },
    Correction {
        release: [1, 1, 0],
        words: "depletion under [change] is a share of the stock that the change alone leaves",
        bears_on: |_, trial| trial.has("change"),
    },
    Correction {
        release: [1, 1, 0],
        words: "incidental deaths fall evenly on all 1+ animals, in the years that the job gives",
        bears_on: |_, trial| {
            let has_some =
                |plan: &TrialPlan| !plan.management.hunts[0].hunting.incidental.is_always(0.0);
            trial.varies("hunt.incidental") || plan(trial).is_some_and(has_some)
        },
    },
    Correction {
        release: [1, 1, 0],
        words: "selectivity is relative to the animals that the hunt likes best",
        bears_on: |_, trial| trial.has("hunt.selectivity"),
    },
    Correction {
        release: [1, 1, 0],
        words: "each draw of a distribution is treated as that value would be",
        bears_on: |job, trial| {
            let has_distribution = !trial.uncertain.is_empty();
            trial.varies("environment") || (has_distribution && !job.options.rates.is_empty())
        },
    },
    Correction {
        release: [1, 1, 0],
        words: "an unexploited stock of whole animals starts within 10% of its abundance",
        bears_on: |_, trial| {
            let is_unexploited =
                |plan: &TrialPlan| matches!(plan.history.past, Past::Rate { years: 0, .. });
            trial.scenario.biology.model.has_whole_animals
                && plan(trial).is_some_and(is_unexploited)
        },
    },
    Correction {
        release: [1, 1, 0],
        words: "a model without sexes gives half of K as mature females, where it gave no value",
        bears_on: |_, trial| !trial.scenario.biology.model.has_sexes,
    },
];

fn plan(trial: &Trial) -> Option<&TrialPlan> {
    match &trial.scenario.plan {
        Plan::Trial(plan) => Some(plan),
        _ => None,
    }
}

/// Such limits come of arithmetic on round numbers: a cap on change, or a rule of the user's own.
fn may_set_nearly_whole_limits(job: &Job, _: &Trial) -> bool {
    job.slas.iter().any(|sla| {
        let is_external = sla.candidate.programs().next().is_some();
        sla.candidate.max_change.is_some() || is_external || sla.is_of_own_rule()
    })
}

/// The corrections that bear on a trial and came after `release`, such as "1.0.0".
pub(super) fn since(release: &str, job: &Job, trial: &Trial) -> Vec<&'static str> {
    let numbers = release
        .split('.')
        .map(|number| number.parse().unwrap_or(u32::MAX));
    let is_later = |correction: &&Correction| numbers.clone().lt(correction.release);
    let later = CORRECTIONS.iter().filter(is_later);
    let bearing = later.filter(|correction| (correction.bears_on)(job, trial));
    bearing.map(|correction| correction.words).collect()
}
