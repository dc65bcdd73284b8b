//! The series of data that a posterior is fitted to, and the likelihood of a course under each.

use super::course::{Counted, Course};
use crate::math::cholesky::Cholesky;
use crate::math::continuous::log_variance;
use libm::{exp, log};
use std::f64::consts::TAU;
use std::sync::Arc;

/// One `[[data]]`. Its years are counted from the first of the course.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// No other series of its trial has it.
    pub name: String,
    /// The animals that it is about.
    pub counted: Counted,
    /// The place of the area that they are in, if the job has areas.
    pub area: Option<usize>,
    /// What it says of them.
    pub observations: Observations,
}

/// What a series says.
#[derive(Clone, Debug)]
pub(crate) enum Observations {
    /// Estimates of abundance, or an index of it.
    Estimates(Estimates),
    /// The mean yearly rise in the logarithm of the stock, between two years.
    Growth {
        /// The first and the last.
        years: [usize; 2],
        /// That rate.
        estimate: f64,
        /// Its standard error.
        se: f64,
    },
    /// The stock was never below this.
    Floor(f64),
}

/// Lognormal estimates of q N^power.
#[derive(Clone, Debug)]
pub(crate) struct Estimates {
    /// Each year with its estimate, in rising order.
    pub values: Vec<(usize, f64)>,
    /// How their logarithms vary.
    pub errors: Errors,
    /// Further error, independent between the years.
    pub additional_cv: f64,
    /// Whether their mean is right, and not their median.
    pub is_mean_unbiased: bool,
    /// The catchability; `None` integrates over a flat prior on its logarithm.
    pub q: Option<f64>,
    /// 1 if they are in proportion to the stock.
    pub power: f64,
    /// Whether they are an index, and not abundance itself.
    pub is_relative: bool,
}

/// The errors of a series of estimates.
#[derive(Clone, Debug)]
pub(crate) enum Errors {
    /// The CV of each.
    Independent(Vec<f64>),
    /// The covariance of their logarithms, row by row. It is positive definite.
    Correlated(Arc<[f64]>),
}

/// How a course fits one series.
pub(crate) struct Fit {
    /// Minus infinity if the course is impossible.
    pub log_likelihood: f64,
    /// NaN unless the series is an index.
    pub q: f64,
    /// By how much each observation exceeds what is expected: in logarithms, or as a rate.
    pub residuals: Vec<f64>,
}

impl Estimates {
    /// The variance of the logarithm of one estimate.
    pub(crate) fn variance(&self, index: usize) -> f64 {
        let own = match &self.errors {
            Errors::Independent(cvs) => log_variance(cvs[index]),
            Errors::Correlated(matrix) => matrix[index * (self.values.len() + 1)],
        };
        own + log_variance(self.additional_cv)
    }

    fn fit(&self, stock: impl Fn(usize) -> f64) -> Fit {
        let count = self.values.len();
        let variances: Vec<f64> = (0..count).map(|index| self.variance(index)).collect();
        let mut residuals = Vec::with_capacity(count);
        for (&(year, estimate), variance) in self.values.iter().zip(&variances) {
            let bias = if self.is_mean_unbiased {
                variance / 2.0
            } else {
                0.0
            };
            residuals.push(log(estimate) - self.power * log(stock(year)) + bias);
        }
        let (white, white_ones, log_determinant) = self.whitened(&residuals, &variances);
        let precision: f64 = white_ones.iter().map(|one| one * one).sum();
        let pairs = || white.iter().zip(&white_ones);
        let (log_q, of_integral) = match self.q {
            Some(q) => (log(q), 0.0),
            None => {
                let weighted: f64 = pairs().map(|(residual, one)| residual * one).sum();
                (weighted / precision, log(TAU / precision) / 2.0)
            }
        };
        let misfit: f64 = pairs()
            .map(|(residual, one)| (residual - log_q * one).powi(2))
            .sum();
        Fit {
            log_likelihood: of_integral
                - (misfit + log_determinant + count as f64 * log(TAU)) / 2.0,
            q: if self.is_relative {
                self.q.unwrap_or(exp(log_q))
            } else {
                f64::NAN
            },
            residuals: residuals.iter().map(|residual| residual - log_q).collect(),
        }
    }

    /// The residuals and a vector of ones, as they are when the errors are made independent and of
    /// variance 1, and the logarithm of the determinant of the errors' covariance.
    fn whitened(&self, residuals: &[f64], variances: &[f64]) -> (Vec<f64>, Vec<f64>, f64) {
        let Errors::Correlated(matrix) = &self.errors else {
            let ones: Vec<f64> = variances.iter().map(|own| 1.0 / own.sqrt()).collect();
            let white = residuals
                .iter()
                .zip(&ones)
                .map(|(residual, one)| residual * one);
            return (
                white.collect(),
                ones,
                variances.iter().copied().map(log).sum(),
            );
        };
        let count = residuals.len();
        let at = |row, column| {
            if row == column {
                variances[row]
            } else {
                matrix[row * count + column]
            }
        };
        let factor = Cholesky::new(count, at).expect("more variance keeps a matrix definite");
        let white = factor.whiten(residuals.iter().copied());
        (
            white,
            factor.whiten(vec![1.0; count]),
            factor.log_determinant(),
        )
    }
}

impl Series {
    /// How a course fits it.
    pub(crate) fn fit(&self, course: &Course) -> Fit {
        let course = self.area.map_or(course, |area| &course.areas[area]);
        let stock = |year| course.count(self.counted, year);
        let (log_likelihood, residuals) = match self.observations {
            Observations::Estimates(ref estimates) => return estimates.fit(stock),
            Observations::Growth {
                years: [first, last],
                estimate,
                se,
            } => {
                let residual = estimate - log(stock(last) / stock(first)) / (last - first) as f64;
                (
                    -((residual / se).powi(2) + log(TAU * se * se)) / 2.0,
                    vec![residual],
                )
            }
            Observations::Floor(minimum) if course.lowest(self.counted) < minimum => {
                (f64::NEG_INFINITY, Vec::new())
            }
            Observations::Floor(_) => (0.0, Vec::new()),
        };
        Fit {
            log_likelihood,
            q: f64::NAN,
            residuals,
        }
    }

    /// The years that it has observations of.
    pub(crate) fn years(&self) -> Vec<usize> {
        match &self.observations {
            Observations::Estimates(own) => own.values.iter().map(|(year, _)| *year).collect(),
            Observations::Growth { years, .. } => years.to_vec(),
            Observations::Floor(_) => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_analytic_q_is_the_integral_over_a_given_one() {
        let with = |q| Estimates {
            values: vec![(0, 50.0), (1, 80.0)],
            errors: Errors::Correlated([0.04, 0.01, 0.01, 0.09].into()),
            additional_cv: 0.1,
            is_mean_unbiased: true,
            q,
            power: 0.9,
            is_relative: true,
        };
        let likelihood = |q| {
            with(q)
                .fit(|year| [100.0, 120.0][year])
                .log_likelihood
                .exp()
        };
        let step = 0.01;
        let grid = (-300..300).map(|index| likelihood(Some((f64::from(index) * step).exp())));
        crate::testing::assert_close(grid.sum::<f64>() * step, likelihood(None), 1e-9);
    }
}
