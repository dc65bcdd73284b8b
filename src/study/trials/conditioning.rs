//! The `Condition` stage of a trial set, which brings a replicate to the start of management.
//!
//! The search itself is in `fitting::conditioning`. This file gives it a replicate's years and
//! random stream, and packs what it finds for the `Simulate` stage.

use super::carried::{Carried, Packed};
use super::timeline::{Timeline, history};
use super::variables::Variables;
use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::{Conditioned, Conditioner, Past};
use crate::job::scenario::Scenario;
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::erased::{Model, State};
use crate::population::infeasible::Infeasible;
use crate::study::stocks::{MOST_DRAWS, Replicate};
use crate::study::unit::Outcome;

/// Conditions one draw of a replicate. The outcome carries a [`Carried`].
pub(super) fn condition(
    replicate: &Replicate,
    variables: &Variables,
) -> Result<Outcome, Infeasible> {
    let capacity = replicate.capacity()?;
    let start = solve(
        replicate.model,
        replicate.scenario,
        &capacity,
        replicate.key,
    )?;
    let mut outcome = Outcome::carrying(&Carried {
        redraw: replicate.key.redraw,
        calibrated: replicate.calibrated,
        stocks: Packed::new(std::slice::from_ref(&start), None),
        past_by_area: vec![start.abundance.clone()],
        without_removals: None,
    });
    variables.put_conditioning(&mut outcome, replicate.model, &capacity, &start);
    Ok(outcome)
}

/// The K that all of a trial's replicates have. It is NaN if each finds its own, or if it depends
/// on a calibration that is not known.
pub(super) fn common_k(
    scenario: &Scenario,
    calibrated: Option<Calibrated>,
) -> Result<f64, Infeasible> {
    let biology = &scenario.biology;
    if history(scenario).evidence.is_some() {
        return Ok(f64::NAN);
    }
    let past = &history(scenario).past;
    let capacity = |calibrated| Capacity::of_biology(biology, calibrated, scenario.change_period());
    if !biology.is_random() {
        // Nothing is drawn, so any key gives what every replicate would.
        let any_key = StreamKey::new(0, "", 0);
        let model = biology.build(Calibrated::Nothing)?;
        return Ok(solve(&model, scenario, &capacity(Calibrated::Nothing)?, any_key)?.k);
    }
    let k = past.given_k().unwrap_or(f64::NAN);
    if !matches!(past, Past::Rate { .. }) || biology.environment.change.is_none() {
        return Ok(k);
    }
    match calibrated {
        Some(calibrated) => Ok(k / capacity(calibrated)?.relative(0).one_plus),
        None => Ok(f64::NAN),
    }
}

fn solve(
    model: &Model,
    scenario: &Scenario,
    capacity: &Capacity,
    key: StreamKey,
) -> Result<Conditioned<State>, Infeasible> {
    let history = history(scenario);
    let timeline = Timeline::before_management(scenario, key);
    let conditioner = Conditioner {
        model,
        burn_in: &timeline.burn_in,
        years: &timeline.past,
        incidental: &history.incidental,
        capacity: capacity.clone(),
        tolerance: history.tolerance,
        is_last_chance: key.redraw + 1 == MOST_DRAWS,
        largest_k: scenario.biology.model.largest_k,
    };
    conditioner.condition(&history.past, &mut key.stream("demography"))
}
