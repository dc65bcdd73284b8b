//! What a trial's plan may do that its author does not expect.

use super::timeline::{history, management};
use crate::fitting::conditioning::{Catches, Past, Size, Tolerance};
use crate::job::scenario::Scenario;
use crate::management::plan::HuntPlan;
use crate::management::quota::NO_SURVEY;
use crate::management::survey::known_in;

/// Each warning in words that follow the trial's name.
pub(super) fn of_scenario(scenario: &Scenario) -> Vec<String> {
    let all = [wide_tolerance(scenario), unconditioned_start(scenario)];
    let hunts = management(scenario).hunts.iter();
    let of_hunts = hunts.map(|hunt| no_first_survey(scenario, hunt));
    all.into_iter().chain(of_hunts).flatten().collect()
}

fn wide_tolerance(scenario: &Scenario) -> Option<String> {
    let history = history(scenario);
    let Tolerance::Stated(share) = history.tolerance else {
        return None;
    };
    let (abundance, about) = match history.past {
        Past::Rate { abundance, .. } => (abundance, ""),
        Past::Catches(Catches {
            size: Size::Abundance(abundance, _),
            ..
        }) => (abundance, "up to about "),
        Past::Catches(_) | Past::ConstantCatch { .. } => return None,
    };
    let allowed = history.tolerance.animals(abundance, history.past.rough_k());
    let is_wide = allowed > Tolerance::widest_fair_miss(abundance) * (1.0 + 1e-9);
    is_wide.then(|| {
        format!(
            "history.tolerance is {share} of K, which lets a stock of {abundance:.0} start \
             {about}{allowed:.0} animals from that; remove it to start within 10%"
        )
    })
}

fn unconditioned_start(scenario: &Scenario) -> Option<String> {
    let history = history(scenario);
    let biology = &scenario.biology;
    let is_unconditioned = matches!(history.past, Past::Rate { years: 0, .. })
        && history.burn_in_years > 0
        && biology.model.has_whole_animals
        && biology.environment.is_random();
    is_unconditioned.then(|| {
        "with no years of catches, history.abundance only sets K, and each replicate starts where \
         its good and bad years leave it; history.burn_in_years = 0 starts them all at K"
            .into()
    })
}

fn no_first_survey(scenario: &Scenario, hunt: &HuntPlan) -> Option<String> {
    let series = &management(scenario).surveys[hunt.survey?];
    let lag = series.plan.lag.max(hunt.survey_lag);
    let has_simulated = series.plan.years.first().is_some_and(|year| year + lag < 0);
    let has_real = !known_in(history(scenario).start_year, lag, &series.real).is_empty();
    let whose = match hunt.name.as_str() {
        "" => String::new(),
        name => format!(" of hunt {name}"),
    };
    (!has_simulated && !has_real)
        .then(|| format!("no survey is known in time for the first limit{whose}, so {NO_SURVEY}"))
}
