//! `[environment]`, `[change]` and `[calibration]`.

use super::Kind;
use super::curves::Calendar;
use super::limits::{MOST_REPLICATES, MOST_YEARS};
use super::reader::Reader;
use crate::error::Result;
use crate::math::logit_normal::LARGEST_SD;
use crate::math::range::{Range, SHARE};
use crate::math::series::Series;
use crate::population::calibrated::Calibration;
use crate::population::declaration::{Declaration, Size};
use crate::population::environment::{Catastrophe, Change, Environment, Variation};
use crate::population::equilibrium::Shape;
use crate::population::productivity::{AgedStock, Productivity};
use crate::population::stock::Stock;

/// `sizes` are the ways in which its size may be given.
fn variation(reader: &mut Reader, name: &str, sizes: &[&str], largest: f64) -> Result<Variation> {
    let key = |part: &str| format!("environment.{name}.{part}");
    if !reader.has(&format!("environment.{name}")) {
        return Ok(Variation::default());
    }
    let keys: Vec<String> = sizes.iter().map(|size| key(size)).collect();
    let given = reader
        .choose(&keys.iter().map(String::as_str).collect::<Vec<_>>())?
        .unwrap_or(&keys[0]);
    let size = reader.required_number(given, 0.02, Range::closed(0.0, largest))?;
    let rho = reader.number(&key("rho"), 0.0, Range::closed(-0.99, 0.99))?;
    // Sigma is the sd of the yearly innovation, as in Punt & Breiwick's Equation B.3.
    let sd = if given.ends_with("sigma") {
        size / (1.0 - rho * rho).sqrt()
    } else {
        size
    };
    if sd > largest {
        return Err(reader.error(
            given,
            format!("and rho give a long-run sd of {sd:.2}, but that must be at most {largest}; lower one"),
        ));
    }
    Ok(if given.ends_with("cv") {
        Variation {
            sd: 0.0,
            cv: size,
            rho,
        }
    } else {
        Variation { sd, cv: 0.0, rho }
    })
}

pub(crate) fn read(reader: &mut Reader, model: &Declaration, kind: Kind) -> Result<Environment> {
    let mut environment = Environment::default();
    if kind == Kind::Assessment {
        return Ok(environment);
    }
    let varying = &model.varying;
    let name = |size: &Size| match size {
        Size::Cv => "cv",
        Size::Sd => "sd",
        Size::Sigma => "sigma",
    };
    let sizes: Vec<_> = varying.sizes.iter().map(name).collect();
    environment.condition = variation(reader, varying.name, &sizes, varying.largest)?;
    if model.engine().is_some() {
        environment.births = variation(reader, "births", &["sigma", "sd"], LARGEST_SD / 2.0)?;
        if reader.has("environment.survival") && reader.has("environment.births") {
            environment.correlation =
                reader.number("environment.correlation", 0.0, Range::closed(-1.0, 1.0))?;
        }
    }
    if kind != Kind::Estimation && reader.has("environment.catastrophe") {
        environment.catastrophe = catastrophe(reader, model.has_sexes)?;
    }
    Ok(environment)
}

fn catastrophe(reader: &mut Reader, has_births: bool) -> Result<Option<Catastrophe>> {
    let probability = reader.required_number(
        "environment.catastrophe.probability",
        0.02,
        Range::closed(0.0, 0.5),
    )?;
    if probability > 0.0
        && !reader.has("environment.catastrophe.survival")
        && !reader.has("environment.catastrophe.births")
    {
        return Err(reader.missing("environment.catastrophe.survival", "0.8"));
    }
    let survival = reader.number("environment.catastrophe.survival", 1.0, SHARE)?;
    let births = if has_births {
        reader.number("environment.catastrophe.births", 1.0, SHARE)?
    } else {
        1.0
    };
    Ok((probability > 0.0).then_some(Catastrophe {
        probability,
        survival,
        births,
    }))
}

pub(crate) fn change(
    reader: &mut Reader,
    model: &Declaration,
    calendar: Calendar,
) -> Result<Option<Change>> {
    let mut multiplier = |key: &str, range: Range| {
        reader
            .series(key, range, calendar)
            .map(|series| series.unwrap_or(Series::constant(1.0)))
    };
    let change = Change {
        k: multiplier("change.k", Range::closed(0.01, 10.0))?,
        productivity: multiplier("change.productivity", Range::closed(0.0, 10.0))?,
        mortality: if !model.has_sexes {
            Series::constant(1.0)
        } else {
            multiplier("change.mortality", Range::closed(0.1, 20.0))?
        },
    };
    Ok(Some(change).filter(|change| {
        [&change.k, &change.productivity, &change.mortality]
            .iter()
            .any(|series| !series.is_always(1.0))
    }))
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Deterministic,
    Expected,
    Simulation,
}

/// To be read once the stock and the environment have been, as distributions in them change the default.
pub(crate) fn calibration(
    reader: &mut Reader,
    model: &Declaration,
    stock: &dyn Stock,
    environment: &Environment,
) -> Result<Option<Calibration>> {
    let usual_size = model.calibration_size;
    let (method, has_msyl) = match stock.aged() {
        Some(AgedStock {
            productivity: Productivity::Msyr(_),
            shape,
            ..
        }) => {
            let default = if environment.is_random() && reader.drawn.is_empty() {
                "expected"
            } else {
                "deterministic"
            };
            let methods = [
                ("deterministic", Method::Deterministic),
                ("expected", Method::Expected),
                ("simulation", Method::Simulation),
            ];
            let method = reader.choice("calibration.method", default, &methods)?;
            if method == Method::Simulation && !model.has_whole_animals {
                return Err(reader.error(
                    "calibration.method",
                    "cannot be \"simulation\", as a lumped stock has no whole animals; use \"expected\"",
                ));
            }
            (method, matches!(shape, Shape::Msyl(..)))
        }
        None if model.is_sized_by_area => (Method::Simulation, false),
        _ => return Ok(None),
    };
    if method == Method::Deterministic {
        return Ok(None);
    }
    let calibration = Calibration {
        animals: (method == Method::Simulation)
            .then(|| reader.number("calibration.k", 3000.0, Range::closed(100.0, 1e6)))
            .transpose()?,
        replicates: reader.count("calibration.replicates", usual_size.0, 1, MOST_REPLICATES)?,
        years: reader.count("calibration.years", usual_size.1, 100, MOST_YEARS)?,
        against_deterministic_k: has_msyl
            && reader.choice(
                "calibration.msyl_relative_to",
                "unhunted_mean",
                &[("unhunted_mean", false), ("deterministic_k", true)],
            )?,
    };
    // With nothing to vary, the expected dynamics are the deterministic ones.
    Ok(Some(calibration).filter(|_| method == Method::Simulation || environment.is_random()))
}
