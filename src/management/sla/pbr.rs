//! Wade's Potential Biological Removal (Punt & Breiwick, Appendix D).

use super::{Observations, Parameter, Rule, Sla};
use crate::math::continuous::log_variance;

struct Pbr {
    recovery_factor: f64,
    r_max: f64,
    n_min_deviate: f64,
}

pub(crate) fn rule() -> Rule {
    let parameters = [
        Parameter {
            name: "recovery_factor",
            default: Some(0.5),
            range: (0.0, 10.0),
        },
        Parameter {
            name: "r_max",
            default: Some(0.04),
            range: (0.0, 0.5),
        },
        // The normal deviate of the 20th percentile.
        Parameter {
            name: "n_min_deviate",
            default: Some(0.842),
            range: (0.0, 5.0),
        },
    ];
    Rule::new(
        "pbr",
        parameters,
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
        let n_min =
            latest.estimate * libm::exp(-self.n_min_deviate * log_variance(latest.cv).sqrt());
        Ok(self.recovery_factor * 0.5 * self.r_max * n_min) // Equation D.1
    }
}
