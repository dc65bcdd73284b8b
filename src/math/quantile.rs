//! Percentiles and their Monte Carlo error.
//!
//! Tables, figures and tuning summarise a statistic's replicates through a [`Sample`]. The
//! intervals say how far a percentile or a probability might move if there were more replicates.

use libm::{exp, lgamma, log};

/// The probability that a 95% interval leaves out on each side.
const TAIL: f64 = 0.025;
/// The standard normal deviate that leaves [`TAIL`] above it.
const NORMAL_DEVIATE: f64 = 1.959_963_984_540_054;

/// A sorted sample without NaNs.
pub(crate) struct Sample(Vec<f64>);

impl Sample {
    /// Sorts the values, and leaves out any NaNs.
    pub(crate) fn new(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }

    /// How many values there are, not counting NaNs.
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no values.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value at `percent`, from 0 to 100, interpolated as R (type 7) and NumPy do by default.
    /// NaN for an empty sample.
    pub(crate) fn percentile(&self, percent: f64) -> f64 {
        let Some(last) = self.len().checked_sub(1) else {
            return f64::NAN;
        };
        let place = last as f64 * (percent / 100.0);
        let low = self.0[place as usize];
        let high = self.0[(place as usize + 1).min(last)];
        low + (high - low) * place.fract()
    }

    /// The IWC's ranks: of `n` values, number floor(n p) from the nearer end, and the usual median.
    pub(crate) fn iwc_percentile(&self, percent: f64) -> f64 {
        if percent == 50.0 || self.is_empty() {
            return self.percentile(50.0);
        }
        // This keeps a whole rank from being rounded down to the one before.
        const NUDGE: f64 = 1e-9;
        let rank = self.len() as f64 * percent.min(100.0 - percent) / 100.0;
        let from_end = ((rank + NUDGE) as usize).max(1);
        if percent < 50.0 {
            self.0[from_end - 1]
        } else {
            self.0[self.len() - from_end]
        }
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
        let lower = self.0[outside(percent / 100.0)];
        let upper = self.0[last - outside(1.0 - percent / 100.0)];
        (lower.min(value), upper.max(value))
    }

    /// The mean, or NaN for an empty sample.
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
    // Counts more than ten standard deviations below the mean add nothing to the tail.
    let mut count = (n * p - 10.0 * (n * p).sqrt()).max(0.0).floor();
    let ways = lgamma(n + 1.0) - lgamma(count + 1.0) - lgamma(n - count + 1.0);
    let mut log_mass = ways + count * log(p) + (n - count) * log(1.0 - p);
    let mut tail = exp(log_mass);
    while tail <= TAIL {
        log_mass += log((n - count) / (count + 1.0) * p / (1.0 - p));
        tail += exp(log_mass);
        count += 1.0;
    }
    count as usize
}

/// Wilson's 95% interval for a probability estimated as `share` of `count` replicates.
pub(crate) fn share_interval(share: f64, count: usize) -> (f64, f64) {
    let pull = NORMAL_DEVIATE * NORMAL_DEVIATE / count as f64;
    let half = (pull * (share * (1.0 - share) + pull / 4.0)).sqrt();
    let end = |sign: f64| (share + pull / 2.0 + sign * half) / (1.0 + pull);
    (end(-1.0).clamp(0.0, share), end(1.0).clamp(share, 1.0))
}

/// The smallest value with at least `share` of the weight at or below it, or NaN if there is none.
/// The pairs are of value and weight, and are left sorted by value.
pub(crate) fn weighted(pairs: &mut [(f64, f64)], share: f64) -> f64 {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = share * pairs.iter().map(|(_, weight)| weight).sum::<f64>();
    for &(value, weight) in &*pairs {
        left -= weight;
        if left <= 0.0 {
            return value;
        }
    }
    // Rounding can leave a little of the weight over.
    pairs.last().map_or(f64::NAN, |&(value, _)| value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::stream;

    #[test]
    fn percentile_intervals_cover_the_truth() {
        let stream = &mut stream("coverage");
        for percent in [5.0, 50.0] {
            let covers = |_: &usize| {
                let (lower, upper) =
                    Sample::new((0..250).map(|_| stream.uniform())).interval(percent);
                (lower..=upper).contains(&(percent / 100.0))
            };
            let covered = (0..4000).filter(covers).count();
            assert!((3770..3950).contains(&covered), "{covered} of 4000");
        }
    }

    #[test]
    fn iwc_ranks() {
        let sample = Sample::new((1..=100).map(f64::from));
        assert_eq!(
            [5.0, 50.0, 95.0].map(|percent| sample.iwc_percentile(percent)),
            [5.0, 50.5, 96.0]
        );
    }
}
