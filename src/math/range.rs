//! An interval of allowed values, with each end open or closed, and the words that tell a user
//! why a number lies outside it. Job keys and the models' own parameters declare their ranges so.

use std::ops::Bound;

/// The values that a key may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    low: f64,
    high: f64,
    excludes_low: bool,
    excludes_high: bool,
}

/// A proportion or a probability.
pub(crate) const SHARE: Range = Range::closed(0.0, 1.0);

/// Any finite number.
pub(crate) const ANY_NUMBER: Range = Range::closed(f64::MIN, f64::MAX);

/// A key whose values stay below this is a fraction, which a user may have typed as a percentage.
const LARGEST_FRACTION: f64 = 5.0;

impl Range {
    /// Both ends are allowed.
    pub(crate) const fn closed(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            excludes_low: false,
            excludes_high: false,
        }
    }

    /// Neither end is allowed.
    pub(crate) const fn open(low: f64, high: f64) -> Self {
        Self {
            excludes_low: true,
            ..Self::below(low, high)
        }
    }

    /// Above `low`, and at most `high`.
    pub(crate) const fn above(low: f64, high: f64) -> Self {
        Self {
            excludes_low: true,
            ..Self::closed(low, high)
        }
    }

    /// At least `low`, and below `high`.
    pub(crate) const fn below(low: f64, high: f64) -> Self {
        Self {
            excludes_high: true,
            ..Self::closed(low, high)
        }
    }

    /// The lower end and the upper end. Neither is ever unbounded.
    pub(crate) fn bounds(&self) -> (Bound<f64>, Bound<f64>) {
        let bound = |end: f64, is_excluded: bool| {
            if is_excluded {
                Bound::Excluded(end)
            } else {
                Bound::Included(end)
            }
        };
        (
            bound(self.low, self.excludes_low),
            bound(self.high, self.excludes_high),
        )
    }

    /// The value if it lies between the ends, and otherwise the nearer end, allowed or not.
    pub(crate) fn clamp(&self, value: f64) -> f64 {
        value.clamp(self.low, self.high)
    }

    /// False for NaN.
    pub(crate) fn contains(&self, value: f64) -> bool {
        std::ops::RangeBounds::contains(&self.bounds(), &value)
    }

    /// What is wrong with a value, to follow the key's name; `None` if it is in the range.
    pub(crate) fn complaint(&self, value: f64) -> Option<String> {
        if self.contains(value) {
            return None;
        }
        let low = if self.excludes_low {
            "above"
        } else {
            "at least"
        };
        let high = if self.excludes_high {
            "below"
        } else {
            "at most"
        };
        let mut complaint = format!(
            "is {}, but must be {low} {} and {high} {}",
            shown(value),
            shown(self.low),
            shown(self.high)
        );
        if self.high <= LARGEST_FRACTION && value >= 1.0 && self.contains(value / 100.0) {
            // Rounding keeps the noise of the division out of the message.
            let fraction = (value * 1e8).round() / 1e10;
            complaint += &format!("; if {value}% is meant, write the fraction {fraction}");
        }
        Some(complaint)
    }
}

/// In full, unless that would take a long run of zeros.
fn shown(number: f64) -> String {
    if number.abs() < 1e13 && (number == 0.0 || number.abs() > 1e-7) {
        format!("{number}")
    } else {
        format!("{number:e}")
    }
}
