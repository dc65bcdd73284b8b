//! The values that a key may take.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    low: f64,
    high: f64,
    excludes: [bool; 2],
}

pub(crate) const SHARE: Range = Range::closed(0.0, 1.0);

impl Range {
    pub(crate) const fn closed(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            excludes: [false; 2],
        }
    }

    pub(crate) const fn open(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            excludes: [true; 2],
        }
    }

    pub(crate) const fn above(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            excludes: [true, false],
        }
    }

    pub(crate) const fn below(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            excludes: [false, true],
        }
    }

    pub(crate) fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
            && !(self.excludes[0] && value == self.low)
            && !(self.excludes[1] && value == self.high)
    }

    /// What is wrong with a value, to follow the key's name.
    pub(crate) fn complaint(&self, value: f64) -> Option<String> {
        let low = if self.excludes[0] {
            "above"
        } else {
            "at least"
        };
        let high = if self.excludes[1] { "below" } else { "at most" };
        let is_percent = self.high <= 5.0 && value >= 1.0 && self.contains(value / 100.0);
        let hint = if is_percent {
            format!(
                "; if {value}% is meant, write the fraction {}",
                (value * 1e8).round() / 1e10
            )
        } else {
            String::new()
        };
        let shown = |number: f64| {
            if number.abs() < 1e13 && (number == 0.0 || number.abs() > 1e-7) {
                format!("{number}")
            } else {
                format!("{number:e}")
            }
        };
        (!self.contains(value)).then(|| {
            format!(
                "is {}, but must be {low} {} and {high} {}{hint}",
                shown(value),
                shown(self.low),
                shown(self.high)
            )
        })
    }
}
