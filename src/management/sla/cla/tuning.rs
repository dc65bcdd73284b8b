//! The CLA's parameters. Their defaults are the IWC's tuning of 2001.

use crate::management::sla::rule::Parameter;
use crate::math::range::Range;

/// With this factor on μ, the model's MSYR is 0.9456 μ.
pub(super) const GROWTH_PER_MU: f64 = 1.4184;

/// In the order of the fields of [`Tuning`].
pub(super) const PARAMETERS: [Parameter; 7] = [
    Parameter::number(
        "quantile",
        0.402,
        Range::closed(0.01, 0.99),
        "The posterior quantile that is the limit. The default is the 0.72 tuning; 0.5222 is 0.60.",
    ),
    Parameter::number(
        "slope",
        3.0,
        Range::closed(0.01, 100.0),
        "The slope of the control law.",
    ),
    Parameter::number(
        "protection",
        0.54,
        Range::closed(0.05, 0.95),
        "The depletion below which the control law allows no catch.",
    ),
    Parameter::number(
        "mu_max",
        0.05,
        Range::closed(0.001, 0.2),
        "The top of the prior on productivity.",
    ),
    Parameter::number(
        "bias_max",
        1.6667,
        Range::closed(0.1, 10.0),
        "The top of the prior on the surveys' bias.",
    ),
    Parameter::number(
        "weight",
        0.0625,
        Range::closed(0.001, 1.0),
        "What the log likelihood is multiplied by.",
    ),
    Parameter::number(
        "grace",
        8.0,
        Range::closed(0.0, 20_000.0),
        "The years after the newest survey from which the limit falls by a fifth each year.",
    ),
];

/// The values of [`PARAMETERS`], whose entries say what each means.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub(super) quantile: f64,
    pub(super) slope: f64,
    pub(super) protection: f64,
    pub(super) mu_max: f64,
    pub(super) bias_max: f64,
    pub(super) weight: f64,
    pub(super) grace: f64,
}

impl Tuning {
    /// From the values in their order.
    pub(super) fn new(values: [f64; 7]) -> Self {
        let [quantile, slope, protection, mu_max, bias_max, weight, grace] = values;
        Self {
            quantile,
            slope,
            protection,
            mu_max,
            bias_max,
            weight,
            grace,
        }
    }

    /// The defaults.
    pub(crate) fn usual() -> Self {
        Self::new(PARAMETERS.map(|own| own.default().unwrap_or_default()))
    }
}
