//! Fits Cooke's model, with r_max and the survey error known.
//!
//! A year's growth rate falls short of r_max by a share, the *shortfall*, which is lognormal with
//! mean (1 - q)^(1 - depletion) for habitat quality q. If the estimates have no error, each year's
//! shortfall can be read from the series and the likelihood is exact. Otherwise the true stock is
//! hidden, and an extended Kalman filter approximates the likelihood.

use super::fitted::{Fitted, HEADROOM_BOUNDS, LOG_FIRST_BOUNDS, best, is_on_bound};
use super::line::{Line, Trend};
use crate::math::elementary::{exp, log};
use crate::math::minimise::simplex;
use crate::population::growth::Growth;
use libm::{expm1, log1p};
use std::f64::consts::TAU;

const QUALITY_BOUNDS: (f64, f64) = (0.001, 0.999);
const SD_BOUNDS: (f64, f64) = (0.0, 3.0);

/// The parameters of Cooke's model.
#[derive(Clone, Copy, Debug)]
pub(super) struct CookeModel {
    /// The growth rate that no year can exceed.
    pub r_max: f64,
    /// The habitat quality q: a tiny stock's mean growth rate, as a share of r_max.
    pub quality: f64,
    /// The carrying capacity.
    pub k: f64,
    /// The standard deviation of the logarithm of the shortfall.
    pub sd: f64,
}

impl CookeModel {
    /// The log-likelihood of a series without error, given its first year.
    pub(super) fn exact_log_likelihood(&self, series: &[f64]) -> f64 {
        // A series without noise would otherwise have an infinite likelihood.
        const LEAST_SD: f64 = 1e-9;
        let sd = self.sd.max(LEAST_SD);
        let log_shortfall_when_tiny = log1p(-self.quality);
        let of_one_year = |pair: &[f64]| {
            let observed = log_shortfall(pair, self.r_max);
            let log_mean = log_shortfall_when_tiny * (1.0 - exp(pair[0]) / self.k);
            let residual = (observed - log_mean + sd * sd / 2.0) / sd;
            // The last term is the Jacobian, from the shortfall's logarithm to the growth rate.
            -residual * residual / 2.0 - observed
        };
        let normalisation = (series.len() - 1) as f64 * log(sd * self.r_max * TAU.sqrt());
        series.windows(2).map(of_one_year).sum::<f64>() - normalisation
    }

    /// The approximate log-likelihood of a series whose errors have this variance, given the true
    /// logarithm of the first stock.
    pub(super) fn filtered_log_likelihood(
        &self,
        series: &[f64],
        log_first: f64,
        error_variance: f64,
    ) -> f64 {
        let log_shortfall_when_tiny = log1p(-self.quality);
        let squared_cv = expm1(self.sd * self.sd);
        // What is believed of the logarithm of the true stock.
        let (mut mean, mut variance) = (log_first, 0.0);
        let mut log_likelihood = 0.0;
        for observed in series {
            // The filter learns from this year's estimate.
            let innovation = observed - mean;
            let total_variance = variance + error_variance;
            log_likelihood -=
                (log(TAU * total_variance) + innovation * innovation / total_variance) / 2.0;
            mean += variance / total_variance * innovation;
            variance *= error_variance / total_variance;

            // It then predicts the next year, with the model made linear around the mean.
            let depletion = exp(mean) / self.k;
            let lost_growth = self.r_max * exp(log_shortfall_when_tiny * (1.0 - depletion));
            let persistence = 1.0 + log_shortfall_when_tiny * depletion * lost_growth;
            mean += self.r_max - lost_growth;
            variance =
                persistence * persistence * variance + lost_growth * lost_growth * squared_cv;
        }
        log_likelihood
    }

    fn headroom(&self, log_first: f64) -> f64 {
        log(self.k) - log_first
    }

    fn is_within_bounds(&self, log_first: f64) -> bool {
        let is_within = |value: f64, (low, high): (f64, f64)| (low..=high).contains(&value);
        is_within(self.quality, QUALITY_BOUNDS)
            && is_within(self.headroom(log_first), HEADROOM_BOUNDS)
            && is_within(self.sd, SD_BOUNDS)
    }

