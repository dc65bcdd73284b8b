//! What both estimators return, and the bounds and the choice among starts that they share.
//!
//! Neither searches in K itself. Each uses the *headroom*, the logarithm of K over the first stock,
//! which has the same bounds whatever the scale of the series.

use crate::math::minimise::Minimum;
use crate::population::growth::Growth;
use std::f64::consts::LN_10;

/// K is from 1 to 100 times the first stock.
pub(super) const HEADROOM_BOUNDS: (f64, f64) = (0.0, 2.0 * LN_10);
/// The logarithm of the first stock is free, short of overflow.
pub(super) const LOG_FIRST_BOUNDS: (f64, f64) = (-700.0, 700.0);

/// One model's best fit to one series.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fitted {
    /// The growth curve, from which MSYR and MSYL follow.
    pub growth: Growth,
    /// The carrying capacity, in the units of the estimates.
    pub k: f64,
    /// The sum of squares, or the negative log-likelihood.
    pub misfit: f64,
    /// Whether a parameter of the growth curve, or K, ended on a bound.
    pub on_bound: bool,
    /// Whether the search that gave this fit settled.
    pub converged: bool,
}

/// The first of the lowest minima. Its parameters are NaN if no search found a finite value.
pub(super) fn best<const N: usize>(fits: impl IntoIterator<Item = Minimum<N>>) -> Minimum<N> {
    let mut best = Minimum {
        at: [f64::NAN; N],
        value: f64::INFINITY,
        converged: false,
    };
    for fit in fits {
        if fit.value < best.value {
            best = fit;
        }
    }
    best
}

/// Whether a value is at either of its bounds, as nearly as a search can tell.
pub(super) fn is_on_bound(value: f64, (low, high): (f64, f64)) -> bool {
    const SHARE_OF_RANGE: f64 = 1e-4;
    (value - low).min(high - value) < SHARE_OF_RANGE * (high - low)
}
