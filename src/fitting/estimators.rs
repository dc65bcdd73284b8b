//! Cooke's experiment: a recovering stock's yearly estimates, and two models fitted to them by
//! maximum likelihood. Series are logarithms, for years 0 to T.

use crate::math::elementary::{exp, log};
use crate::math::minimise::{Bounds, Minimum, Squares, least_squares, simplex};
use crate::population::growth::Growth;
use libm::{expm1, log1p};
use std::f64::consts::{LN_10, TAU};

/// The logarithm of K over the first stock.
const ROOM: (f64, f64) = (0.0, 2.0 * LN_10);
const FREE: (f64, f64) = (-700.0, 700.0);
const QUALITY: (f64, f64) = (0.001, 0.999);
const SD: (f64, f64) = (0.0, 3.0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fitted {
    pub growth: Growth,
    pub k: f64,
    /// The sum of squares, or the negative log-likelihood.
    pub misfit: f64,
    /// Whether a parameter of the growth curve, or K, ended on a bound.
    pub on_bound: bool,
    pub converged: bool,
}

fn best<const N: usize>(fits: impl IntoIterator<Item = Minimum<N>>) -> Minimum<N> {
    let none = Minimum {
        at: [f64::NAN; N],
        value: f64::INFINITY,
        converged: false,
    };
    fits.into_iter().fold(
        none,
        |best, fit| if fit.value < best.value { fit } else { best },
    )
}

fn touches(value: f64, (low, high): (f64, f64)) -> bool {
    (value - low).min(high - value) < 1e-4 * (high - low)
}

/// The first value and the whole rise of a straight line through the series.
fn trend(series: &[f64]) -> (f64, f64) {
    let (slope, intercept) = regress(
        &(0..series.len()).map(|t| t as f64).collect::<Vec<_>>(),
        series,
    );
    (intercept, slope * (series.len() - 1) as f64)
}

/// Slope and intercept.
fn regress(x: &[f64], y: &[f64]) -> (f64, f64) {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let (x_mean, y_mean) = (mean(x), mean(y));
    let cross: f64 = x
        .iter()
        .zip(y)
        .map(|(x, y)| (x - x_mean) * (y - y_mean))
        .sum();
    let slope = cross / x.iter().map(|x| (x - x_mean) * (x - x_mean)).sum::<f64>();
    (slope, y_mean - slope * x_mean)
}

/// The deterministic Pella-Tomlinson model, by least squares: the variance is profiled out.
pub(crate) fn fit_pella_tomlinson(series: &[f64]) -> Fitted {
    let bounds: Bounds<4> = [FREE, ROOM, (0.0, 0.3), (0.1, 20.0)];
    let residuals = |&[first, room, r0, z]: &[f64; 4], squares: &mut Squares<4>| {
        // The logarithm of depletion, and its slopes in the last three parameters.
        let (mut level, mut slopes) = (-room, [-1.0, 0.0, 0.0]);
        for observed in series {
            squares.add(
                first + room + level - observed,
                [1.0, 1.0 + slopes[0], slopes[1], slopes[2]],
            );
            let crowding = exp(z * level);
            let carried = 1.0 - r0 * z * crowding;
            slopes = [
                slopes[0] * carried,
                slopes[1] * carried + 1.0 - crowding,
                slopes[2] * carried - r0 * crowding * level,
            ];
            level += r0 * (1.0 - crowding);
        }
    };
    let (first, rise) = trend(series);
    let (rise, rate) = (
        rise.max(0.05),
        (rise / (series.len() - 1) as f64).max(0.005),
    );
    let starts = [
        (0.5, 2.0, 15.0),
        (0.9, 1.3, 12.0),
        (1.3, 1.6, 2.4),
        (2.0, 4.0, 0.4),
        (5.0, 1.1, 1.0),
        (0.2, 5.0, 4.0),
    ];
    let fit = best(starts.map(|(room, pace, z)| {
        least_squares(residuals, [first, room * rise, pace * rate, z], &bounds)
    }));
    let [first, room, r0, z] = fit.at;
    let on_bound = (1..4).any(|i| touches(fit.at[i], bounds[i]));
    Fitted {
        growth: Growth::PellaTomlinson { r0, z },
        k: exp(first + room),
        misfit: fit.value,
        on_bound,
        converged: fit.converged,
    }
}

/// Cooke's model with r_max known, and its other parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Habitat {
    pub r_max: f64,
    pub quality: f64,
    pub k: f64,
    pub sd: f64,
}

