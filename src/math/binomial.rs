//! Exact binomial draws whose cost does not grow with the number of trials.
//!
//! The pooled model and the urns draw from these, one at a time; [`super::binomial_batch`] makes
//! many at once. It is always the rarer outcome that is counted. If few of it are expected, the
//! draw is by inversion: the masses at 0, 1, 2 ... are taken from a uniform number until it is used
//! up. Otherwise it is by rejection: a count is proposed from a curve that lies just above the
//! masses, and kept with the ratio of the two.

use super::elementary::{exp, log};
use super::stream::Stream;
use libm::lgamma;

/// Inversion walks up from zero, so it wins only while the mean is small.
const LARGEST_INVERTED_MEAN: f64 = 40.0;

/// This near the mode, the ratio of two masses is cheapest to find by multiplying it out.
const NEAR_THE_MODE: f64 = 15.0;

/// 1 / (k + 1), as far as an inverted draw can get: beyond lies less than 1e-40.
const RECIPROCALS: [f64; 160] = reciprocals();

/// The table of 1 / (k + 1), which spares inversion a division for each mass.
pub(crate) const fn reciprocals<const N: usize>() -> [f64; N] {
    let mut table = [0.0; N];
    let mut k = 0;
    while k < N {
        table[k] = 1.0 / (k + 1) as f64;
        k += 1;
    }
    table
}

/// A probability, with what every draw at it needs worked out once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binomial {
    chance: f64,
    /// The smaller of the chance and its complement; the samplers count that outcome.
    rarer: f64,
    /// The odds of the rarer outcome.
    odds: f64,
    /// The logarithm of the other outcome's chance.
    log_commoner: f64,
}

impl Binomial {
    /// For trials that succeed with this chance. A chance beyond 0 or 1 acts as that limit.
    pub(crate) fn new(chance: f64) -> Self {
        let rarer = chance.min(1.0 - chance).max(0.0);
        Self {
            chance,
            rarer,
            odds: rarer / (1.0 - rarer),
            log_commoner: libm::log1p(-rarer),
        }
    }

    /// The number of successes in so many trials. If it is certain, nothing is drawn from `stream`.
    #[inline]
    pub(crate) fn sample(&self, trials: u64, stream: &mut Stream) -> u64 {
        let n = trials as i64 as f64;
        let mean = n * self.rarer;
        let rare = if mean == 0.0 {
            0
        } else if mean < LARGEST_INVERTED_MEAN {
            self.invert(n, stream)
        } else {
            self.reject(n, stream)
        };
        if self.chance > 0.5 {
            trials - rare
        } else {
            rare
        }
    }

    /// Inversion, eight masses at a time, with one branch for them all.
    fn invert(&self, n: f64, stream: &mut Stream) -> u64 {
        let mass_at_zero = exp(n * self.log_commoner);
        loop {
            let mut count = 0;
            let mut mass = mass_at_zero;
            let mut left = stream.uniform();
            let mut trials_left = n;
            for reciprocals in RECIPROCALS.as_chunks::<8>().0 {
                for reciprocal in reciprocals {
                    left -= mass;
                    count += u64::from(left > 0.0);
                    mass *= self.odds * trials_left * reciprocal;
                    trials_left -= 1.0;
                }
                if left <= 0.0 {
                    return count;
                }
            }
            // Rounding left the masses just short of the uniform.
        }
    }

    /// Hörmann's transformed rejection with decomposition (BTRD), in his notation.
    fn reject(&self, n: f64, stream: &mut Stream) -> u64 {
        let p = self.rarer;
        let variance = n * p * (1.0 - p);
        let sd = variance.sqrt();
        let b = 1.15 + 2.53 * sd;
        let a = -0.0873 + 0.0248 * b + 0.01 * p;
        let c = n * p + 0.5;
        let v_r = 0.92 - 4.2 / b;
        let place = |u: f64| (2.0 * a / (0.5 - u.abs()) + b) * u + c;
        loop {
            let mut v = stream.uniform();
            // This box lies wholly under the masses, so a point in it needs no test.
            if v <= 0.86 * v_r {
                return place(v / v_r - 0.43) as i64 as u64;
            }
            // Otherwise the point (u, v) is above the box or beside it.
            let u = if v >= v_r {
                stream.uniform() - 0.5
            } else {
                let edge = v / v_r - 0.93;
                v = stream.uniform() * v_r;
                0.5f64.copysign(edge) - edge
            };
            let x = place(u);
            if !(0.0..n + 1.0).contains(&x) {
                continue;
            }
            let us = 0.5 - u.abs();
            let height = v * (2.83 + 5.1 / b) * sd / (a / (us * us) + b);
            if self.is_under_mass(height, x as i64 as f64, n, variance) {
                return x as i64 as u64;
            }
        }
    }

    /// Whether `height` is at most the mass at `count` relative to that at the mode.
    #[inline]
    fn is_under_mass(&self, height: f64, count: f64, n: f64, variance: f64) -> bool {
        let mode = ((n + 1.0) * self.rarer) as i64 as f64;
        let distance = (count - mode).abs();
        if distance <= NEAR_THE_MODE {
            let (mut rising, mut falling) = (1.0, 1.0);
            let mut i = count.min(mode);
            for _ in 0..distance as i32 {
                rising *= self.odds * (n - i);
                i += 1.0;
                falling *= i;
            }
            return if count > mode {
                height * falling <= rising
            } else {
                height * rising <= falling
            };
        }
        // The normal approximation is right to within `slack`, which mostly settles it.
        let log_height = log(height);
        let gaussian = -distance * distance / (2.0 * variance);
        let slack = distance / variance
            * (((distance / 3.0 + 0.625) * distance + 1.0 / 6.0) / variance + 0.5);
        if distance < variance / 2.0 - 1.0 && (log_height - gaussian).abs() > slack {
            return log_height < gaussian;
        }
        let log_ways = |k: f64| -lgamma(k + 1.0) - lgamma(n - k + 1.0);
        log_height <= log_ways(count) - log_ways(mode) + (count - mode) * log(self.odds)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::testing::{assert_follows, stream, tally};
    use statrs::distribution::{self as exact, Discrete};

    /// The exact chance of each count, as `statrs` gives it.
    pub(crate) fn binomial_mass(trials: u64, chance: f64) -> impl Fn(usize) -> f64 {
        let exact = exact::Binomial::new(chance, trials).unwrap();
        move |count| exact.pmf(count as u64)
    }

    /// Both sides of each sampler's switch from inversion to rejection are among these.
    pub(crate) fn binomial_cases() -> Vec<(u64, f64)> {
        let chances = [0.0, 1e-5, 0.02, 0.18, 0.5, 0.75, 0.98, 1.0];
        let trials = [
            0, 1, 7, 39, 40, 79, 90, 500, 999, 1001, 5000, 32_768, 1_000_000,
        ];
        trials
            .into_iter()
            .flat_map(|trials| chances.map(|chance| (trials, chance)))
            .collect()
    }

    #[test]
    fn binomials() {
        let stream = &mut stream("binomial");
        for (trials, chance) in binomial_cases() {
            let binomial = Binomial::new(chance);
            let counts = tally(trials as usize + 1, 200_000, || {
                binomial.sample(trials, stream) as usize
            });
            assert_follows(
                &counts,
                binomial_mass(trials, chance),
                &format!("{trials} trials at {chance}"),
            );
        }
    }
}
