//! De la Mare & Miller's relation between the MSY rates of the 1+ and of the mature stock.
//!
//! `check` shows the published relation beside a stock's own two rates, and the report of an
//! energetics job fits it anew across the job's trials.

use crate::math::minimise::solve_linear;

/// MSYR(mature) = MSYR(1+) x (linear + quadratic x MSYR(1+)).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    /// The ratio of the two rates when both are small.
    pub linear: f64,
    /// How fast that ratio rises with MSYR(1+).
    pub quadratic: f64,
}

impl Conversion {
    /// The paper's own coefficients.
    pub(crate) const PUBLISHED: Self = Self {
        linear: 1.069,
        quadratic: 3.905,
    };

    /// The MSYR of the mature stock, given that of the 1+.
    pub(crate) fn to_mature(self, one_plus: f64) -> f64 {
        one_plus * (self.linear + self.quadratic * one_plus)
    }

    /// The inverse of [`Self::to_mature`].
    pub(crate) fn to_one_plus(self, mature: f64) -> f64 {
        let discriminant = self.linear * self.linear + 4.0 * self.quadratic * mature;
        2.0 * mature / (self.linear + discriminant.sqrt())
    }

    /// Unweighted least squares on (1+, mature) pairs, with the standard errors of the linear and
    /// the quadratic term. `None` if the pairs are too few or too alike to tell the terms apart.
    pub(crate) fn fit(pairs: &[(f64, f64)]) -> Option<(Self, [f64; 2])> {
        const LEAST_RELATIVE_DETERMINANT: f64 = 1e-3;

        let sum =
            |term: &dyn Fn(f64, f64) -> f64| pairs.iter().map(|&(x, y)| term(x, y)).sum::<f64>();
        let squares = sum(&|x, _| x * x);
        let cubes = sum(&|x, _| x * x * x);
        let fourth_powers = sum(&|x, _| x * x * x * x);
        let determinant = squares * fourth_powers - cubes * cubes;
        let is_determined =
            pairs.len() > 2 && determinant > LEAST_RELATIVE_DETERMINANT * cubes * cubes;
        if !is_determined {
            return None;
        }

        let normal_matrix = [[squares, cubes], [cubes, fourth_powers]];
        let right_side = [sum(&|x, y| x * y), sum(&|x, y| x * x * y)];
        let [linear, quadratic] = solve_linear(normal_matrix, right_side);
        let fit = Self { linear, quadratic };

        let residual_squares = sum(&|x, y| (y - fit.to_mature(x)) * (y - fit.to_mature(x)));
        let variance = residual_squares / (pairs.len() as f64 - 2.0);
        let linear_error = (variance * fourth_powers / determinant).sqrt();
        let quadratic_error = (variance * squares / determinant).sqrt();
        Some((fit, [linear_error, quadratic_error]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, list, number, reference};

    #[test]
    fn the_regression_on_the_published_table() {
        let all = reference("de-la-mare-miller");
        let pairs: Vec<_> = list(&all["table1_as_printed"])
            .iter()
            .map(|row| (number(&row[5]), number(&row[10])))
            .collect();
        let (fit, errors) = Conversion::fit(&pairs).unwrap();
        assert_eq!(
            format!("{:.3} {:.3}", fit.linear, fit.quadratic),
            "1.069 3.905"
        );
        assert_close(
            errors[1],
            number(&all["fits"]["all 25, OLS"]["se"][1]),
            1e-8,
        );
        assert_close(Conversion::PUBLISHED.to_mature(0.0546), 0.0700, 1e-3);
        assert_close(Conversion::PUBLISHED.to_one_plus(0.0700), 0.0546, 1e-3);
    }
}
