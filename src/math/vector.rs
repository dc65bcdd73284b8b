//! Logarithms and an exponential for loops over vector lanes.
//!
//! They have no branches or tables, so the compiler can vectorise a loop that calls them, and they
//! do not check their arguments. All are good to about 1e-11, and give the same bits at any width,
//! as fused multiply-add is exactly specified.
//!
//! The logarithms take out a power of two by integer arithmetic on the bits, which leaves a number
//! m near 1, and then sum the series ln m = 2 atanh((m - 1) / (m + 1)).

use super::elementary::SHIFTER;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// What is added to the exponent of an `f64` to store it.
const EXPONENT_BIAS: f64 = 1023.0;

/// Horner's rule.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, lowest_first: &[f64; N]) -> f64 {
    let mut sum = lowest_first[N - 1];
    let mut power = N - 1;
    while power > 0 {
        power -= 1;
        sum = sum.mul_add(x, lowest_first[power]);
    }
    sum
}

/// The coefficients of `factor` atanh(x) / x, as a polynomial in x².
const fn atanh_series<const N: usize>(factor: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let mut n = 0;
    while n < N {
        terms[n] = factor / (2 * n + 1) as f64;
        n += 1;
    }
    terms
}

/// The logarithm to base 2, for positive, normal `x`.
#[inline(always)]
pub(crate) fn log2(x: f64) -> f64 {
    const SERIES: [f64; 6] = atanh_series(2.0 * LOG2_E);
    // x = 2^exponent mantissa, with the mantissa within a factor of √2 of 1.
    let biased = (x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa = f64::from_bits(
        x.to_bits()
            .wrapping_sub(biased << 52)
            .wrapping_add(1f64.to_bits()),
    );
    let exponent = f64::from_bits(SHIFTER.to_bits() | biased) - (SHIFTER + EXPONENT_BIAS);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    ratio.mul_add(polynomial(ratio * ratio, &SERIES), exponent)
}

/// ln(a / b) for positive, normal numbers, to 1 in 1e12 of itself however near they are.
#[inline(always)]
pub(crate) fn log_ratio(a: f64, b: f64) -> f64 {
    const SERIES: [f64; 8] = atanh_series(2.0);
    // a = 2^octaves near, where `near` is within about half an octave of b.
    let biased = a
        .to_bits()
        .wrapping_sub(b.to_bits())
        .wrapping_add(1f64.to_bits() + (1 << 51))
        >> 52;
    let near = f64::from_bits(
        a.to_bits()
            .wrapping_sub(biased << 52)
            .wrapping_add(1f64.to_bits()),
    );
    let octaves = f64::from_bits(SHIFTER.to_bits() | biased) - (SHIFTER + EXPONENT_BIAS);
    let ratio = (near - b) / (near + b);
    ratio.mul_add(polynomial(ratio * ratio, &SERIES), octaves * LN_2)
}

/// 2^x, for `x` within about 1000 of zero.
#[inline(always)]
pub(crate) fn exp2(x: f64) -> f64 {
    const SERIES: [f64; 10] = {
        let mut terms = [1.0; 10];
        let mut n = 1;
        while n < 10 {
            terms[n] = terms[n - 1] * LN_2 / n as f64;
            n += 1;
        }
        terms
    };
    // The nearest integer goes straight into the exponent, and Taylor's series does the rest.
    let shifted = x + SHIFTER;
    let fraction = polynomial(x - (shifted - SHIFTER), &SERIES);
    f64::from_bits(fraction.to_bits().wrapping_add(shifted.to_bits() << 52))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, between, stream};

    #[test]
    fn exp2_and_log2_match_the_system_ones() {
        let stream = &mut stream("elementary");
        for _ in 0..200_000 {
            let x = between(stream, -1.0, 1.0).powi(5) * 690.0;
            assert_close(exp2(x), x.exp2(), 2e-11);
            assert!((log2(x.exp2()) - x).abs() < 5e-11);
        }
    }
}
