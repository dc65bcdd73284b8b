//! De la Mare & Miller's relation between the MSY rates of the 1+ and of the mature stock.

use crate::math::minimise::solve_linear;

/// mature = one_plus x (linear + quadratic x one_plus)
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub linear: f64,
    pub quadratic: f64,
}

impl Conversion {
    pub(crate) const PUBLISHED: Self = Self {
        linear: 1.069,
        quadratic: 3.905,
    };

    pub(crate) fn to_mature(self, one_plus: f64) -> f64 {
        one_plus * (self.linear + self.quadratic * one_plus)
    }

    pub(crate) fn to_one_plus(self, mature: f64) -> f64 {
        2.0 * mature
            / (self.linear + (self.linear * self.linear + 4.0 * self.quadratic * mature).sqrt())
    }

    /// Unweighted least squares on (1+, mature) pairs, and the coefficients' standard errors.
    pub(crate) fn fit(pairs: &[(f64, f64)]) -> Option<(Self, [f64; 2])> {
        let sum =
            |term: &dyn Fn(f64, f64) -> f64| pairs.iter().map(|&(x, y)| term(x, y)).sum::<f64>();
        let cross = sum(&|x, _| x * x * x);
        let normal = [
            [sum(&|x, _| x * x), cross],
            [cross, sum(&|x, _| x * x * x * x)],
        ];
        let [linear, quadratic] =
            solve_linear(normal, [sum(&|x, y| x * y), sum(&|x, y| x * x * y)]);
        let fit = Self { linear, quadratic };
        let variance = sum(&|x, y| (y - fit.to_mature(x)) * (y - fit.to_mature(x)))
            / (pairs.len() as f64 - 2.0);
        let determinant = normal[0][0] * normal[1][1] - cross * cross;
        let errors =
            [normal[1][1], normal[0][0]].map(|other| (variance * other / determinant).sqrt());
        (pairs.len() > 2 && determinant > 1e-3 * cross * cross).then_some((fit, errors))
    }
}