impl Habitat {
    /// Of a series without error: the logarithm of each year's shortfall from r_max is normal.
    pub(crate) fn exact_log_likelihood(&self, series: &[f64]) -> f64 {
        let (poverty, sd) = (log1p(-self.quality), self.sd.max(1e-9));
        let year = |pair: &[f64]| {
            let shortfall = log(1.0 - (pair[1] - pair[0]) / self.r_max);
            let residual =
                (shortfall - poverty * (1.0 - exp(pair[0]) / self.k) + sd * sd / 2.0) / sd;
            -residual * residual / 2.0 - shortfall
        };
        series.windows(2).map(year).sum::<f64>()
            - (series.len() - 1) as f64 * log(sd * self.r_max * TAU.sqrt())
    }

    /// Of estimates with this log-variance, by an extended Kalman filter, which is approximate.
    pub(crate) fn filtered_log_likelihood(
        &self,
        series: &[f64],
        first: f64,
        error_variance: f64,
    ) -> f64 {
        let (poverty, spread) = (log1p(-self.quality), expm1(self.sd * self.sd));
        let (mut mean, mut variance, mut total) = (first, 0.0, 0.0);
        for observed in series {
            let (surprise, expected) = (observed - mean, variance + error_variance);
            total -= (log(TAU * expected) + surprise * surprise / expected) / 2.0;
            mean += variance / expected * surprise;
            variance *= error_variance / expected;
            let depletion = exp(mean) / self.k;
            let shortfall = self.r_max * exp(poverty * (1.0 - depletion));
            let carried = 1.0 + poverty * depletion * shortfall;
            mean += self.r_max - shortfall;
            variance = carried * carried * variance + shortfall * shortfall * spread;
        }
        total
    }

    fn fitted(&self, first: f64, misfit: f64, converged: bool) -> Fitted {
        let on_bound = touches(self.quality, QUALITY)
            || touches(log(self.k) - first, ROOM)
            || self.sd > SD.1 - 1e-4;
        Fitted {
            growth: Growth::Cooke {
                r_max: self.r_max,
                quality: self.quality,
            },
            k: self.k,
            misfit,
            on_bound,
            converged,
        }
    }
}

/// Cooke's model. `error_variance` is that of the estimates' logarithms, and is known.
pub(crate) fn fit_cooke(series: &[f64], r_max: f64, error_variance: f64) -> Fitted {
    let (first, rise) = trend(series);
    let rate = rise / (series.len() - 1) as f64;
    let starts = [(1.2, 1.8), (4.0, 1.1)].map(|(room, pace): (f64, f64)| {
        [
            (room * rise).clamp(0.2, 4.0),
            (pace * rate / r_max).clamp(0.05, 0.95),
            0.5,
        ]
    });
    if error_variance > 0.0 {
        let habitat = |&[first, room, quality, sd]: &[f64; 4]| Habitat {
            r_max,
            quality,
            k: exp(first + room),
            sd,
        };
        let misfit =
            |at: &[f64; 4]| -habitat(at).filtered_log_likelihood(series, at[0], error_variance);
        let from = |[room, quality, sd]: [f64; 3]| {
            simplex(
                misfit,
                [first, room, quality, sd],
                [0.1, 0.4, 0.1, 0.4],
                &[FREE, ROOM, QUALITY, SD],
            )
        };
        let fit = best(starts.map(from));
        return habitat(&fit.at).fitted(fit.at[0], fit.value, fit.converged);
    }

    // Without error the fit is a regression, unless that lands outside the bounds.
    let stocks: Vec<f64> = series[..series.len() - 1]
        .iter()
        .map(|&value| exp(value))
        .collect();
    let shortfalls: Vec<f64> = series
        .windows(2)
        .map(|pair| log(1.0 - (pair[1] - pair[0]) / r_max))
        .collect();
    let (slope, intercept) = regress(&stocks, &shortfalls);
    let squares = stocks
        .iter()
        .zip(&shortfalls)
        .map(|(x, w)| (w - intercept - slope * x) * (w - intercept - slope * x));
    let variance = squares.sum::<f64>() / stocks.len() as f64;
    let poverty = intercept + variance / 2.0;
    let free = Habitat {
        r_max,
        quality: -expm1(poverty),
        k: -poverty / slope,
        sd: variance.sqrt(),
    };
    let within = |value: f64, (low, high): (f64, f64)| (low..=high).contains(&value);
    if within(free.quality, QUALITY) && within(log(free.k) - series[0], ROOM) && within(free.sd, SD)
    {
        return free.fitted(series[0], -free.exact_log_likelihood(series), true);
    }
    let habitat = |&[room, quality, sd]: &[f64; 3]| Habitat {
        r_max,
        quality,
        k: exp(series[0] + room),
        sd,
    };
    let misfit = |at: &[f64; 3]| -habitat(at).exact_log_likelihood(series);
    let fit =
        best(starts.map(|start| simplex(misfit, start, [0.4, 0.1, 0.2], &[ROOM, QUALITY, SD])));
    habitat(&fit.at).fitted(series[0], fit.value, fit.converged)
}
