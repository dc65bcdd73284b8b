//! An exponential and a logarithm for the yearly loops: inlined, by table, and without division.
//!
//! They are plain IEEE arithmetic, so the same on every CPU, and good to a few units in 1e16. Each
//! splits its argument into a power of two, an entry of a small table, and a rest so small that a
//! short series will do. Loops over vector lanes, which cannot afford the table or the branch, use
//! [`super::vector`] instead.

use std::f64::consts::LN_2;

/// 1.5 x 2^52. Adding this to a small number leaves its nearest integer in the low bits.
pub(crate) const SHIFTER: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts; the first has so few digits that its multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xFF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// 2^(i / 64), by Taylor's series.
const POWERS: [f64; 64] = {
    let mut table = [1.0; 64];
    let mut i = 0;
    while i < 64 {
        let mut term = 24;
        while term > 0 {
            table[i] = 1.0 + table[i] * (i as f64 * LN_2 / 64.0) / term as f64;
            term -= 1;
        }
        i += 1;
    }
    table
};

/// For c = i / 128: 1 / c, and ln c by the series of atanh. Only c from 0.75 to 1.5 is used.
const LOGARITHMS: [(f64, f64); 256] = {
    let mut table = [(0.0, 0.0); 256];
    let mut i = 96;
    while i <= 192 {
        let ratio = (i as f64 - 128.0) / (i as f64 + 128.0);
        let mut sum = 0.0;
        let mut term = 14;
        while term >= 0 {
            sum = sum * ratio * ratio + 1.0 / (2 * term + 1) as f64;
            term -= 1;
        }
        table[i] = (128.0 / i as f64, 2.0 * ratio * sum);
        i += 1;
    }
    table
};

/// e^x, for any `x`. Arguments near overflow or underflow are left to `libm`.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    if !(-700.0..700.0).contains(&x) {
        return libm::exp(x);
    }
    // x = steps (ln 2) / 64 + rest, for a whole number of steps.
    let shifted = x * (64.0 / LN_2) + SHIFTER;
    let steps = shifted - SHIFTER;
    let bits = shifted.to_bits();
    let rest = x - steps * (LN_2_HIGH / 64.0) - steps * (LN_2_LOW / 64.0);
    // The low six bits of the steps choose the table's entry, and the others add to its exponent.
    let power = POWERS[bits as usize % 64];
    let scale = f64::from_bits(power.to_bits().wrapping_add(bits >> 6 << 52));
    let square = rest * rest;
    let exp_rest_minus_one = rest
        + square * (0.5 + rest * (1.0 / 6.0))
        + square * square * (1.0 / 24.0 + rest * (1.0 / 120.0));
    scale + scale * exp_rest_minus_one
}

/// ln x, for any `x`. Arguments that are not positive, normal numbers are left to `libm`.
#[inline(always)]
pub(crate) fn log(x: f64) -> f64 {
    if !(f64::MIN_POSITIVE..f64::MAX).contains(&x) {
        return libm::log(x);
    }
    // x = 2^exponent mantissa, with the mantissa from 0.75 to 1.5.
    let exponent = (x.to_bits().wrapping_sub(0.75f64.to_bits()) as i64) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub((exponent << 52) as u64));
    // mantissa = c (1 + rest), where c is the nearest multiple of 1 / 128.
    let shifted = mantissa + SHIFTER / 128.0;
    let (inverse, logarithm) = LOGARITHMS[shifted.to_bits() as usize % 256];
    let rest = (mantissa - (shifted - SHIFTER / 128.0)) * inverse;
    let square = rest * rest;
    let higher = (rest * (1.0 / 3.0) - 0.5)
        + square * ((rest * 0.2 - 0.25) + square * (rest * (1.0 / 7.0) - 1.0 / 6.0));
    (exponent as f64 * LN_2 + logarithm) + (rest + square * higher)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, between, stream};

    #[test]
    fn exp_and_log_match_the_system_ones() {
        let stream = &mut stream("elementary");
        for _ in 0..200_000 {
            let x = between(stream, -1.0, 1.0).powi(5) * 690.0;
            assert_close(exp(x), x.exp(), 7e-16);
            assert_close(log(x.exp()), x.exp().ln(), 2e-15);
        }
        assert_eq!(log(0.0), f64::NEG_INFINITY);
        assert_eq!(log(1.0), 0.0);
        assert_eq!(exp(-1e9), 0.0);
    }
}
