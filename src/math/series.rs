//! A quantity that changes over the years.
//!
//! A job gives need, survey bias and trends in the environment as a few points. A [`Series`]
//! supplies the years between and beyond them.

/// Straight lines between (year, value) points, level before the first and after the last.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series(Vec<Point>);

#[derive(Clone, Copy, Debug, PartialEq)]
struct Point {
    year: f64,
    value: f64,
}

impl Series {
    /// From (year, value) pairs. The years must increase, and there must be at least one.
    pub(crate) fn new(points: Vec<(f64, f64)>) -> Self {
        let points = points
            .into_iter()
            .map(|(year, value)| Point { year, value });
        Self(points.collect())
    }

    /// The same value in every year.
    pub(crate) fn constant(value: f64) -> Self {
        Self(vec![Point { year: 0.0, value }])
    }

    /// Whether the series has exactly this value in every year.
    pub(crate) fn is_always(&self, value: f64) -> bool {
        self.0.iter().all(|point| point.value == value)
    }

    /// The value in `year`.
    #[inline]
    pub(crate) fn at(&self, year: i32) -> f64 {
        let year = f64::from(year);
        let next = self.0.partition_point(|point| point.year <= year);
        match (self.0[..next].last(), self.0.get(next)) {
            (Some(before), Some(after)) => {
                let rise = after.value - before.value;
                before.value + rise * (year - before.year) / (after.year - before.year)
            }
            (Some(end), None) | (None, Some(end)) => end.value,
            (None, None) => f64::NAN,
        }
    }
}
