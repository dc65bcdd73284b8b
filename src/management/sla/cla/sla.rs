//! The CLA as a rule that a job can name, with its phase-out.

use super::evidence::Evidence;
use super::grid::LayOut;
use super::quantile::quantile;
use super::tuning::{PARAMETERS, Tuning};
use crate::management::sla::interface::{Observations, Sla};
use crate::management::sla::rule::Rule;
use crate::math::cpu::Cpu;

/// What the limit loses in each year of the phase-out, as a share of itself.
const YEARLY_FALL: f64 = 0.2;

/// The CLA with one tuning.
pub(crate) struct Cla {
    /// Its parameters.
    pub tuning: Tuning,
    /// The instruction set that it runs on. Limits do not depend on it.
    pub cpu: Cpu,
}

/// The rule that a job names `cla`.
pub(in crate::management::sla) fn rule() -> Rule {
    Rule::new("cla", PARAMETERS, |values| Cla {
        tuning: Tuning::new(values),
        cpu: Cpu::chosen(),
    })
}

impl Sla for Cla {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let Some(evidence) = Evidence::new(seen)? else {
            return Ok(0.0);
        };
        let (tuning, evidence) = (&self.tuning, &evidence);
        let grid = self.cpu.run(LayOut { tuning, evidence });
        Ok(quantile(&grid, tuning.quantile))
    }

    fn share_in(&self, year: i32, seen: &Observations) -> f64 {
        let age = seen.surveys.last().map_or(0, |newest| year - newest.year);
        (1.0 - YEARLY_FALL * (f64::from(age) - self.tuning.grace)).clamp(0.0, 1.0)
    }
}
