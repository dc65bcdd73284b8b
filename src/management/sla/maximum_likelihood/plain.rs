//! The same SLA by scalar bisection with `powf`. It is the fast one's oracle and the benchmarks'
//! baseline, so it is not to be tuned.

use super::{Datum, PROJECTED_YEARS, Tuning, Verdict, bracket};
use crate::management::sla::{Observations, Sla};

pub(crate) struct Plain(pub Tuning);

fn bisect(mut low: f64, mut high: f64, is_too_low: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..45 {
        let middle = (low + high) / 2.0;
        if is_too_low(middle) {
            low = middle
        } else {
            high = middle
        }
    }
    (low + high) / 2.0
}

impl Plain {
    /// The stock in each year, and its slope in K.
    fn history(&self, rate: f64, k: f64, catches: &[f64]) -> Vec<(f64, f64)> {
        let z = self.0.z;
        let mut years = vec![(k, 1.0)];
        for catch in catches {
            let (stock, slope) = years[years.len() - 1];
            let crowding = (stock / k).powf(z);
            let next = stock + rate * stock * (1.0 - crowding) - catch;
            let next_slope = slope * (1.0 + rate * (1.0 - (z + 1.0) * crowding))
                + rate * z * crowding * stock / k;
            years.push((next.max(0.0), next_slope));
        }
        years
    }

    fn verdict(&self, rate: f64, data: &[Datum], catches: &[f64]) -> Verdict {
        let (low, high) = bracket(data, catches);
        let log_k = bisect(low, high, |log_k| {
            let years = self.history(rate, log_k.exp(), catches);
            let pull = |datum: &Datum| {
                let (stock, slope) = years[datum.after];
                datum.weight * (stock.ln() - datum.log_estimate) * slope / stock
            };
            data.iter().any(|datum| years[datum.after].0 <= 0.0)
                || data.iter().map(pull).sum::<f64>() < 0.0
        });
        let k = log_k.exp();
        let years = self.history(rate, k, catches);
        let misfit = data
            .iter()
            .map(|datum| {
                datum.weight * (years[datum.after].0.ln() - datum.log_estimate).powi(2) / 2.0
            })
            .sum();
        let now = years[catches.len()].0;
        let after = |catch: f64| {
            (0..PROJECTED_YEARS).fold(now, |stock, _| {
                (stock + rate * stock * (1.0 - (stock / k).powf(self.0.z)) - catch).max(0.0)
            })
        };
        let catch_to_reach = |target: f64| {
            if after(0.0) <= target {
                0.0
            } else {
                bisect(0.0, now, |catch| after(catch) > target)
            }
        };
        Verdict {
            misfit,
            catches: [self.0.msyl * k, self.0.growth_target * now].map(catch_to_reach),
        }
    }
}

impl Sla for Plain {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        Ok(self.0.limit(seen, |data| {
            std::array::from_fn(|i| self.verdict(self.0.intrinsic_rate(i), data, seen.catches))
        }))
    }
}
