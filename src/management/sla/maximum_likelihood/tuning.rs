//! The rule's parameters and fixed choices, and the formulas that depend on nothing else.
//!
//! A job may set any of [`PARAMETERS`]. Both versions of the fits read them from a [`Tuning`].

use crate::management::sla::rule::{Domain, Parameter};
use crate::math::range::{Range, SHARE};

/// How many values of MSYR are tried.
pub(super) const MSYR_VALUES: usize = 50;
const HIGHEST_MSYR: f64 = 0.05;
/// The years in which a constant catch is to bring the stock to a target.
pub(super) const PROJECTED_YEARS: usize = 20;

/// The prior is at its highest up to this MSYR, and then falls to 1 over the next `PRIOR_RAMP`.
const PRIOR_SHOULDER: f64 = 0.01;
const PRIOR_RAMP: f64 = 0.02;

/// The values of the rule's parameters. The paper's symbols are in brackets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The prior weight of a low MSYR, relative to a high one (P_max).
    prior_max: f64,
    /// The CV that a survey gains for each decade of its age (CV_add).
    pub(super) additional_cv: f64,
    /// The depletion that the first catch aims at (MSYL).
    pub(super) msyl: f64,
    /// The factor by which the second catch lets the stock grow (Z_2,crit).
    pub(super) growth_target: f64,
    /// The quantile that is taken of the first catch (Q1).
    pub(super) msyl_quantile: f64,
    /// The quantile that is taken of the second catch (Q2).
    pub(super) growth_quantile: f64,
    /// The lowest ratio of a limit to the last (beta1).
    pub(super) min_ratio: f64,
    /// The highest ratio of a limit to the last (beta2).
    pub(super) max_ratio: f64,
    /// The exponent of density dependence in Equation E.1.
    pub(super) z: f64,
    /// Whether limits are rounded, and carried so from block to block.
    pub(super) rounds_to_nearest: bool,
}

/// The rule's keys in a job, with their published values. The paper's symbols are in brackets.
pub(super) const PARAMETERS: [Parameter; 10] = [
    Parameter::number(
        "prior_max",
        5.0,
        Range::closed(0.001, 1000.0),
        "The prior weight of a low MSYR, relative to a high one (P_max).",
    ),
    Parameter::number(
        "additional_cv",
        0.025,
        Range::closed(0.0, 5.0),
        "The CV that a survey gains for each decade of its age (CV_add).",
    ),
    Parameter::number(
        "msyl",
        0.6,
        Range::closed(0.01, 1.0),
        "The depletion that the first catch aims at (MSYL).",
    ),
    Parameter::number(
        "growth_target",
        1.1,
        Range::closed(0.01, 10.0),
        "The factor by which the second catch lets the stock grow (Z_2,crit).",
    ),
    Parameter::number(
        "msyl_quantile",
        0.19,
        SHARE,
        "The quantile that is taken of the first catch (Q1).",
    ),
    Parameter::number(
        "growth_quantile",
        0.19,
        SHARE,
        "The quantile that is taken of the second catch (Q2).",
    ),
    Parameter::number(
        "min_ratio",
        0.25,
        SHARE,
        "The lowest ratio of a limit to the last (beta1).",
    ),
    Parameter::number(
        "max_ratio",
        1.75,
        Range::closed(1.0, 1000.0),
        "The highest ratio of a limit to the last (beta2).",
    ),
    Parameter::number(
        "z",
        2.39,
        Range::closed(1.0, 10.0),
        "The exponent of density dependence in Equation E.1, which the paper prints as 2.",
    ),
    Parameter {
        name: "round_to_nearest",
        help: "Whether to round each limit to the nearest animal, and bound the next by that. A \
               limit of 0 then stays 0.",
        domain: Domain::Switch,
    },
];

fn msyr(index: usize) -> f64 {
    HIGHEST_MSYR * index as f64 / (MSYR_VALUES - 1) as f64
}

impl Tuning {
    /// From values in the order of [`PARAMETERS`].
    pub(super) fn new(values: [f64; PARAMETERS.len()]) -> Self {
        let [
            prior_max,
            additional_cv,
            msyl,
            growth_target,
            msyl_quantile,
            growth_quantile,
            min_ratio,
            max_ratio,
            z,
            round_to_nearest,
        ] = values;
        Self {
            prior_max,
            additional_cv,
            msyl,
            growth_target,
            msyl_quantile,
            growth_quantile,
            min_ratio,
            max_ratio,
            z,
            rounds_to_nearest: round_to_nearest != 0.0,
        }
    }

    /// The paper's tuning, which is the default.
    pub(crate) fn published() -> Self {
        Self::new(PARAMETERS.map(|parameter| parameter.default().unwrap_or_default()))
    }

    /// The intrinsic rate of Equation E.1 for the value of MSYR at `index`. The equation's 1.4184
    /// is (z + 1) / z.
    pub(super) fn intrinsic_rate(&self, index: usize) -> f64 {
        msyr(index) * (self.z + 1.0) / self.z
    }

    /// The prior weight of the value of MSYR at `index` (Equation E.3).
    pub(super) fn prior(&self, index: usize) -> f64 {
        let fallen = ((msyr(index) - PRIOR_SHOULDER) / PRIOR_RAMP).clamp(0.0, 1.0);
        self.prior_max + (1.0 - self.prior_max) * fallen
    }
}
