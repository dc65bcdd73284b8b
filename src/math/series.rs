//! A quantity that changes over the years.

/// Straight lines between (year, value) points, level before the first and after the last.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series(Vec<(f64, f64)>);

impl Series {
    /// The years must increase, and there must be at least one.
    pub(crate) fn new(points: Vec<(f64, f64)>) -> Self {
        Self(points)
    }

    pub(crate) fn constant(value: f64) -> Self {
        Self(vec![(0.0, value)])
    }

    pub(crate) fn is_always(&self, value: f64) -> bool {
        self.0.iter().all(|point| point.1 == value)
    }

    #[inline]
    pub(crate) fn at(&self, year: i32) -> f64 {
        let year = f64::from(year);
        let next = self.0.partition_point(|point| point.0 <= year);
        match (self.0[..next].last(), self.0.get(next)) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (year - a.0) / (b.0 - a.0),
            (only, other) => only.or(other).map_or(f64::NAN, |point| point.1),
        }
    }
}
