//! Means, CVs and correlations of quantities that are observed together. NaNs are left out.

#[derive(Default)]
pub(crate) struct Moments(Vec<Vec<f64>>);

impl Extend<Vec<f64>> for Moments {
    fn extend<I: IntoIterator<Item = Vec<f64>>>(&mut self, observations: I) {
        self.0.extend(observations);
    }
}

impl Moments {
    /// The two means, then the two sums of squares, the sum of products and the count.
    fn sums(&self, a: usize, b: usize) -> [f64; 6] {
        let pairs = || {
            self.0
                .iter()
                .map(|row| (row[a], row[b]))
                .filter(|pair| !pair.0.is_nan() && !pair.1.is_nan())
        };
        let sum = |term: &dyn Fn(f64, f64) -> f64| pairs().map(|(x, y)| term(x, y)).sum::<f64>();
        let count = pairs().count() as f64;
        let (mx, my) = (sum(&|x, _| x) / count, sum(&|_, y| y) / count);
        [
            mx,
            my,
            sum(&|x, _| (x - mx) * (x - mx)),
            sum(&|_, y| (y - my) * (y - my)),
            sum(&|x, y| (x - mx) * (y - my)),
            count,
        ]
    }

    pub(crate) fn mean(&self, of: usize) -> f64 {
        self.sums(of, of)[0]
    }

    pub(crate) fn cv(&self, of: usize) -> f64 {
        let [mean, _, squares, _, _, count] = self.sums(of, of);
        (squares / (count - 1.0)).sqrt() / mean
    }

    pub(crate) fn correlation(&self, a: usize, b: usize) -> f64 {
        let [_, _, xx, yy, xy, _] = self.sums(a, b);
        xy / (xx * yy).sqrt()
    }
}
