//! Means, CVs and correlations of quantities that are observed together.
//!
//! The yield study uses them to describe how a stock varies from year to year.

/// Observations, each a list of the same quantities in the same order. A quantity is named by its
/// place in that list. NaNs are left out, and for a correlation so are their partners.
#[derive(Default)]
pub(crate) struct Moments(Vec<Vec<f64>>);

impl Extend<Vec<f64>> for Moments {
    fn extend<I: IntoIterator<Item = Vec<f64>>>(&mut self, observations: I) {
        self.0.extend(observations);
    }
}

/// Sums over the observations that have both of two quantities, x and y, about their means.
struct Sums {
    count: f64,
    mean_x: f64,
    squares_x: f64,
    squares_y: f64,
    products: f64,
}

impl Moments {
    fn sums(&self, x: usize, y: usize) -> Sums {
        let pairs = || {
            let all = self.0.iter().map(|row| (row[x], row[y]));
            all.filter(|(x, y)| !x.is_nan() && !y.is_nan())
        };
        let sum = |term: &dyn Fn(f64, f64) -> f64| pairs().map(|(x, y)| term(x, y)).sum::<f64>();
        let count = pairs().count() as f64;
        let mean_x = sum(&|x, _| x) / count;
        let mean_y = sum(&|_, y| y) / count;
        Sums {
            count,
            mean_x,
            squares_x: sum(&|x, _| (x - mean_x) * (x - mean_x)),
            squares_y: sum(&|_, y| (y - mean_y) * (y - mean_y)),
            products: sum(&|x, y| (x - mean_x) * (y - mean_y)),
        }
    }

    /// The mean of a quantity, or NaN if it was never observed.
    pub(crate) fn mean(&self, quantity: usize) -> f64 {
        self.sums(quantity, quantity).mean_x
    }

    /// The sample standard deviation of a quantity, with divisor n - 1, over its mean.
    pub(crate) fn cv(&self, quantity: usize) -> f64 {
        let sums = self.sums(quantity, quantity);
        (sums.squares_x / (sums.count - 1.0)).sqrt() / sums.mean_x
    }

    /// Pearson's correlation of two quantities.
    pub(crate) fn correlation(&self, x: usize, y: usize) -> f64 {
        let sums = self.sums(x, y);
        sums.products / (sums.squares_x * sums.squares_y).sqrt()
    }
}
