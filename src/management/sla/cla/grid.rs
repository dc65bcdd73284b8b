//! The CLA's posterior on a grid, with the surveys' bias integrated out.
//!
//! μ has Gauss-Legendre nodes in its square root. For each, K has even steps in v = ln(K - K_min),
//! where K_min leaves no animal. On that scale the posterior is smooth, with exponential tails.

use super::courses::{self, Fit, LANES, Lanes};
use super::evidence::Evidence;
use super::tuning::{GROWTH_PER_MU, Tuning};
use crate::math::cpu::{Bits, Kernel};
use crate::math::quadrature::gauss_legendre;
use crate::math::special::normal_cdf;
use crate::math::vector::{exp2, log2};
use libm::{exp, log};
use std::array::from_fn;
use std::f64::consts::{LN_2, LOG2_E, TAU};
use std::sync::LazyLock;

static MU_NODES: LazyLock<[(f64, f64); LANES]> = LazyLock::new(gauss_legendre);
static BIAS_NODES: LazyLock<[(f64, f64); 12]> = LazyLock::new(gauss_legendre);

/// A density below the largest by this much in its logarithm counts as none.
const NEGLIGIBLE: f64 = 20.0;

/// One step in v, for every μ. Derivatives are by v.
pub(super) struct Row {
    /// The posterior density, on any one scale, times the weight of its μ.
    pub density: Lanes,
    /// The catch that the control law gives. Below the protection level it is below zero.
    pub catch: Lanes,
    /// The derivative of that.
    pub catch_slope: Lanes,
}

/// The posterior.
pub(super) struct Grid {
    /// In order of K.
    pub rows: Vec<Row>,
    /// The step in v of each μ.
    pub step: Lanes,
}

/// Lays the grid out.
pub(super) struct LayOut<'a> {
    /// The priors and the control law.
    pub tuning: &'a Tuning,
    /// The data.
    pub evidence: &'a Evidence,
}

/// What a row's densities are worked out from, once the largest of all is known.
struct Unscaled {
    /// The logarithm of the density, but for the prior's cap on the bias and for zero estimates.
    log_density: Lanes,
    fit: Fit,
}

impl Kernel for LayOut<'_> {
    type Output = Grid;

    #[inline(always)]
    fn run<B: Bits>(self, _: B) -> Grid {
        const LEAST_DEPLETION: f64 = 0.01;
        const MOST_ROWS: f64 = 20_000.0;
        let Self { tuning, evidence } = self;
        let nodes = &*MU_NODES;
        let mu: Lanes = from_fn(|lane| tuning.mu_max * nodes[lane].0 * nodes[lane].0);
        let growth = mu.map(|own| GROWTH_PER_MU * own);
        let (least_k, slope) = courses::least_k(&evidence.catches, &growth);

        // The sd of the logarithm of the bias, given the stock.
        let sd = 1.0 / (tuning.weight * evidence.information()).sqrt();
        let far = 30.0 * exp(evidence.mean_log_estimate());
        let first: Lanes = from_fn(|lane| {
            let near = LEAST_DEPLETION * least_k[lane] * least_k[lane] / -slope[lane];
            // Below this, K cannot be told from K_min.
            near.max(1e-14 * least_k[lane])
        });
        let span: Lanes = from_fn(|lane| log(far.max(10.0 * least_k[lane]) / first[lane]));
        let widest = span.iter().copied().fold(0.0, f64::max);
        let steps = (widest / (0.7 * sd).min(0.2)).ceil().clamp(8.0, MOST_ROWS);
        let step = span.map(|own| own / steps);
        let factor = step.map(exp);

        let mut residuals = vec![[0.0; LANES]; evidence.estimates.len()];
        let (mut rows, mut unscaled) = (Vec::new(), Vec::new());
        let mut excess = first;
        for _ in 0..=steps as usize {
            let k: Lanes = from_fn(|lane| least_k[lane] + excess[lane]);
            let fit = courses::fit(evidence, &growth, &k, &mut residuals);
            let (mut row, mut log_density) = (Row::EMPTY, [0.0; LANES]);
            for lane in 0..LANES {
                let (d, k) = (fit.stock.depletion[lane], k[lane]);
                // The prior is uniform in depletion, so its density is the rise of that with v.
                let rise = -fit.stock.slope[lane] * excess[lane] / (k * k);
                let prior = log2((rise * nodes[lane].0 * nodes[lane].1).max(1e-300)) * LN_2;
                log_density[lane] =
                    prior + fit.mean[lane] - tuning.weight / 2.0 * fit.scatter[lane];
                let (rate, above) = (tuning.slope * mu[lane], d - tuning.protection);
                row.catch[lane] = rate * above * d * k;
                row.catch_slope[lane] = rate * ((d + above) * rise * k + above * d * excess[lane]);
                excess[lane] *= factor[lane];
            }
            rows.push(row);
            unscaled.push(Unscaled { log_density, fit });
        }
        fill_densities(&mut rows, &unscaled, tuning, sd);
        Grid { rows, step }
    }
}

