//! One number of a table, with the uncertainty that comes of having only so many replicates.

use crate::math::quantile::{Sample, share_interval};

/// A normal 95% interval reaches this many standard deviations to each side.
pub(crate) const NORMAL_95: f64 = 1.96;

/// A value with its 95% Monte Carlo interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    /// NaN if no replicate has a value.
    pub value: f64,
    /// The lower end of the interval; NaN if there is none.
    pub lower: f64,
    /// The upper end of the interval; NaN if there is none.
    pub upper: f64,
}

impl Cell {
    /// A value that has no interval.
    pub(crate) fn exact(value: f64) -> Self {
        Self {
            value,
            lower: f64::NAN,
            upper: f64::NAN,
        }
    }

    /// The mean, with the normal interval. One NaN among the values makes it all NaN.
    pub(crate) fn mean(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares = values.iter().map(|value| (value - mean) * (value - mean));
        let variance = squares.sum::<f64>() / (count - 1.0);
        let half_width = NORMAL_95 * (variance / count).sqrt();
        Self {
            value: mean,
            lower: mean - half_width,
            upper: mean + half_width,
        }
    }

    /// The share of ones among zeros and ones, with Wilson's interval. `None` if their mean is no
    /// probability, as when there are no values.
    pub(crate) fn share(events: &[f64]) -> Option<Self> {
        let value = Self::mean(events).value;
        if !(0.0..=1.0).contains(&value) {
            return None;
        }
        let (lower, upper) = share_interval(value, events.len());
        Some(Self {
            value,
            lower,
            upper,
        })
    }

    /// A percentile, from 0 to 100. Its interval is the same however the ranks are taken.
    pub(crate) fn percentile(sample: &Sample, percent: f64, iwc_ranks: bool) -> Self {
        let value = if iwc_ranks {
            sample.iwc_percentile(percent)
        } else {
            sample.percentile(percent)
        };
        let (lower, upper) = sample.interval(percent);
        Self {
            value,
            lower,
            upper,
        }
    }

    /// What it says as a verdict.
    pub(crate) fn verdict(&self) -> String {
        let word = if self.value > 0.0 { "yes" } else { "no" };
        let doubt = if self.lower < self.upper { "?" } else { "" };
        format!("{word}{doubt}")
    }

    /// Half the width of the interval.
    pub(crate) fn half_width(&self) -> f64 {
        (self.upper - self.lower) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_has_the_normal_interval() {
        // These have a standard error of 1.
        let cell = Cell::mean(&[1.0, 3.0]);
        assert_eq!(cell.value, 2.0);
        assert!((cell.half_width() - 1.96).abs() < 1e-12);
    }

    #[test]
    fn a_share_needs_zeros_and_ones() {
        assert_eq!(Cell::share(&[0.0, 1.0, 0.0, 0.0]).unwrap().value, 0.25);
        assert!(Cell::share(&[]).is_none());
        assert!(Cell::share(&[2.0]).is_none());
    }
}
