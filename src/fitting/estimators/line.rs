//! Straight lines by ordinary least squares, from which the estimators take their first guesses.

/// y = intercept + slope x.
pub(super) struct Line {
    /// The value where x is zero.
    pub intercept: f64,
    /// The rise for each unit of x.
    pub slope: f64,
}

impl Line {
    /// The regression of `y` on `x`, which must be equally long.
    pub(super) fn fit(x: &[f64], y: &[f64]) -> Self {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let (x_mean, y_mean) = (mean(x), mean(y));
        let pairs = x.iter().zip(y);
        let products: f64 = pairs.map(|(x, y)| (x - x_mean) * (y - y_mean)).sum();
        let squares: f64 = x.iter().map(|x| (x - x_mean) * (x - x_mean)).sum();
        let slope = products / squares;
        Self {
            intercept: y_mean - slope * x_mean,
            slope,
        }
    }
}

/// A series of logarithms, seen as steady exponential growth.
pub(super) struct Trend {
    /// The logarithm of the stock in year 0.
    pub log_first: f64,
    /// How much that rises over the whole series.
    pub rise: f64,
    /// How much it rises in a year.
    pub rate: f64,
}

impl Trend {
    /// The series must have at least two years.
    pub(super) fn of(series: &[f64]) -> Self {
        let years: Vec<f64> = (0..series.len()).map(|year| year as f64).collect();
        let line = Line::fit(&years, series);
        let span = (series.len() - 1) as f64;
        let rise = line.slope * span;
        Self {
            log_first: line.intercept,
            rise,
            rate: rise / span,
        }
    }
}
