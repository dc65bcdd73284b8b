//! The rule as a job uses it: the fast fits, and what they remember from one block to the next.

use super::lanes::{Fits, Lanes};
use super::limit::limit;
use super::tuning::{PARAMETERS, Tuning};
use crate::management::sla::interface::{Observations, Sla};
use crate::management::sla::rule::Rule;
use crate::math::cpu::Cpu;

/// The rule that a job names `maximum_likelihood`.
pub(crate) fn rule() -> Rule {
    Rule::new("maximum_likelihood", PARAMETERS, |values| {
        MaximumLikelihood::new(Tuning::new(values), Cpu::chosen())
    })
}

/// The SLA for one replicate.
pub(crate) struct MaximumLikelihood {
    tuning: Tuning,
    cpu: Cpu,
    /// The last block's fits, to start from.
    log_k: Option<Lanes>,
}

impl MaximumLikelihood {
    /// An SLA that has fitted nothing yet. Its limits have the same bits on any `cpu`.
    pub(crate) fn new(tuning: Tuning, cpu: Cpu) -> Self {
        Self {
            tuning,
            cpu,
            log_k: None,
        }
    }
}

impl Sla for MaximumLikelihood {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let Self { tuning, cpu, log_k } = self;
        Ok(limit(tuning, seen, |surveys| {
            cpu.run(Fits {
                tuning,
                surveys,
                catches: seen.catches,
                log_k,
            })
        }))
    }
}
