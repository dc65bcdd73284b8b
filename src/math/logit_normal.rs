//! Probabilities whose logit is normal, with a given mean.

use super::roots;
use libm::{exp, log};

pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + exp(-x))
}

pub fn logit(p: f64) -> f64 {
    log(p / (1.0 - p))
}

/// The largest logit sd that the quadrature resolves.
pub const LARGEST_SD: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct LogitNormal {
    pub location: f64,
    pub sd: f64,
}

impl LogitNormal {
    pub fn with_sd(mean: f64, sd: f64) -> Self {
        if sd == 0.0 || mean <= 0.0 || mean >= 1.0 {
            return Self { location: logit(mean), sd: 0.0 };
        }
        // The rarer outcome keeps its precision in the tails.
        let rarer = mean.min(1.0 - mean);
        let gap = |location| log(Self { location, sd }.moments().0 / rarer);
        let centre = logit(rarer);
        let location = roots::bracketed(gap, centre - sd * sd - 1.0, centre + 1.0).unwrap_or(centre);
        Self { location: if mean > 0.5 { -location } else { location }, sd }
    }

    /// Punt & Breiwick, Equation A.3. `None` above [`Self::largest_cv`].
    pub fn with_cv(mean: f64, cv: f64) -> Option<Self> {
        let sd = roots::bracketed(|sd| Self::with_sd(mean, sd).cv() - cv, 0.0, LARGEST_SD)?;
        Some(Self::with_sd(mean, sd))
    }

    pub fn largest_cv(mean: f64) -> f64 {
        Self::with_sd(mean, LARGEST_SD).cv()
    }

    fn cv(&self) -> f64 {
        if self.sd == 0.0 {
            return 0.0;
        }
        let (mean, square) = self.moments();
        (square / (mean * mean) - 1.0).max(0.0).sqrt()
    }

    pub fn at(&self, standard_normal: f64) -> f64 {
        logistic(self.location + self.sd * standard_normal)
    }

    /// Mean and mean square. The trapezium rule converges geometrically on such an integrand, and
    /// unlike Gauss-Hermite it stays accurate at large sd.
    fn moments(&self) -> (f64, f64) {
        let step = 0.6 / self.sd.max(1.0);
        let half = (9.0 / step) as i32;
        let (mut total, mut first, mut second) = (0.0, 0.0, 0.0);
        for x in (-half..=half).map(|i| f64::from(i) * step) {
            let (weight, value) = (exp(-x * x / 2.0), self.at(x));
            total += weight;
            first += weight * value;
            second += weight * value * value;
        }
        (first / total, second / total)
    }
}

/// A logit-normal whose mean changes every year (Punt & Breiwick, Equation B.4). The location is
/// interpolated from a table, which keeps the mean to about one part in a million.
#[derive(Clone, Debug)]
pub struct MovingMean {
    sd: f64,
    shifts: Vec<f64>,
}

impl MovingMean {
    const REACH: f64 = 16.0;
    const STEPS_PER_UNIT: f64 = 8.0;

    pub fn new(sd: f64) -> Self {
        let count = (2.0 * Self::REACH * Self::STEPS_PER_UNIT) as usize + 1;
        let shift = |x| LogitNormal::with_sd(logistic(x), sd).location - x;
        Self { sd, shifts: roots::spaced(-Self::REACH, Self::REACH, count).map(shift).collect() }
    }

    pub fn at(&self, mean: f64, standard_normal: f64) -> f64 {
        if mean <= 0.0 || mean >= 1.0 {
            return mean.clamp(0.0, 1.0);
        }
        let x = logit(mean);
        let place = ((x + Self::REACH) * Self::STEPS_PER_UNIT).clamp(1.0, self.shifts.len() as f64 - 3.0);
        let index = place as usize;
        let (t, y) = (place - index as f64, &self.shifts[index - 1..index + 3]);
        let outer = (y[3] * (t + 1.0) - y[0] * (t - 2.0)) * t * (t - 1.0) / 6.0;
        let inner = (y[1] * (t - 1.0) - y[2] * t) * (t + 1.0) * (t - 2.0) / 2.0;
        logistic(x + outer + inner + self.sd * standard_normal)
    }
}
