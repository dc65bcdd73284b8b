//! The CLA's stock model, run for every value of μ at once, so that it fills a CPU's vector lanes.
//!
//! The stock is followed as its depletion d = P/K, and K as u = 1/K. The derivative of d by u is
//! carried along, which gives both Newton's steps and the density of the prior.

use super::evidence::Evidence;
use crate::math::vector::log2;
use std::array::from_fn;
use std::f64::consts::LN_2;

/// How many values of μ there are.
pub(super) const LANES: usize = 32;
/// A number for each of them.
pub(super) type Lanes = [f64; LANES];
/// This many lanes go through the years together, which keeps them all in registers.
const TOGETHER: usize = 16;

/// The stock in one year.
#[derive(Clone, Copy)]
pub(super) struct Stock {
    /// Its share of K.
    pub depletion: Lanes,
    /// The derivative of that by 1/K.
    pub slope: Lanes,
}

impl Stock {
    const AT_K: Self = Self {
        depletion: [1.0; LANES],
        slope: [0.0; LANES],
    };

    /// With `BELOW_ZERO`, a stock may pass zero, and then grows in proportion to its size. That
    /// keeps the last depletion a concave function of 1/K.
    #[inline(always)]
    fn bear<const BELOW_ZERO: bool>(&mut self, catches: &[f64], growth: &Lanes, per_k: &Lanes) {
        for first in (0..LANES).step_by(TOGETHER) {
            let part = |all: &Lanes| -> [f64; TOGETHER] { from_fn(|lane| all[first + lane]) };
            let (mut depletion, mut slope) = (part(&self.depletion), part(&self.slope));
            let (growth, per_k) = (part(growth), part(per_k));
            for &catch in catches {
                for lane in 0..TOGETHER {
                    let d = depletion[lane];
                    let alive = if BELOW_ZERO && d < 0.0 { 0.0 } else { d };
                    let crowding = growth[lane] * alive * alive;
                    let gain = (1.0 + growth[lane]) - crowding;
                    slope[lane] = slope[lane].mul_add(crowding.mul_add(-2.0, gain), -catch);
                    depletion[lane] = d.mul_add(gain, -catch * per_k[lane]);
                }
            }
            self.depletion[first..first + TOGETHER].copy_from_slice(&depletion);
            self.slope[first..first + TOGETHER].copy_from_slice(&slope);
        }
    }
}

/// The K at which the last catch takes the last animal, and the stock's slope there.
#[inline(always)]
pub(super) fn least_k(catches: &[f64], growth: &Lanes) -> (Lanes, Lanes) {
    const MOST_STEPS: usize = 100;
    const NEAR_ZERO: f64 = 1e-5;
    let mut per_k = [1.0 / catches.iter().sum::<f64>(); LANES];
    let mut stock = Stock::AT_K;
    for _ in 0..MOST_STEPS {
        stock = Stock::AT_K;
        stock.bear::<true>(catches, growth, &per_k);
        let next: Lanes = from_fn(|lane| per_k[lane] - stock.depletion[lane] / stock.slope[lane]);
        let is_done =
            |lane: usize| stock.depletion[lane].abs() < NEAR_ZERO || next[lane] == per_k[lane];
        let are_done = (0..LANES).all(is_done);
        per_k = next;
        if are_done {
            break;
        }
    }
    (per_k.map(|own| 1.0 / own), stock.slope)
}

/// How the stocks of one K for each μ fit the surveys. Each residual is ln(estimate / P).
pub(super) struct Fit {
    /// In the year of the limit.
    pub stock: Stock,
    /// The weighted mean of the residuals.
    pub mean: Lanes,
    /// Their weighted sum of squares about that mean.
    pub scatter: Lanes,
    /// The sightings that the surveys that saw nothing should have had, if they were unbiased.
    pub missed: Lanes,
}

/// `residuals` is room for one row for each estimate.
#[inline(always)]
pub(super) fn fit(evidence: &Evidence, growth: &Lanes, k: &Lanes, residuals: &mut [Lanes]) -> Fit {
    const NEXT_TO_NONE: f64 = 1e-300;
    let per_k = k.map(|own| 1.0 / own);
    let (mut stock, mut year) = (Stock::AT_K, 0);
    let mut missed = [0.0; LANES];
    let mut zeros = evidence.zeros.iter().peekable();
    let stops = evidence.estimates.iter().map(|&(year, _)| year);
    for (place, stop) in stops.chain([evidence.catches.len()]).enumerate() {
        while let Some(&(zero_year, multiplier)) = zeros.next_if(|zero| zero.0 <= stop) {
            stock.bear::<false>(&evidence.catches[year..zero_year], growth, &per_k);
            year = zero_year;
            missed = from_fn(|lane| missed[lane] + stock.depletion[lane] * k[lane] / multiplier);
        }
        stock.bear::<false>(&evidence.catches[year..stop], growth, &per_k);
        year = stop;
        if let Some(row) = residuals.get_mut(place) {
            for lane in 0..LANES {
                let animals = stock.depletion[lane] * k[lane];
                let animals = if animals > NEXT_TO_NONE {
                    animals
                } else {
                    NEXT_TO_NONE
                };
                row[lane] = log2(animals).mul_add(-LN_2, evidence.estimates[place].1);
            }
        }
    }
    let (mut sum, mut squares, mut information) = ([0.0; LANES], [0.0; LANES], 0.0);
    for &(row, column, value) in &evidence.precision {
        for lane in 0..LANES {
            let weighted = value * residuals[row][lane];
            sum[lane] += weighted;
            squares[lane] = weighted.mul_add(residuals[column][lane], squares[lane]);
        }
        information += value;
    }
    let mean = sum.map(|own| own / information);
    Fit {
        stock,
        scatter: from_fn(|lane| squares[lane] - sum[lane] * mean[lane]),
        mean,
        missed,
    }
}
