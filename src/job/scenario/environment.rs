//! How a trial's years differ, and how its stock is calibrated for that.

use super::curves::{Calendar, maybe_series};
use crate::job::values::Values;
use crate::math::logit_normal::LARGEST_SD;
use crate::math::series::Series;
use crate::population::calibrated::Calibration;
use crate::population::declaration::{Refusal, Size, Varying};
use crate::population::environment::{Catastrophe, Change, Environment, Variation};

/// What varies in every model with ages, besides its survival.
pub(crate) const BIRTHS: Varying = Varying {
    name: "births",
    help: "the birth rate",
    sizes: &[Size::Sigma, Size::Sd],
    largest: LARGEST_SD / 2.0,
};

/// The key that gives the size of a variation in one way.
pub(crate) fn size_key(varying: &Varying, size: Size) -> String {
    let way = match size {
        Size::Cv => "cv",
        Size::Sd => "sd",
        Size::Sigma => "sigma",
        Size::Variance => "variance",
    };
    format!("environment.{}.{way}", varying.name)
}

fn variation(values: &Values, varying: &Varying) -> Result<Variation, Refusal> {
    let given = |&way: &Size| Some((way, values.maybe_number(&size_key(varying, way))?));
    let Some((way, size)) = varying.sizes.iter().find_map(given) else {
        return Ok(Variation::default());
    };
    let rho = values.number(&format!("environment.{}.rho", varying.name));
    let (sd, cv) = match way {
        Size::Cv => (0.0, size),
        Size::Sd => (size, 0.0),
        Size::Variance => (size.sqrt(), 0.0),
        // Sigma is the sd of the yearly innovation, as in Punt & Breiwick's Equation B.3.
        Size::Sigma => (size / (1.0 - rho * rho).sqrt(), 0.0),
    };
    if sd > varying.largest {
        let complaint = format!(
            "and rho give a long-run sd of {sd:.2}, but that must be at most {}; lower one",
            varying.largest
        );
        return Err(Refusal::new(size_key(varying, way), complaint));
    }
    Ok(Variation { sd, cv, rho })
}

fn catastrophe(values: &Values) -> Option<Catastrophe> {
    let probability = values.maybe_number("environment.catastrophe.probability")?;
    let births = values.maybe_number("environment.catastrophe.births");
    (probability > 0.0).then(|| Catastrophe {
        probability,
        survival: values.number("environment.catastrophe.survival"),
        births: births.unwrap_or(1.0),
        is_compensated: values.is_on("environment.catastrophe.compensated"),
    })
}

/// All but the slow change, which needs a calendar.
pub(super) fn build(values: &Values) -> Result<Environment, Refusal> {
    let correlation = values.maybe_number("environment.correlation");
    Ok(Environment {
        condition: variation(values, &values.model().varying)?,
        births: variation(values, &BIRTHS)?,
        correlation: correlation.unwrap_or(0.0),
        catastrophe: catastrophe(values),
        change: None,
    })
}

/// `None` if nothing changes.
pub(super) fn change(values: &Values, calendar: Calendar) -> Result<Option<Change>, Refusal> {
    let multiplier = |key: &str| -> Result<Series, Refusal> {
        Ok(maybe_series(values, key, calendar)?.unwrap_or(Series::constant(1.0)))
    };
    let change = Change {
        k: multiplier("change.k")?,
        productivity: multiplier("change.productivity")?,
        mortality: multiplier("change.mortality")?,
    };
    let all = [&change.k, &change.productivity, &change.mortality];
    let is_steady = all.iter().all(|series| series.is_always(1.0));
    Ok((!is_steady).then_some(change))
}

/// `None` if the stock's parameters need no simulation.
pub(super) fn calibration(values: &Values, environment: &Environment) -> Option<Calibration> {
    let calibration = Calibration {
        animals: values.maybe_number("calibration.k"),
        replicates: values.maybe_count("calibration.replicates")?,
        years: values.count("calibration.years"),
        against_deterministic_k: values.text("calibration.msyl_relative_to") == "deterministic_k",
    };
    // With nothing to vary, the expected dynamics are the deterministic ones.
    (calibration.animals.is_some() || environment.is_random()).then_some(calibration)
}
