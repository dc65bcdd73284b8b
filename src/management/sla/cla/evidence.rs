//! The catches and the surveys, as the CLA's likelihood takes them.

use crate::management::sla::interface::{Observations, Survey};
use crate::math::cholesky::Cholesky;
use libm::log;

/// A smaller CV would only make the posterior too narrow to lay a grid on.
const LEAST_CV: f64 = 0.001;

/// Years are counted from the first catch above zero, and earlier surveys count as in that year.
pub(super) struct Evidence {
    /// From that year until the year before the limit.
    pub catches: Vec<f64>,
    /// The year and the logarithm of each estimate above zero, in order of year.
    pub estimates: Vec<(usize, f64)>,
    /// The inverse of their covariance, as its entries that are not zero: row, column and value.
    pub precision: Vec<(usize, usize, f64)>,
    /// The year and the Poisson multiplier of each estimate of zero, in order of year.
    pub zeros: Vec<(usize, f64)>,
}

impl Evidence {
    /// `None` if no estimate is above zero. It fails if one of zero has no multiplier.
    pub(super) fn new(seen: &Observations) -> Result<Option<Self>, String> {
        let first = seen.catches.iter().position(|&catch| catch > 0.0);
        // A stock that has never been hunted is taken to have lost one whale last year.
        let catches = first.map_or(vec![1.0], |first| seen.catches[first..].to_vec());
        let first_year = seen.year - catches.len() as i32;
        let place =
            |survey: &Survey| (survey.year - first_year).clamp(0, catches.len() as i32) as usize;
        let (positive, zeros): (Vec<&Survey>, Vec<&Survey>) =
            seen.surveys.iter().partition(|own| own.estimate > 0.0);
        if positive.is_empty() {
            return Ok(None);
        }
        let zero = |survey: &&Survey| match survey.multiplier {
            Some(multiplier) => Ok((place(survey), multiplier)),
            None => Err(format!(
                "the survey of {} saw nothing, so the CLA needs the estimate that one sighting \
                 would have given; add it in a column \"multiplier\"",
                survey.year
            )),
        };
        Ok(Some(Self {
            estimates: positive
                .iter()
                .map(|own| (place(own), log(own.estimate)))
                .collect(),
            precision: precision(&positive, seen)?,
            zeros: zeros.iter().map(zero).collect::<Result<_, _>>()?,
            catches,
        }))
    }

    /// The sum of all the entries of the precision.
    pub(super) fn information(&self) -> f64 {
        self.precision.iter().map(|(_, _, value)| value).sum()
    }

    /// The weighted mean of the estimates' logarithms.
    pub(super) fn mean_log_estimate(&self) -> f64 {
        let terms = self.precision.iter();
        let sum: f64 = terms
            .map(|&(row, _, value)| value * self.estimates[row].1)
            .sum();
        sum / self.information()
    }
}

/// As in the IWC's trials, a CV is taken for the sd of an estimate's logarithm.
fn precision(surveys: &[&Survey], seen: &Observations) -> Result<Vec<(usize, usize, f64)>, String> {
    let variance = |place: usize| surveys[place].cv.max(LEAST_CV).powi(2);
    let places = 0..surveys.len();
    let Some(covariance) = seen.covariance else {
        return Ok(places.map(|own| (own, own, 1.0 / variance(own))).collect());
    };
    // A simulated survey in the year of a real one comes after it.
    let row_of = |place: usize| {
        let year = surveys[place].year;
        let is_first = place == 0 || surveys[place - 1].year != year;
        covariance
            .years
            .iter()
            .position(|&own| own == year)
            .filter(|_| is_first)
    };
    let entry = |row: usize, column: usize| match row_of(row).zip(row_of(column)) {
        Some((row, column)) => covariance.matrix[row * covariance.years.len() + column],
        None => f64::from(row == column) * variance(row),
    };
    let factor = Cholesky::new(surveys.len(), entry);
    let factor = factor.ok_or("the covariance of the estimates is not positive definite")?;
    let unit = |place: usize| factor.whiten(places.clone().map(|own| f64::from(own == place)));
    let whitened: Vec<Vec<f64>> = places.clone().map(unit).collect();
    let mut entries = Vec::new();
    for (row, left) in whitened.iter().enumerate() {
        for (column, right) in whitened.iter().enumerate() {
            entries.push((
                row,
                column,
                left.iter().zip(right).map(|(a, b)| a * b).sum(),
            ));
        }
    }
    entries.retain(|(_, _, value)| *value != 0.0);
    Ok(entries)
}