impl Row {
    const EMPTY: Self = Self {
        density: [0.0; LANES],
        catch: [0.0; LANES],
        catch_slope: [0.0; LANES],
    };
}

/// Without zero estimates the integral over the bias is a normal probability.
#[inline(always)]
fn fill_densities(rows: &mut [Row], unscaled: &[Unscaled], tuning: &Tuning, sd: f64) {
    /// A normal probability is 1 above this deviate, and is no number below minus five times it.
    const CERTAIN: f64 = 6.0;
    let log_cap = log(tuning.bias_max);
    let deviate = |own: &Unscaled, lane: usize| (log_cap - own.fit.mean[lane]) / sd - sd;
    let has_zeros = unscaled[0].fit.missed[0] > 0.0;
    // Each density is first held as the logarithm of a bound on it, which is cheap.
    let mut largest = f64::NEG_INFINITY;
    for (row, own) in rows.iter_mut().zip(unscaled) {
        for lane in 0..LANES {
            let of_bias = match has_zeros {
                true => log_bias_integral(
                    own.fit.mean[lane],
                    sd,
                    tuning.weight * own.fit.missed[lane],
                    log_cap,
                ),
                false => -deviate(own, lane).min(0.0).powi(2) / 2.0,
            };
            row.density[lane] = own.log_density[lane] + of_bias;
            largest = largest.max(row.density[lane]);
        }
    }
    for (row, own) in rows.iter_mut().zip(unscaled) {
        for lane in 0..LANES {
            let (bound, deviate) = (row.density[lane] - largest, deviate(own, lane));
            row.density[lane] = match bound > -NEGLIGIBLE {
                false => 0.0,
                true if has_zeros || deviate > CERTAIN => exp2(bound * LOG2_E),
                true if deviate < -5.0 * CERTAIN => exp2(bound * LOG2_E) / (-deviate * TAU.sqrt()),
                true => exp2((own.log_density[lane] - largest) * LOG2_E) * normal_cdf(deviate),
            };
        }
    }
}

/// The logarithm of the integral of exp(f(x)) up to `log_cap`, less `mean`, where x is the
/// logarithm of the bias and f(x) = x - (x - mean)² / 2 sd² - missed e^x. Since f is concave, the
/// integral is taken from its peak outwards.
fn log_bias_integral(mean: f64, sd: f64, missed: f64, log_cap: f64) -> f64 {
    const MOST_STEPS: usize = 100;
    let precision = 1.0 / (sd * sd);
    let f = |x: f64| x - precision * (x - mean) * (x - mean) / 2.0 - missed * exp(x);
    let slope = |x: f64| 1.0 - precision * (x - mean) - missed * exp(x);
    // From the right of the peak, Newton's steps come down to it without passing it.
    let mut peak = log_cap.min(mean + sd * sd);
    for _ in 0..MOST_STEPS {
        let step = slope(peak) / (precision + missed * exp(peak));
        if step > -1e-3 {
            break;
        }
        peak += step;
    }
    let top = f(peak);
    let width = 1.0 / ((precision + missed * exp(peak)).sqrt() + slope(peak).abs());
    let mut sum = 0.0;
    for (direction, most) in [(-1.0, f64::INFINITY), (1.0, log_cap - peak)] {
        let mut reach = (3.0 * width).min(most);
        while reach < most && f(peak + direction * reach) > top - NEGLIGIBLE * 0.6 {
            reach = (1.5 * reach).min(most);
        }
        let term =
            |&(place, weight): &(f64, f64)| weight * exp(f(peak + direction * reach * place) - top);
        sum += reach * BIAS_NODES.iter().map(term).sum::<f64>();
    }
    top + log(sum) - mean
}
