//! The normal and beta distribution functions and their inverses, which turn scores into priors.

use super::roots;
use libm::{erfc, exp, lgamma, log, log1p};
use std::f64::consts::{SQRT_2, TAU};

/// The chance that a standard normal variate is below `x`.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    erfc(-x / SQRT_2) / 2.0
}

/// The inverse of [`normal_cdf`], to about 1e-14. It is finite even for 0 and 1.
pub(crate) fn normal_quantile(chance: f64) -> f64 {
    let tail = chance.min(1.0 - chance).max(1e-300);
    // Abramowitz & Stegun's Equation 26.2.22 is good to 0.003, and Halley's method cubes the error.
    let t = (-2.0 * log(tail)).sqrt();
    let mut x = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..2 {
        let newton_step = (normal_cdf(x) - tail) * TAU.sqrt() * exp(x * x / 2.0);
        x -= newton_step / (1.0 + x * newton_step / 2.0);
    }
    if chance > 0.5 { -x } else { x }
}

/// The chance that a beta variate is below `x`, by Abramowitz & Stegun's Equation 26.5.8.
pub(crate) fn beta_cdf(a: f64, b: f64, x: f64) -> f64 {
    const MOST_TERMS: u32 = 10_000;
    if x <= 0.0 || x >= 1.0 {
        return x.clamp(0.0, 1.0);
    }
    // The continued fraction converges fast only below about the mean.
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - beta_cdf(b, a, 1.0 - x);
    }
    // Lentz's method keeps the ratios of successive numerators and denominators.
    let (mut fraction, mut numerators, mut denominators) = (1.0, 1.0, 0.0);
    for term in 1..MOST_TERMS {
        let m = f64::from(term / 2);
        let coefficient = match term % 2 {
            1 => -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0)),
            _ => m * (b - m) * x / ((a + 2.0 * m - 1.0) * (a + 2.0 * m)),
        };
        denominators = 1.0 / (1.0 + coefficient * denominators);
        numerators = 1.0 + coefficient / numerators;
        fraction *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() < 1e-15 {
            break;
        }
    }
    let log_beta = lgamma(a) + lgamma(b) - lgamma(a + b);
    exp(a * log(x) + b * log1p(-x) - log_beta) / (a * fraction)
}

/// The inverse of [`beta_cdf`].
pub(crate) fn beta_quantile(a: f64, b: f64, chance: f64) -> f64 {
    roots::bracketed(|x| beta_cdf(a, b, x) - chance, 0.0, 1.0).unwrap_or(chance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Beta, ContinuousCDF, Normal};

    #[test]
    fn they_agree_with_another_library() {
        for chance in [1e-12, 1e-4, 0.025, 0.3, 0.5, 0.9, 0.999_999] {
            let expected = Normal::standard().inverse_cdf(chance);
            assert!(
                (normal_quantile(chance) - expected).abs() < 1e-9,
                "{chance}"
            );
            for (a, b) in [(0.8, 2.0), (1.0, 1.0), (25.0, 273.0), (3000.0, 40.0)] {
                let found = Beta::new(a, b).unwrap().cdf(beta_quantile(a, b, chance));
                assert!((found - chance).abs() < 1e-9, "{a} {b} {chance}");
            }
        }
    }
}
