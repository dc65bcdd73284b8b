//! An exponential and a logarithm for the yearly loops: inlined, by table, and without division.
//! They are plain IEEE arithmetic, so the same on every CPU, and good to a few units in 1e16.

use std::f64::consts::LN_2;

/// Adding this to a small number leaves its nearest integer in the low bits.
pub(crate) const SHIFTER: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts; the first has so few digits that its multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xFF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// 2^(i / 64), by Taylor's series.
const POWERS: [f64; 64] = {
    let (mut table, mut i) = ([1.0; 64], 0);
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
    let (mut table, mut i) = ([(0.0, 0.0); 256], 96);
    while i <= 192 {
        let (ratio, mut sum, mut term) = ((i as f64 - 128.0) / (i as f64 + 128.0), 0.0, 14);
        while term >= 0 {
            sum = sum * ratio * ratio + 1.0 / (2 * term + 1) as f64;
            term -= 1;
        }
        table[i] = (128.0 / i as f64, 2.0 * ratio * sum);
        i += 1;
    }
    table
};

#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    if !(-700.0..700.0).contains(&x) {
        return libm::exp(x);
    }
    let shifted = x * (64.0 / LN_2) + SHIFTER;
    let (steps, bits) = (shifted - SHIFTER, shifted.to_bits());
    let rest = x - steps * (LN_2_HIGH / 64.0) - steps * (LN_2_LOW / 64.0);
    let scale = f64::from_bits(
        POWERS[bits as usize % 64]
            .to_bits()
            .wrapping_add(bits >> 6 << 52),
    );
    let square = rest * rest;
    scale
        + scale
            * (rest
                + square * (0.5 + rest * (1.0 / 6.0))
                + square * square * (1.0 / 24.0 + rest * (1.0 / 120.0)))
}

#[inline(always)]
pub(crate) fn log(x: f64) -> f64 {
    if !(f64::MIN_POSITIVE..f64::MAX).contains(&x) {
        return libm::log(x);
    }
    let exponent = (x.to_bits().wrapping_sub(0.75f64.to_bits()) as i64) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub((exponent << 52) as u64));
    let shifted = mantissa + SHIFTER / 128.0;
    let (inverse, logarithm) = LOGARITHMS[shifted.to_bits() as usize % 256];
    let rest = (mantissa - (shifted - SHIFTER / 128.0)) * inverse;
    let square = rest * rest;
    let higher = (rest * (1.0 / 3.0) - 0.5)
        + square * ((rest * 0.2 - 0.25) + square * (rest * (1.0 / 7.0) - 1.0 / 6.0));
    (exponent as f64 * LN_2 + logarithm) + (rest + square * higher)
}
