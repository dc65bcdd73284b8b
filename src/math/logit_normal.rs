//! Probabilities whose logit is normal, with a given mean.
//!
//! Rates of survival and birth vary from year to year in this way, which keeps them between zero
//! and one. Noise on the logit scale would move a rate's mean, so the centre of the normal is
//! solved for to keep it: once by [`LogitNormal`], or from a table by [`MovingMean`] where the
//! mean changes every year.

use super::elementary::{exp, log};
use super::roots;

/// The probability whose log-odds are `x`.
#[inline]
pub(crate) fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + exp(-x))
}

/// The log-odds of the probability `p`.
pub(crate) fn logit(p: f64) -> f64 {
    log(p / (1.0 - p))
}

/// The largest logit sd that the quadrature resolves.
pub(crate) const LARGEST_SD: f64 = 12.0;

/// The distribution of a probability whose logit is normal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogitNormal {
    /// The mean of the logit.
    pub location: f64,
    /// The standard deviation of the logit.
    pub sd: f64,
}

struct Moments {
    mean: f64,
    mean_square: f64,
}

impl LogitNormal {
    /// The distribution with this mean, whose logit has this standard deviation. A mean of 0 or 1
    /// does not vary.
    pub(crate) fn with_sd(mean: f64, sd: f64) -> Self {
        if sd == 0.0 || mean <= 0.0 || mean >= 1.0 {
            return Self {
                location: logit(mean),
                sd: 0.0,
            };
        }
        // The rarer outcome keeps its precision in the tails.
        let rarer = mean.min(1.0 - mean);
        let gap = |location| log(Self { location, sd }.moments().mean / rarer);
        let centre = logit(rarer);
        let location =
            roots::bracketed(gap, centre - sd * sd - 1.0, centre + 1.0).unwrap_or(centre);
        Self {
            location: if mean > 0.5 { -location } else { location },
            sd,
        }
    }

    /// The distribution with this mean and CV (Punt & Breiwick, Equation A.3). `None` above
    /// [`Self::largest_cv`].
    pub(crate) fn with_cv(mean: f64, cv: f64) -> Option<Self> {
        let sd = roots::bracketed(|sd| Self::with_sd(mean, sd).cv() - cv, 0.0, LARGEST_SD)?;
        Some(Self::with_sd(mean, sd))
    }

    /// The CV that goes with this mean at [`LARGEST_SD`].
    pub(crate) fn largest_cv(mean: f64) -> f64 {
        Self::with_sd(mean, LARGEST_SD).cv()
    }

    fn cv(&self) -> f64 {
        if self.sd == 0.0 {
            return 0.0;
        }
        let Moments { mean, mean_square } = self.moments();
        (mean_square / (mean * mean) - 1.0).max(0.0).sqrt()
    }

    /// The probability in a year with this standard normal deviate.
    #[inline]
    pub(crate) fn at(&self, standard_normal: f64) -> f64 {
        logistic(self.location + self.sd * standard_normal)
    }

    /// By the trapezium rule, which converges geometrically on such an integrand, and unlike
    /// Gauss-Hermite stays accurate at large sd.
    fn moments(&self) -> Moments {
        // Both are in standard deviations of the normal.
        const WIDEST_STEP: f64 = 0.6;
        const REACH: f64 = 9.0;
        let step = WIDEST_STEP / self.sd.max(1.0);
        let half = (REACH / step) as i32;
        let (mut total, mut first, mut second) = (0.0, 0.0, 0.0);
        for x in (-half..=half).map(|i| f64::from(i) * step) {
            let weight = exp(-x * x / 2.0);
            let value = self.at(x);
            total += weight;
            first += weight * value;
            second += weight * value * value;
        }
        Moments {
            mean: first / total,
            mean_square: second / total,
        }
    }
}

