//! Where a round's scores come from: the prior, or mostly a multivariate t that a pilot has shaped.

use crate::math::cholesky::Cholesky;
use crate::math::continuous::{gamma, normal};
use crate::math::stream::Stream;
use libm::{exp, lgamma, log, log1p};
use serde::{Deserialize, Serialize};

const DEGREES_OF_FREEDOM: f64 = 10.0;
/// One draw in this many is from the prior, which bounds the weights wherever the t is too narrow.
const ONE_FROM_PRIOR_IN: usize = 10;

/// A multivariate t.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Student {
    mean: Vec<f64>,
    scale: Cholesky,
    /// The logarithm of its constant over that of the standard normal.
    log_constant: f64,
}

/// A distribution of scores.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Proposal {
    dimension: usize,
    /// `None` is the prior itself.
    adapted: Option<Student>,
}

fn squared_length(x: &[f64]) -> f64 {
    x.iter().map(|value| value * value).sum()
}

impl Proposal {
    /// Independent standard normals.
    pub(crate) fn prior(dimension: usize) -> Self {
        Self {
            dimension,
            adapted: None,
        }
    }

    /// That with the mean and the covariance of some weighted scores; `None` if they are too few.
    pub(super) fn fitted(dimension: usize, weighted: &[(f64, Vec<f64>)]) -> Option<Self> {
        let total: f64 = weighted.iter().map(|(weight, _)| weight).sum();
        let mut mean = vec![0.0; dimension];
        for (weight, scores) in weighted {
            for (sum, score) in mean.iter_mut().zip(scores) {
                *sum += weight / total * score;
            }
        }
        let mut covariance = vec![vec![0.0; dimension]; dimension];
        for (weight, scores) in weighted {
            let deviations: Vec<f64> = scores.iter().zip(&mean).map(|(x, mean)| x - mean).collect();
            for (row, sums) in covariance.iter_mut().enumerate() {
                let factor = weight / total * deviations[row];
                for (sum, deviation) in sums[..=row].iter_mut().zip(&deviations) {
                    *sum += factor * deviation;
                }
            }
        }
        let scale = Cholesky::new(dimension, |row, column| covariance[row][column])?;
        let (half_freedom, half_dimension) = (DEGREES_OF_FREEDOM / 2.0, dimension as f64 / 2.0);
        let log_constant = lgamma(half_freedom + half_dimension)
            - lgamma(half_freedom)
            - half_dimension * log(half_freedom)
            - scale.log_determinant() / 2.0;
        Some(Self {
            dimension,
            adapted: Some(Student {
                mean,
                scale,
                log_constant,
            }),
        })
    }

    /// The scores of the draw that has this place in its round.
    pub(crate) fn draw(&self, index: usize, stream: &mut Stream) -> Vec<f64> {
        let normals: Vec<f64> = (0..self.dimension).map(|_| normal(stream)).collect();
        match &self.adapted {
            Some(student) if !index.is_multiple_of(ONE_FROM_PRIOR_IN) => {
                let half_freedom = DEGREES_OF_FREEDOM / 2.0;
                let stretch = (half_freedom / gamma(half_freedom, stream)).sqrt();
                let coloured = student.scale.colour(&normals).into_iter();
                coloured
                    .zip(&student.mean)
                    .map(|(x, mean)| mean + stretch * x)
                    .collect()
            }
            _ => normals,
        }
    }

    /// The logarithm of the prior's density over this one's.
    pub(crate) fn log_prior_ratio(&self, scores: &[f64]) -> f64 {
        let Some(student) = &self.adapted else {
            return 0.0;
        };
        let deviations = scores.iter().zip(&student.mean).map(|(x, mean)| x - mean);
        let distance = squared_length(&student.scale.whiten(deviations));
        let exponent = (DEGREES_OF_FREEDOM + self.dimension as f64) / 2.0;
        let log_ratio = student.log_constant - exponent * log1p(distance / DEGREES_OF_FREEDOM)
            + squared_length(scores) / 2.0;
        let share_of_prior = 1.0 / ONE_FROM_PRIOR_IN as f64;
        // The larger term is taken out, so that neither overflows.
        let larger = log_ratio.max(0.0);
        -larger
            - log((1.0 - share_of_prior) * exp(log_ratio - larger) + share_of_prior * exp(-larger))
    }
}