    fn into_fitted(self, log_first: f64, misfit: f64, converged: bool) -> Fitted {
        const NEAR_LARGEST_SD: f64 = 1e-4;
        // An sd of zero is a proper answer, so only its upper bound counts.
        let (_, largest_sd) = SD_BOUNDS;
        let on_bound = is_on_bound(self.quality, QUALITY_BOUNDS)
            || is_on_bound(self.headroom(log_first), HEADROOM_BOUNDS)
            || self.sd > largest_sd - NEAR_LARGEST_SD;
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

/// The logarithm of the shortfall between two successive years of a series without error.
fn log_shortfall(pair: &[f64], r_max: f64) -> f64 {
    let growth_rate = pair[1] - pair[0];
    log(1.0 - growth_rate / r_max)
}

/// The K, quality and variability that fit the series best. `error_variance` is that of the
/// estimates' logarithms, and may be zero.
pub(crate) fn fit_cooke(series: &[f64], r_max: f64, error_variance: f64) -> Fitted {
    if error_variance > 0.0 {
        return fit_with_error(series, r_max, error_variance);
    }
    let regressed = regress(series, r_max);
    if regressed.is_within_bounds(series[0]) {
        let misfit = -regressed.exact_log_likelihood(series);
        regressed.into_fitted(series[0], misfit, true)
    } else {
        fit_within_bounds(series, r_max)
    }
}

/// Without error, the shortfall's logarithm is linear in the stock and has normal residuals. So a
/// regression is the maximum-likelihood fit, unless it lands outside the bounds.
fn regress(series: &[f64], r_max: f64) -> CookeModel {
    let years = || series.windows(2);
    let stocks: Vec<f64> = years().map(|pair| exp(pair[0])).collect();
    let log_shortfalls: Vec<f64> = years().map(|pair| log_shortfall(pair, r_max)).collect();
    let Line { intercept, slope } = Line::fit(&stocks, &log_shortfalls);

    let points = stocks.iter().zip(&log_shortfalls);
    let residuals = points.map(|(stock, observed)| observed - intercept - slope * stock);
    let squares: f64 = residuals.map(|residual| residual * residual).sum();
    let variance = squares / stocks.len() as f64;
    let log_shortfall_when_tiny = intercept + variance / 2.0;
    CookeModel {
        r_max,
        quality: -expm1(log_shortfall_when_tiny),
        k: -log_shortfall_when_tiny / slope,
        sd: variance.sqrt(),
    }
}

/// Two guesses at headroom, quality and sd: a stock that ends near K, and one that ends far below.
fn starts(trend: &Trend, r_max: f64) -> [[f64; 3]; 2] {
    let start = |rises: f64, rates: f64| {
        let headroom = (rises * trend.rise).clamp(0.2, 4.0);
        let quality = (rates * trend.rate / r_max).clamp(0.05, 0.95);
        let sd = 0.5;
        [headroom, quality, sd]
    };
    [start(1.2, 1.8), start(4.0, 1.1)]
}

/// Searches the exact likelihood of a series without error.
fn fit_within_bounds(series: &[f64], r_max: f64) -> Fitted {
    const FIRST_STEPS: [f64; 3] = [0.4, 0.1, 0.2];
    const BOUNDS: [(f64, f64); 3] = [HEADROOM_BOUNDS, QUALITY_BOUNDS, SD_BOUNDS];

    let log_first = series[0];
    let model_at = |&[headroom, quality, sd]: &[f64; 3]| CookeModel {
        r_max,
        quality,
        k: exp(log_first + headroom),
        sd,
    };
    let misfit = |at: &[f64; 3]| -model_at(at).exact_log_likelihood(series);
    let search_from = |start| simplex(misfit, start, FIRST_STEPS, &BOUNDS);
    let fit = best(starts(&Trend::of(series), r_max).map(search_from));
    model_at(&fit.at).into_fitted(log_first, fit.value, fit.converged)
}

/// Searches the filter's likelihood, in which the first stock is a parameter too.
fn fit_with_error(series: &[f64], r_max: f64, error_variance: f64) -> Fitted {
    const FIRST_STEPS: [f64; 4] = [0.1, 0.4, 0.1, 0.4];
    const BOUNDS: [(f64, f64); 4] = [LOG_FIRST_BOUNDS, HEADROOM_BOUNDS, QUALITY_BOUNDS, SD_BOUNDS];

    let model_at = |&[log_first, headroom, quality, sd]: &[f64; 4]| CookeModel {
        r_max,
        quality,
        k: exp(log_first + headroom),
        sd,
    };
    let misfit = |at: &[f64; 4]| {
        let [log_first, ..] = *at;
        -model_at(at).filtered_log_likelihood(series, log_first, error_variance)
    };
    let trend = Trend::of(series);
    let search_from = |[headroom, quality, sd]: [f64; 3]| {
        let start = [trend.log_first, headroom, quality, sd];
        simplex(misfit, start, FIRST_STEPS, &BOUNDS)
    };
    let fit = best(starts(&trend, r_max).map(search_from));
    let [log_first, ..] = fit.at;
    model_at(&fit.at).into_fitted(log_first, fit.value, fit.converged)
}