/// A logit-normal whose mean changes every year (Punt & Breiwick, Equation B.4). The ratio of the
/// median's odds to the mean's is interpolated, which keeps the mean to a few parts in a million.
/// The table is indexed by the leading bits of the odds, which spares a logarithm.
#[derive(Clone, Debug)]
pub(crate) struct MovingMean {
    sd: f64,
    /// The ratio at four even steps across each piece.
    pieces: Vec<[f64; 4]>,
}

impl MovingMean {
    /// The odds are tabulated from 2^-OCTAVES to 2^OCTAVES.
    const OCTAVES: u64 = 16;
    /// The bits of the lowest odds in the table.
    const LOWEST: u64 = (1023 - Self::OCTAVES) << 52;
    /// The width of a piece, in the bits of the odds. There are four pieces to the octave.
    const PIECE: u64 = 1 << 50;

    /// Builds the table for a logit with this standard deviation. That takes some hundreds of
    /// roots, so do it once.
    pub(crate) fn new(sd: f64) -> Self {
        let ratio = |third: u64| {
            let odds = f64::from_bits(Self::LOWEST + third * Self::PIECE / 3);
            exp(LogitNormal::with_sd(odds / (1.0 + odds), sd).location) / odds
        };
        let pieces = 4 * 2 * Self::OCTAVES;
        let ratios: Vec<f64> = (0..=3 * pieces).map(ratio).collect();
        Self {
            sd,
            pieces: ratios
                .windows(4)
                .step_by(3)
                .map(|y| [y[0], y[1], y[2], y[3]])
                .collect(),
        }
    }

    /// The probability in a year with this mean and this standard normal deviate. A mean at or
    /// beyond 0 or 1 gives that limit.
    #[inline]
    pub(crate) fn at(&self, mean: f64, standard_normal: f64) -> f64 {
        if mean <= 0.0 || mean >= 1.0 {
            return mean.clamp(0.0, 1.0);
        }
        let odds = mean / (1.0 - mean);
        let place = odds
            .to_bits()
            .saturating_sub(Self::LOWEST)
            .min(self.pieces.len() as u64 * Self::PIECE - 1);
        // This is Lagrange's cubic through the piece's four ratios, which are at t = 0, 1, 2 and 3.
        let t = (place % Self::PIECE) as i64 as f64 * (3.0 / Self::PIECE as f64);
        let y = &self.pieces[(place / Self::PIECE) as usize];
        let outer = (y[3] * t - y[0] * (t - 3.0)) * ((t - 1.0) * (t - 2.0) * (1.0 / 6.0));
        let inner = (y[1] * (t - 2.0) - y[2] * (t - 1.0)) * (t * (t - 3.0) * 0.5);
        let varied = (outer + inner) * (odds * exp(self.sd * standard_normal));
        varied / (1.0 + varied)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, list, number, reference};

    /// The mean of a function of a standard normal, by a fine grid.
    fn expectation(of: impl Fn(f64) -> f64) -> f64 {
        let grid = (-9000..9000).map(|i| f64::from(i) / 1e3);
        let sum: f64 = grid.map(|x| of(x) * (-x * x / 2.0).exp()).sum();
        sum / 1e3 / std::f64::consts::TAU.sqrt()
    }

    #[test]
    fn logit_normals_keep_their_mean_and_cv() {
        for case in list(&reference("stochastic-msy")["offsets"]) {
            assert_close(
                -LogitNormal::with_sd(number(&case["p"]), number(&case["sigma"])).location,
                number(&case["mu"]),
                1e-8,
            );
        }
        let survival = LogitNormal::with_cv(0.98, 0.025).unwrap();
        assert_close(expectation(|x| survival.at(x)), 0.98, 1e-9);
        assert_close(
            expectation(|x| (survival.at(x) - 0.98).powi(2)).sqrt() / 0.98,
            0.025,
            1e-7,
        );
        for sd in [0.2, 0.71, 2.0] {
            let births = MovingMean::new(sd);
            for mean in [0.001, 0.057, 0.26, 0.5, 0.93] {
                assert_close(expectation(|x| births.at(mean, x)), mean, 1e-5);
            }
        }
    }
}
