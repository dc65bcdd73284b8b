//! Wade's Potential Biological Removal (Punt & Breiwick, Appendix D): a share of a cautious figure
//! for the latest abundance.

use super::interface::{Observations, Sla};
use super::rule::{Parameter, Rule};
use crate::math::continuous::log_variance;
use crate::math::range::Range;

const PARAMETERS: [Parameter; 3] = [
    Parameter::number(
        "recovery_factor",
        0.5,
        Range::closed(0.0, 10.0),
        "The share of the potential removal that is allowed.",
    ),
    Parameter::number(
        "r_max",
        0.04,
        Range::closed(0.0, 0.5),
        "The growth rate that a small stock is assumed to have.",
    ),
    Parameter::number(
        "n_min_deviate",
        0.842,
        Range::closed(0.0, 5.0),
        "The normal deviate of N_min. The default gives the 20th percentile.",
    ),
];

struct Pbr {
    recovery_factor: f64,
    r_max: f64,
    n_min_deviate: f64,
}

/// The rule that a job names `pbr`.
pub(super) fn rule() -> Rule {
    Rule::new(
        "pbr",
        PARAMETERS,
        |[recovery_factor, r_max, n_min_deviate]| Pbr {
            recovery_factor,
            r_max,
            n_min_deviate,
        },
    )
}

impl Sla for Pbr {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let Some(latest) = seen.surveys.last() else {
            return Ok(0.0);
        };
        let log_sd = log_variance(latest.cv).sqrt();
        let n_min = latest.estimate * libm::exp(-self.n_min_deviate * log_sd);
        Ok(self.recovery_factor * 0.5 * self.r_max * n_min) // Equation D.1
    }
}
