//! What must hold among the trials of a Bayesian assessment, and the trial that is their average.

use super::scenario::History;
use super::settings::Settings;
use super::trial::Trial;
use crate::error::Result;
use crate::fitting::posterior::likelihood::Observations;

/// The name of the trial that mixes the others.
const AVERAGE: &str = "average";

/// Refuses an assessment of which only some trials are Bayesian, as their archives differ.
pub(super) fn refuse_mixed_methods(trials: &[Trial]) -> Result<()> {
    match trials
        .iter()
        .find(|trial| trial.is_bayesian() != trials[0].is_bayesian())
    {
        Some(other) => Err(other.written.place_of("name").error(format!(
            "of the trials {} and {}, only one has [[data]]; make them two jobs",
            trials[0].name, other.name
        ))),
        None => Ok(()),
    }
}

/// All that a likelihood must share with another to be compared with it, in a fixed order.
fn observed(history: &History) -> Vec<String> {
    let year = |place: usize| history.first_year() + place as i32;
    let mut all = Vec::new();
    for series in history.evidence.iter().flat_map(|own| &own.series) {
        match &series.observations {
            Observations::Floor(_) => {}
            Observations::Growth {
                years, estimate, ..
            } => all.push(format!("{:?} {estimate}", years.map(year))),
            Observations::Estimates(own) => {
                let values: Vec<_> = own
                    .values
                    .iter()
                    .map(|&(place, value)| (year(place), value))
                    .collect();
                all.push(format!("{values:?} {}", own.q.is_none()));
            }
        }
    }
    all.sort();
    all
}

/// The trial that stands for the average of `trials`, which must have the same observations.
pub(super) fn of(trials: &[Trial], base: &Settings) -> Result<Trial> {
    let refuse = |why: String| {
        Err(base
            .place_of("posterior.average")
            .error(format!("posterior.average {why}")))
    };
    let observed_in = |trial: &Trial| trial.scenario.history().map(observed);
    let first = &trials[0];
    if trials.iter().any(|trial| trial.name == AVERAGE) {
        return refuse(format!("adds a trial called {AVERAGE}; rename yours"));
    }
    if let Some(other) = trials
        .iter()
        .find(|trial| observed_in(trial) != observed_in(first))
    {
        return refuse(format!(
            "cannot weigh trial {} against {}, as they differ in their observations or in which q \
             are analytic; leave one out",
            other.name, first.name
        ));
    }
    let mut average = first.clone();
    average.name = AVERAGE.into();
    average.description = "The other trials, mixed by their weights".into();
    average.warnings.clear();
    average.is_average = true;
    Ok(average)
}
