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
fn polynomial(x: f64, lowest_first: &[f64]) -> f64 {
    let highest = lowest_first.len() - 1;
    continue_polynomial(lowest_first[highest], x, &lowest_first[..highest])
}

/// The rest of Horner's rule, from the `sum` that the higher coefficients gave.
#[inline(always)]
fn continue_polynomial(mut sum: f64, x: f64, lowest_first: &[f64]) -> f64 {
    let mut power = lowest_first.len();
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
    let (exponent, ratio) = reduce_for_log2(x);
    finish_log2(exponent, ratio)
}

/// For x = 2^exponent m, with m within a factor of √2 of 1: the exponent, and (m - 1) / (m + 1).
#[inline(always)]
fn reduce_for_log2(x: f64) -> (f64, f64) {
    let biased = (x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa = f64::from_bits(
        x.to_bits()
            .wrapping_sub(biased << 52)
            .wrapping_add(1f64.to_bits()),
    );
    let exponent = f64::from_bits(SHIFTER.to_bits() | biased) - (SHIFTER + EXPONENT_BIAS);
    (exponent, (mantissa - 1.0) / (mantissa + 1.0))
}

#[inline(always)]
fn finish_log2(exponent: f64, ratio: f64) -> f64 {
    const SERIES: [f64; 6] = atanh_series(2.0 * LOG2_E);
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

/// Taylor's series of 2^x.
const EXP2_SERIES: [f64; 10] = {
    let mut terms = [1.0; 10];
    let mut n = 1;
    while n < 10 {
        terms[n] = terms[n - 1] * LN_2 / n as f64;
        n += 1;
    }
    terms
};

/// 2^x, for `x` within about 1000 of zero.
#[inline(always)]
pub(crate) fn exp2(x: f64) -> f64 {
    let (shifted, rest) = reduce_for_exp2(x);
    finish_exp2(shifted, polynomial(rest, &EXP2_SERIES))
}

/// A number with the integer nearest to `x` in its low bits, and what is left of `x`.
#[inline(always)]
fn reduce_for_exp2(x: f64) -> (f64, f64) {
    let shifted = x + SHIFTER;
    (shifted, x - (shifted - SHIFTER))
}

/// The integer goes straight into the exponent.
#[inline(always)]
fn finish_exp2(shifted: f64, power_of_rest: f64) -> f64 {
    let octaves = shifted.to_bits() << 52;
    f64::from_bits(power_of_rest.to_bits().wrapping_add(octaves))
}

/// Raises `N` numbers to a power, with the bits that `exp2(power * log2(x))` gives, but sooner.
///
/// One power is a chain of some 25 operations, each of which waits for the last. A CPU looks too
/// short a way ahead to overlap enough such chains, and mostly stands idle. So the chain is cut
/// into short stages, and every lane finishes a stage before any starts the next. The fields hold
/// what passes between stages.
#[repr(align(64))]
pub(crate) struct Powers<const N: usize> {
    whole: [f64; N],
    rest: [f64; N],
    result: [f64; N],
}

impl<const N: usize> Powers<N> {
    /// Working space, to be made once outside a loop.
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self {
            whole: [0.0; N],
            rest: [0.0; N],
            result: [0.0; N],
        }
    }

    /// Each of `bases` to this `power`. A base that is below `floor`, or NaN, counts as `floor`,
    /// which must be positive and normal.
    #[inline(always)]
    pub(crate) fn of(&mut self, bases: &[f64; N], floor: f64, power: f64) -> &[f64; N] {
        // The series is shared between the last two stages, to make them about equally long.
        const LOW_TERMS: usize = 6;
        let (low_terms, high_terms) = EXP2_SERIES.split_at(LOW_TERMS);
        for (i, &base) in bases.iter().enumerate() {
            let base = if base > floor { base } else { floor };
            (self.whole[i], self.rest[i]) = reduce_for_log2(base);
        }
        self.end_stage();
        for i in 0..N {
            self.result[i] = finish_log2(self.whole[i], self.rest[i]);
        }
        self.end_stage();
        for i in 0..N {
            (self.whole[i], self.rest[i]) = reduce_for_exp2(power * self.result[i]);
            self.result[i] = polynomial(self.rest[i], high_terms);
        }
        self.end_stage();
        for i in 0..N {
            let power_of_rest = continue_polynomial(self.result[i], self.rest[i], low_terms);
            self.result[i] = finish_exp2(self.whole[i], power_of_rest);
        }
        self.end_stage();
        &self.result
    }

    /// Keeps the compiler from joining the stages up again. No result depends on it.
    #[inline(always)]
    fn end_stage(&mut self) {
        std::hint::black_box(self);
    }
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

    #[test]
    fn powers_in_stages_have_the_bits_of_single_ones() {
        const FLOOR: f64 = 1e-30;
        let stream = &mut stream("powers");
        let mut powers = Powers::new();
        for _ in 0..1000 {
            let power = between(stream, -1.0, 8.0);
            let mut bases = [(); 13].map(|()| between(stream, -60.0, 1.0).exp());
            bases[..3].copy_from_slice(&[0.0, -1.0, f64::NAN]);
            let singly = bases.map(|base| exp2(power * log2(base.max(FLOOR))));
            assert_eq!(*powers.of(&bases, FLOOR, power), singly);
        }
    }
}
