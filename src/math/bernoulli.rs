//! Many Bernoulli trials at once, one bit each.
//!
//! The individual model keeps one bit per animal for each of its states, in planes of 64-bit words.
//! [`scatter`] decides who dies or gives birth by setting bits in such a plane. Each bit of a word
//! is called a lane.
//!
//! # How it works
//!
//! A trial succeeds if a uniform number is below the probability. Written in binary, the two are
//! compared from the leading digit down, and the first digit at which they differ settles it. Each
//! digit settles half of the trials that are left, so most of a uniform's digits need never be
//! drawn. For 64 lanes at a time:
//!
//! 1. Four random words give every lane its first four digits, a word for each digit. A few logical
//!    operations compare them all with the probability's, and settle 15 lanes in 16.
//! 2. The lanes that are left, about four, get their next eight digits from the bytes of one more
//!    word, and eight lanes are compared at once.
//! 3. A lane that is still tied, one in 4096, gets a whole word to itself.
//!
//! That is about five random bits a trial, and probabilities are exact to 2^-64.
//!
//! When successes are rare it is cheaper still to draw the gaps between them, which are geometric,
//! and to touch only the bits that are set.

use super::continuous::Exponential;
use super::cpu::Bits;
use super::stream::Stream;
use std::ops::Range;

/// Below this probability it is cheaper to jump from one success to the next.
const RARE: f64 = 0.06;
/// A shorter run does not repay the logarithm that jumping needs.
const LONG_RUN: usize = 192;
/// 2^64, which turns a probability into its first 64 binary digits.
const TWO_TO_THE_64: f64 = 18_446_744_073_709_551_616.0;

/// Sets each bit of `plane` within `range` with the given probability; set bits stay set.
/// The plane must have a spare word after the range.
#[inline(always)]
pub(crate) fn scatter(
    bits: impl Bits,
    plane: &mut [u64],
    range: Range<usize>,
    chance: f64,
    stream: &mut Stream,
) {
    if chance <= 0.0 {
        return;
    }
    if chance < RARE && range.len() >= LONG_RUN {
        return jump(plane, range, chance, stream);
    }
    let threshold = (chance * TWO_TO_THE_64) as u64;
    let mut start = range.start;
    while start < range.end {
        let lanes = u64::MAX >> 64usize.saturating_sub(range.end - start);
        let word = if chance >= 1.0 {
            lanes
        } else {
            decide(bits, lanes, threshold, stream)
        };
        // The lanes may straddle two words. Shifting in two steps avoids a shift by 64.
        let (index, shift) = (start / 64, start % 64);
        plane[index] |= word << shift;
        plane[index + 1] |= word >> 1 >> (63 - shift);
        start += 64;
    }
}

/// Gaps between successes are geometric: an exponential variate, scaled and rounded down.
///
/// It is not inlined, as in a function of its own the loop's values all fit in registers.
#[inline(never)]
fn jump(plane: &mut [u64], range: Range<usize>, chance: f64, stream: &mut Stream) {
    let mean_gap = -1.0 / libm::log1p(-chance);
    let exponential = Exponential::get();
    let mut position = range.start;
    loop {
        // The cast cuts a gap to 2^32 places, which is beyond any plane, and needs no branch.
        let gap = (exponential.sample(stream) * mean_gap) as u32;
        position += gap as usize;
        if position >= range.end {
            return;
        }
        plane[position / 64] |= 1 << (position % 64);
        position += 1;
    }
}

/// The successes among the set bits of `lanes`. `threshold` is the probability times 2^64.
#[inline(always)]
fn decide(bits: impl Bits, lanes: u64, mut threshold: u64, stream: &mut Stream) -> u64 {
    let mut undecided = lanes;
    let mut successes = 0;
    // Four digits of all 64 numbers, a word per digit, settle 15 lanes in 16.
    for digits in stream.words::<4>() {
        // The threshold's leading digit is copied to every lane.
        let threshold_digit = ((threshold as i64) >> 63) as u64;
        let settled = undecided & (digits ^ threshold_digit);
        successes |= settled & threshold_digit;
        undecided ^= settled;
        threshold <<= 1;
    }
    // The rest get a byte each, eight lanes at a time, and a tie gets a whole word.
    loop {
        let (below, mut tied) = bits.compare_bytes(stream.word(), (threshold >> 56) as u8);
        // Depositing hands the eight verdicts to the lowest eight undecided lanes.
        successes |= bits.deposit(below, undecided);
        tied = bits.deposit(tied, undecided);
        while tied != 0 {
            let lane = tied & tied.wrapping_neg();
            successes |= lane * u64::from(stream.word() < threshold << 8);
            tied ^= lane;
        }
        undecided ^= bits.deposit(0xFF, undecided);
        if undecided == 0 {
            return successes;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::binomial::tests::binomial_mass;
    use crate::math::cpu::{Cpu, Kernel};
    use crate::testing::{assert_follows, stream, tally};

    struct Scatter<'a> {
        range: Range<usize>,
        chance: f64,
        stream: &'a mut Stream,
    }

    impl Kernel for Scatter<'_> {
        type Output = [u64; 8];

        fn run<B: Bits>(self, bits: B) -> [u64; 8] {
            let mut plane = [0; 8];
            scatter(bits, &mut plane, self.range, self.chance, self.stream);
            plane
        }
    }

    #[test]
    fn bernoulli_trials_are_independent_and_even() {
        let stream = &mut stream("bernoulli");
        for (range, chance) in [
            (3..70, 0.02),
            (5..400, 0.02),
            (0..64, 0.25),
            (60..333, 0.3137),
            (1..130, 0.999),
        ] {
            let mut by_place = vec![0; 512];
            let totals = tally(range.len() + 1, 100_000, || {
                let plane = Cpu::chosen().run(Scatter {
                    range: range.clone(),
                    chance,
                    stream,
                });
                let mut successes = 0;
                for bit in (0..512).filter(|bit| plane[bit / 64] >> (bit % 64) & 1 == 1) {
                    by_place[bit] += 1;
                    successes += 1;
                }
                successes
            });
            assert_follows(
                &totals,
                binomial_mass(range.len() as u64, chance),
                "successes",
            );
            assert_follows(
                &by_place,
                |bit| f64::from(range.contains(&bit)) / range.len() as f64,
                "places",
            );
        }
    }
}
