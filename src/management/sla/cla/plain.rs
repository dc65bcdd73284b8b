//! The CLA as its specification words it: a sum over small cells of μ, K and the bias. It is the
//! oracle of the tests and the benchmark, and shares only the reading of the data with the fast
//! one.

use super::evidence::Evidence;
use super::tuning::{GROWTH_PER_MU, Tuning};
use crate::management::sla::interface::{Observations, Sla};
use crate::math::roots::boundary;
use libm::{exp, log};

/// Its errors fall with the square of `fineness`, and are typically 1 in 3,000 at 1.5.
pub(crate) struct Plain {
    /// Its parameters.
    pub tuning: Tuning,
    /// How many cells there are along each axis, as a multiple of the usual number.
    pub fineness: f64,
}

/// A range of K for one μ.
struct Cell {
    mass: f64,
    /// The control law's catch at each end.
    catches: [f64; 2],
}

/// The stock at the start of each year; zero once it has died out.
fn course(catches: &[f64], mu: f64, k: f64) -> Vec<f64> {
    let mut stock = vec![k];
    for (year, catch) in catches.iter().enumerate() {
        let now = stock[year];
        let next = now - catch + GROWTH_PER_MU * mu * now * (1.0 - (now / k).powi(2));
        stock.push(if now > 0.0 { next.max(0.0) } else { 0.0 });
    }
    stock
}

impl Plain {
    fn cells_along(&self, usual: f64) -> usize {
        (usual * self.fineness) as usize
    }

    /// The likelihood of a course, summed over the bias in even steps of its logarithm.
    fn likelihood(&self, evidence: &Evidence, stock: &[f64]) -> f64 {
        const LOG_RANGE: f64 = 12.0;
        let residual = |place: usize| {
            let (year, log_estimate) = evidence.estimates[place];
            log_estimate - log(stock[year].max(f64::MIN_POSITIVE))
        };
        // The misfit is a quadratic in the logarithm of the bias, with these three coefficients.
        let [mut constant, mut linear, mut square] = [0.0; 3];
        for &(row, column, value) in &evidence.precision {
            constant += value * residual(row) * residual(column);
            linear -= 2.0 * value * residual(row);
            square += value;
        }
        let zeros = evidence.zeros.iter();
        let missed: f64 = zeros
            .map(|&(year, multiplier)| stock[year] / multiplier)
            .sum();
        let cells = self.cells_along(240.0);
        let at = |cell: usize| {
            let x = log(self.tuning.bias_max) - LOG_RANGE * (cell as f64 + 0.5) / cells as f64;
            let misfit = (constant + x * (linear + x * square)) / 2.0 + exp(x) * missed;
            exp(x - self.tuning.weight * misfit)
        };
        (0..cells).map(at).sum()
    }

    fn cells_of_mu(&self, evidence: &Evidence, mu: f64, weight: f64) -> Vec<Cell> {
        let (catches, tuning) = (&evidence.catches, &self.tuning);
        let last = |k: f64| course(catches, mu, k)[catches.len()];
        let least_k = boundary(|k| last(k) <= 0.0, 0.0, 2.0 * catches.iter().sum::<f64>());
        let (low, high) = (
            log(1e-9 * least_k),
            log(1e3 * (least_k + exp(evidence.mean_log_estimate()))),
        );
        let cells = self.cells_along(600.0);
        let k_at = |place: f64| least_k + exp(low + (high - low) * place / cells as f64);
        let cell = |place: usize| {
            let ends = [0.0, 1.0].map(|end| k_at(place as f64 + end));
            let depletions = ends.map(|k| last(k) / k);
            let middle = course(catches, mu, k_at(place as f64 + 0.5));
            let catch = |end: usize| {
                tuning.slope
                    * mu
                    * (depletions[end] - tuning.protection)
                    * depletions[end]
                    * ends[end]
            };
            Cell {
                mass: weight * (depletions[1] - depletions[0]) * self.likelihood(evidence, &middle),
                catches: [catch(0), catch(1)],
            }
        };
        (0..cells).map(cell).collect()
    }
}

impl Sla for Plain {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let Some(evidence) = Evidence::new(seen)? else {
            return Ok(0.0);
        };
        let count = self.cells_along(40.0);
        let mut cells = Vec::new();
        for place in 0..count {
            // Small values of μ decide a small limit, so they get narrower cells.
            let root = (place as f64 + 0.5) / count as f64;
            cells.extend(self.cells_of_mu(&evidence, self.tuning.mu_max * root * root, root));
        }
        let mass_below = |catch: f64| -> f64 {
            let part = |Cell {
                            mass,
                            catches: [low, high],
                        }: &Cell| match catch {
                _ if catch >= *high => *mass,
                _ if catch <= *low => 0.0,
                _ => mass * (catch - low) / (high - low),
            };
            cells.iter().map(part).sum()
        };
        let wanted = self.tuning.quantile * mass_below(f64::INFINITY);
        let highest = cells.iter().map(|cell| cell.catches[1]).fold(0.0, f64::max);
        Ok(boundary(|catch| mass_below(catch) < wanted, 0.0, highest))
    }
}
