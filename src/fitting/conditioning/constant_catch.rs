//! The past of the RMP's trials: the same catch each year, which ends at a given depletion.

use super::replay::{Conditioned, Conditioner};
use crate::math::roots;
use crate::math::stream::Stream;
use crate::population::census::Component;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Take;

/// The course of a smooth model that ends with `abundance` 1+ animals, and with a component at
/// `depletion`. Both the catch and K are solved for.
pub(super) fn find_catch<M: OperatingModel>(
    conditioner: &Conditioner<M>,
    abundance: f64,
    (depletion, component): (f64, Component),
    stream: &mut Stream,
) -> Result<Conditioned<M::State>, Infeasible> {
    const MOST_SCALINGS: usize = 100;
    const TOLERANCE: f64 = 1e-9;
    let years = conditioner.years.len();
    let mut k = conditioner.k_for(abundance, depletion)?;
    // Only incidental deaths keep the course from scaling with K, so two rounds usually do.
    for tries in 1..=MOST_SCALINGS {
        let at_k = conditioner.model.carrying_capacity(k);
        let wanted = depletion * conditioner.capacity.in_year(&at_k, 0).of(component);
        let mut replay = |catch: f64| {
            conditioner.replay(k, &vec![Take::of_either_sex(catch); years], None, stream)
        };
        let catch = roots::bracketed(
            |catch| replay(catch).last.of(component) / wanted - 1.0,
            0.0,
            k,
        );
        let Some(found) = catch.map(replay).filter(|own| own.bore_catches) else {
            break;
        };
        let shortfall = abundance / found.last.one_plus;
        if (shortfall - 1.0).abs() < TOLERANCE {
            return Ok(Conditioned {
                tries,
                ..found.course
            });
        }
        k *= shortfall;
    }
    let reason = format!(
        "no constant catch for {years} years leaves a depletion of {depletion}; change that, or \
         history.catch_years"
    );
    Err(Infeasible::new("history.depletion", reason))
}
