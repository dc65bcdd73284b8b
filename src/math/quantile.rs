//! Percentiles and their Monte Carlo error.

use libm::{exp, lgamma, log};

/// A sorted sample without NaNs.
pub(crate) struct Sample(Vec<f64>);

impl Sample {
    pub(crate) fn new(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Interpolated as R (type 7) and NumPy do by default. NaN for an empty sample.
    pub(crate) fn percentile(&self, percent: f64) -> f64 {
        let Some(last) = self.len().checked_sub(1) else {
            return f64::NAN;
        };
        let place = last as f64 * (percent / 100.0);
        let (low, high) = (
            self.0[place as usize],
            self.0[(place as usize + 1).min(last)],
        );
        low + (high - low) * place.fract()
    }

    /// The IWC's ranks: of `n` values, number floor(n p) from the nearer end, and the usual median.
    pub(crate) fn iwc_percentile(&self, percent: f64) -> f64 {
        if percent == 50.0 || self.is_empty() {
            return self.percentile(50.0);
        }
        let from_end =
            ((self.len() as f64 * percent.min(100.0 - percent) / 100.0 + 1e-9) as usize).max(1);
        self.0[if percent < 50.0 {
            from_end - 1
        } else {
            self.len() - from_end
        }]
    }

    /// A distribution-free 95% interval for the true percentile: the order statistics that cut off
    /// at most 2.5% of the binomial on each side. In a sample too small for that it ends at the
    /// extreme value, and covers less.
    pub(crate) fn interval(&self, percent: f64) -> (f64, f64) {
        let Some(last) = self.len().checked_sub(1) else {
            return (f64::NAN, f64::NAN);
        };
        let outside = |p: f64| {
            counts_in_lower_tail(self.len(), p)
                .saturating_sub(1)
                .min(last)
        };
        let value = self.percentile(percent);
        (
            self.0[outside(percent / 100.0)].min(value),
            self.0[last - outside(1.0 - percent / 100.0)].max(value),
        )
    }

    pub(crate) fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.len() as f64
    }
}

/// How many of the counts 0, 1, ... of a binomial together have probability at most 2.5%.
fn counts_in_lower_tail(trials: usize, p: f64) -> usize {
    if p <= 0.0 || p >= 1.0 {
        return if p <= 0.0 { 0 } else { trials };
    }
    let n = trials as f64;
    let mut count = (n * p - 10.0 * (n * p).sqrt()).max(0.0).floor();
    let ways = lgamma(n + 1.0) - lgamma(count + 1.0) - lgamma(n - count + 1.0);
    let mut log_mass = ways + count * log(p) + (n - count) * log(1.0 - p);
    let mut tail = exp(log_mass);
    while tail <= 0.025 {
        log_mass += log((n - count) / (count + 1.0) * p / (1.0 - p));
        tail += exp(log_mass);
        count += 1.0;
    }
    count as usize
}

/// Wilson's 95% interval for a probability estimated as `share` of `count` replicates.
pub(crate) fn share_interval(share: f64, count: usize) -> (f64, f64) {
    let pull = 1.959_963_984_540_054_f64 * 1.959_963_984_540_054 / count as f64;
    let half = (pull * (share * (1.0 - share) + pull / 4.0)).sqrt();
    let end = |sign: f64| (share + pull / 2.0 + sign * half) / (1.0 + pull);
    (end(-1.0).clamp(0.0, share), end(1.0).clamp(share, 1.0))
}

/// The smallest value with at least `share` of the weight at or below it.
pub(crate) fn weighted(pairs: &mut [(f64, f64)], share: f64) -> f64 {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = share * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let reached = pairs.iter().find(|pair| {
        left -= pair.1;
        left <= 0.0
    });
    reached.or(pairs.last()).map_or(f64::NAN, |pair| pair.0)
}
