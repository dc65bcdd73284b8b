//! The same SLA by scalar bisection with `powf`, one value of MSYR at a time.
//!
//! Read this before `lanes`. It is the fast version's oracle in tests and the benchmarks' baseline,
//! so it is not to be tuned.

use super::limit::{Outcome, WeightedSurvey, limit, log_k_bracket};
use super::tuning::{PROJECTED_YEARS, Tuning};
use crate::management::sla::interface::{Observations, Sla};

/// The slow, obvious twin of the maximum-likelihood SLA.
pub(crate) struct Plain(pub Tuning);

/// The model at the start of a year.
#[derive(Clone, Copy)]
struct Year {
    stock: f64,
    /// The derivative of the stock with respect to K.
    slope: f64,
}

fn bisect(mut low: f64, mut high: f64, is_too_low: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 45;
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        if is_too_low(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    (low + high) / 2.0
}

impl Plain {
    /// Every year from that of the first catch to the present, by Equation E.1.
    fn history(&self, rate: f64, k: f64, catches: &[f64]) -> Vec<Year> {
        let z = self.0.z;
        let mut years = vec![Year {
            stock: k,
            slope: 1.0,
        }];
        for catch in catches {
            let Year { stock, slope } = years[years.len() - 1];
            let crowding = (stock / k).powf(z);
            let next = stock + rate * stock * (1.0 - crowding) - catch;
            let next_slope = slope * (1.0 + rate * (1.0 - (z + 1.0) * crowding))
                + rate * z * crowding * stock / k;
            years.push(Year {
                stock: next.max(0.0),
                slope: next_slope,
            });
        }
        years
    }

    /// K is too low if the stock dies out before a survey, or if the misfit is still falling.
    fn fit_k(&self, rate: f64, surveys: &[WeightedSurvey], catches: &[f64]) -> f64 {
        let (low, high) = log_k_bracket(surveys, catches);
        let log_k = bisect(low, high, |log_k| {
            let years = self.history(rate, log_k.exp(), catches);
            let is_extinct = |survey: &WeightedSurvey| years[survey.catches_before].stock <= 0.0;
            let gradient = |survey: &WeightedSurvey| {
                let Year { stock, slope } = years[survey.catches_before];
                survey.weight * (stock.ln() - survey.log_estimate) * slope / stock
            };
            surveys.iter().any(is_extinct) || surveys.iter().map(gradient).sum::<f64>() < 0.0
        });
        log_k.exp()
    }

    fn outcome(&self, rate: f64, surveys: &[WeightedSurvey], catches: &[f64]) -> Outcome {
        let k = self.fit_k(rate, surveys, catches);
        let years = self.history(rate, k, catches);
        let misfit = |survey: &WeightedSurvey| {
            let residual = years[survey.catches_before].stock.ln() - survey.log_estimate;
            survey.weight * residual.powi(2) / 2.0
        };
        let now = years[catches.len()].stock;
        let final_stock = |catch: f64| {
            (0..PROJECTED_YEARS).fold(now, |stock, _| {
                (stock + rate * stock * (1.0 - (stock / k).powf(self.0.z)) - catch).max(0.0)
            })
        };
        let catch_to_reach = |target: f64| {
            if final_stock(0.0) <= target {
                0.0
            } else {
                bisect(0.0, now, |catch| final_stock(catch) > target)
            }
        };
        Outcome {
            misfit: surveys.iter().map(misfit).sum(),
            catch_to_msyl: catch_to_reach(self.0.msyl * k),
            catch_to_grow: catch_to_reach(self.0.growth_target * now),
        }
    }
}

impl Sla for Plain {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        Ok(limit(&self.0, seen, |surveys| {
            std::array::from_fn(|i| self.outcome(self.0.intrinsic_rate(i), surveys, seen.catches))
        }))
    }
}
