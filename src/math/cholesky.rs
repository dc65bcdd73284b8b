//! The Cholesky factor of a covariance matrix, with which normal vectors are made and whitened.

use serde::{Deserialize, Serialize};

/// The lower triangle L for which L Lᵀ is the matrix.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cholesky {
    /// Row i has i + 1 values.
    rows: Vec<Vec<f64>>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Cholesky {
    /// Of the identity matrix.
    pub(crate) fn identity(size: usize) -> Self {
        let row = |row: usize| (0..=row).map(|column| f64::from(row == column)).collect();
        Self {
            rows: (0..size).map(row).collect(),
        }
    }

    /// Of the matrix whose lower triangle `at` gives by row and column; `None` unless that is
    /// positive definite.
    pub(crate) fn new(size: usize, at: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(size);
        for index in 0..size {
            let mut row = Vec::with_capacity(index + 1);
            for (column, above) in rows.iter().enumerate() {
                row.push((at(index, column) - dot(&row, above)) / above[column]);
            }
            let rest = at(index, index) - dot(&row, &row);
            // Less than this is what rounding leaves of a singular matrix.
            row.push((rest > 1e-12 * at(index, index)).then(|| rest.sqrt())?);
            rows.push(row);
        }
        Some(Self { rows })
    }

    /// L x, which has the matrix as its covariance if `x` is standard normal.
    pub(crate) fn colour(&self, x: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, x)).collect()
    }

    /// The inverse of [`Self::colour`].
    pub(crate) fn whiten(&self, y: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut x = Vec::with_capacity(self.rows.len());
        for (row, value) in self.rows.iter().zip(y) {
            x.push((value - dot(row, &x)) / row[x.len()]);
        }
        x
    }

    /// The logarithm of the matrix's determinant.
    pub(crate) fn log_determinant(&self) -> f64 {
        let diagonal = self.rows.iter().map(|row| row[row.len() - 1]);
        2.0 * diagonal.map(libm::log).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_worked_by_hand() {
        let matrix = [[4.0, 2.0], [2.0, 10.0]];
        let factor = Cholesky::new(2, |row, column| matrix[row][column]).unwrap();
        assert_eq!(factor.colour(&[1.0, 2.0]), [2.0, 7.0]);
        assert_eq!(factor.whiten([2.0, 7.0]), [1.0, 2.0]);
        assert!((factor.log_determinant() - 36_f64.ln()).abs() < 1e-14);
        assert!(Cholesky::new(2, |_, _| 0.3).is_none());
    }
}
