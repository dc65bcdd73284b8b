//! The `Condition` stage of a trial set that names its stocks, and their models under management.

use super::carried::{Carried, Packed};
use super::timeline::{Timeline, management};
use super::variables::Variables;
use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::{Conditioned, RegionCourse, RegionSolver, Retuner};
use crate::job::Trial;
use crate::job::scenario::Scenario;
use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::erased::{Model, State};
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::stock::Biology;
use crate::study::region::{ExpectedStocks, whole_past};
use crate::study::unit::Outcome;

/// What each stock's `[change]` does to it when it is not hunted.
pub(super) fn capacities(scenario: &Scenario) -> Result<Vec<Capacity>, Infeasible> {
    let of_stock = |own| Capacity::of_biology(own, Calibrated::Nothing, scenario.change_period());
    scenario.stocks().iter().map(of_stock).collect()
}

fn retuner<'a>(scenario: &'a Scenario, ks: &[f64]) -> Result<Retuner<'a>, Infeasible> {
    let stocks = scenario.stocks().iter().filter_map(|own| own.stock.aged());
    let factors = management(scenario).region.survival_factors(ks);
    Retuner::new(stocks, &factors, &scenario.biology.environment)
}

/// The models with which stocks of these Ks are managed, and what their survival is multiplied by.
pub(super) fn models(
    scenario: &Scenario,
    ks: &[f64],
    retuned_survival: Option<f64>,
) -> Result<(Vec<Model>, Vec<f64>), Infeasible> {
    if let Some(survival) = retuned_survival {
        return Ok((
            retuner(scenario, ks)?.models(survival)?,
            vec![1.0; ks.len()],
        ));
    }
    let build = |own: &Biology| own.build(Calibrated::Nothing);
    let models = scenario
        .stocks()
        .iter()
        .map(build)
        .collect::<Result<_, _>>()?;
    Ok((models, management(scenario).region.survival_factors(ks)))
}

/// The K of each stock, where all replicates have the same; otherwise NaN.
pub(super) fn common_ks(trial: &Trial) -> Result<Vec<f64>, Infeasible> {
    let scenario = &trial.scenario;
    if scenario.biology.environment.is_random() || !trial.uncertain.is_empty() {
        return Ok(vec![f64::NAN; scenario.stocks().len()]);
    }
    // Nothing in the past is drawn, so any key gives what every replicate would.
    let any_key = StreamKey::new(0, "", 0);
    let timeline = Timeline::before_management(scenario, any_key);
    let stocks = ExpectedStocks::new(scenario, any_key)?;
    Ok(whole_past(&stocks.solver(&timeline.past))?.ks)
}

/// Each stock at the end of a course. Whole animals are drawn from the expected numbers.
fn conditioned(course: &RegionCourse, models: &[Model], key: StreamKey) -> Vec<Conditioned<State>> {
    let mut rounding = key.stream("founders");
    let of_stock = |(place, model): (usize, &Model)| {
        let end = &course.state.stocks[place];
        let state = if model.has_whole_animals() {
            let mut stock = end.model.hand_over(&end.state);
            stock.animals.round(&mut rounding);
            model.take_over(stock)
        } else {
            end.state.clone()
        };
        Conditioned {
            state,
            k: course.ks[place],
            rate: f64::NAN,
            abundance: course
                .counts
                .iter()
                .map(|own| own[place].census.one_plus)
                .collect(),
            catches: course.catches.iter().map(|own| own[place]).collect(),
            tries: 1,
        }
    };
    models.iter().enumerate().map(of_stock).collect()
}

/// One way in which a replicate's past ends.
struct Ending {
    stocks: Vec<Conditioned<State>>,
    models: Vec<Model>,
    by_area: Vec<Vec<f64>>,
    retuned_survival: Option<f64>,
}

/// Ends a course that has one year of its past left, or none unless survival is retuned.
fn end(
    scenario: &Scenario,
    solver: &RegionSolver,
    course: RegionCourse,
    has_incidental_deaths: bool,
    key: StreamKey,
) -> Result<Ending, Infeasible> {
    let horizon = management(scenario).years as i32;
    let retune =
        || retuner(scenario, &course.ks)?.survival(solver, &course, horizon, has_incidental_deaths);
    let retuned_survival = solver.past.retunes_survival.then(retune).transpose()?;
    let (models, _) = models(scenario, &course.ks, retuned_survival)?;
    let course = match retuned_survival {
        Some(_) => Retuner::finish_past(solver, course, &models),
        None => course,
    };
    solver.check(&course)?;
    let (stocks, by_area) = (
        conditioned(&course, &models, key),
        course.by_area(solver.region),
    );
    drop(course);
    Ok(Ending {
        stocks,
        models,
        by_area,
        retuned_survival,
    })
}

/// Conditions one draw of a replicate. The outcome carries a [`Carried`].
pub(super) fn condition(
    scenario: &Scenario,
    key: StreamKey,
    variables: &Variables,
) -> Result<Outcome, Infeasible> {
    let timeline = Timeline::before_management(scenario, key);
    let expected = ExpectedStocks::new(scenario, key)?;
    let solver = expected.solver(&timeline.past);
    let is_retuned = solver.past.retunes_survival;
    let mut course = solver.solve()?;
    solver.run_until(&mut course, timeline.past.len() - usize::from(is_retuned));

    let packed = |own: &Ending| Packed::new(&own.stocks, own.retuned_survival);
    let without_removals = is_retuned.then(|| end(scenario, &solver, course.clone(), false, key));
    let without_removals = without_removals.transpose()?;
    let usual = end(scenario, &solver, course, true, key)?;
    let mut outcome = Outcome::carrying(&Carried {
        redraw: key.redraw,
        calibrated: Calibrated::Nothing,
        stocks: packed(&usual),
        past_by_area: usual.by_area.clone(),
        without_removals: without_removals.as_ref().map(packed),
    });
    for (place, capacity) in capacities(scenario)?.iter().enumerate() {
        variables.put_conditioning(
            &mut outcome,
            &usual.models[place],
            capacity,
            &usual.stocks[place],
        );
    }
    let retuned = usual
        .retuned_survival
        .zip(without_removals.and_then(|own| own.retuned_survival));
    variables.put_retuned_survival(&mut outcome, retuned);
    Ok(outcome)
}
