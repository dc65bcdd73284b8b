//! Fits the deterministic Pella-Tomlinson model, which puts all the scatter down to survey error.
//! With that error's variance profiled out, maximum likelihood is least squares.

use super::fitted::{Fitted, HEADROOM_BOUNDS, LOG_FIRST_BOUNDS, best, is_on_bound};
use super::line::Trend;
use crate::math::elementary::exp;
use crate::math::minimise::{Squares, least_squares};
use crate::population::growth::Growth;

const R0_BOUNDS: (f64, f64) = (0.0, 0.3);
const Z_BOUNDS: (f64, f64) = (0.1, 20.0);

/// The sum of squares has several minima, so the search starts from each of these. They give the
/// headroom as a multiple of the trend's rise, r0 as a multiple of its rate, and z.
const STARTS: [(f64, f64, f64); 6] = [
    (0.5, 2.0, 15.0),
    (0.9, 1.3, 12.0),
    (1.3, 1.6, 2.4),
    (2.0, 4.0, 0.4),
    (5.0, 1.1, 1.0),
    (0.2, 5.0, 4.0),
];

/// The first stock, K, r0 and z that fit the series best.
pub(crate) fn fit_pella_tomlinson(series: &[f64]) -> Fitted {
    // A flat or falling series still needs starts inside the bounds.
    const LEAST_RISE: f64 = 0.05;
    const LEAST_RATE: f64 = 0.005;

    let trend = Trend::of(series);
    let rise = trend.rise.max(LEAST_RISE);
    let rate = trend.rate.max(LEAST_RATE);
    let bounds = [LOG_FIRST_BOUNDS, HEADROOM_BOUNDS, R0_BOUNDS, Z_BOUNDS];
    let residuals = |at: &[f64; 4], squares: &mut Squares<4>| add_residuals(series, at, squares);
    let fit = best(STARTS.map(|(rises, rates, z)| {
        let start = [trend.log_first, rises * rise, rates * rate, z];
        least_squares(residuals, start, &bounds)
    }));

    let [log_first, headroom, r0, z] = fit.at;
    Fitted {
        growth: Growth::PellaTomlinson { r0, z },
        k: exp(log_first + headroom),
        misfit: fit.value,
        on_bound: is_on_bound(headroom, HEADROOM_BOUNDS)
            || is_on_bound(r0, R0_BOUNDS)
            || is_on_bound(z, Z_BOUNDS),
        converged: fit.converged,
    }
}

/// Runs the model through the series, and carries its slopes along by the chain rule.
fn add_residuals(series: &[f64], parameters: &[f64; 4], squares: &mut Squares<4>) {
    let [log_first, headroom, r0, z] = *parameters;
    let mut log_depletion = -headroom;
    // The slopes of `log_depletion` in three of the parameters.
    let (mut by_headroom, mut by_r0, mut by_z) = (-1.0, 0.0, 0.0);
    for observed in series {
        let residual = log_first + headroom + log_depletion - observed;
        squares.add(residual, [1.0, 1.0 + by_headroom, by_r0, by_z]);

        let crowding = exp(z * log_depletion);
        // The share of a change in this year's stock that is left in the next year's.
        let persistence = 1.0 - r0 * z * crowding;
        by_headroom *= persistence;
        by_r0 = by_r0 * persistence + 1.0 - crowding;
        by_z = by_z * persistence - r0 * crowding * log_depletion;
        log_depletion += r0 * (1.0 - crowding);
    }
}
