//! The stock that `[stock]` describes. A model without ages builds its own from a few numbers.

use super::life_history;
use crate::job::values::Values;
use crate::population::census::Component;
use crate::population::declaration::{Engine, Refusal, Structure};
use crate::population::environment::Environment;
use crate::population::equilibrium::Shape;
use crate::population::productivity::{AgedStock, Juveniles, Productivity};
use crate::population::stock::Stock;
use std::sync::Arc;

/// The stock of the trial's model.
pub(super) fn build(values: &Values, environment: &Environment) -> Result<Arc<dyn Stock>, Refusal> {
    match values.model().structure {
        Structure::Ages(engine) => Ok(Arc::new(aged(values, engine)?)),
        Structure::Numbers { build, .. } => {
            let given = |key: &str| match key {
                "stock.step" => Some(f64::from(values.text(key) == "discrete")),
                _ => values.maybe_number(key),
            };
            build(&given, environment)
        }
    }
}

/// The strength of the Allee effect; 0 where the trial cannot have one.
pub(super) fn allee(values: &Values) -> f64 {
    values.maybe_number("stock.allee").unwrap_or(0.0)
}

fn aged(values: &Values, engine: &'static Engine) -> Result<AgedStock, Refusal> {
    let component = |key| values.choice(key, &Component::NAMED);
    let shape = match values.maybe_number("stock.msyl") {
        Some(msyl) => Shape::Msyl(msyl, component("stock.msyl_component")),
        None => Shape::Z(values.number("stock.z")),
    };
    let last_juvenile_age = values.maybe_count("stock.juvenile_last_age");
    let juveniles = last_juvenile_age.map(|last_age| Juveniles {
        last_age,
        f_max: values.number("stock.f_max"),
    });
    Ok(AgedStock {
        engine,
        life: life_history::build(values, engine)?,
        density_dependence: component("stock.density_dependence"),
        published_f0: values.text("stock.birth_rate_at_k") == "published",
        productivity: productivity(values),
        msyr_component: component("stock.msyr_component"),
        shape,
        juveniles,
        allee: allee(values),
        density_lag: values.maybe_count("stock.density_lag").unwrap_or(0),
    })
}

fn productivity(values: &Values) -> Productivity {
    let given = |key, meaning: fn(f64) -> Productivity| values.maybe_number(key).map(meaning);
    // Where an assessment estimates MSYR, the least that it may be stands in until the fit.
    given("assessment.msyr_range", Productivity::Msyr)
        .or(given("stock.msyr", Productivity::Msyr))
        .or(given("stock.lambda_max", Productivity::LambdaMax))
        .or(given("stock.resilience", Productivity::Resilience))
        .unwrap_or_else(|| Productivity::FMax(values.number("stock.f_max")))
}
