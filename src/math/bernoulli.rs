//! Many Bernoulli trials at once, one bit each.
//!
//! Each trial compares a uniform number with the probability, and only as many of its binary digits
//! are drawn as settle the comparison: about five per trial. Probabilities are exact to 2^-64.

use super::continuous::Exponential;
use super::cpu::Bits;
use super::stream::Stream;
use std::ops::Range;

/// Below this probability it is cheaper to jump from one success to the next.
const RARE: f64 = 0.06;
/// A shorter run does not repay the logarithm that jumping needs.
const LONG_RUN: usize = 192;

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
    let threshold = (chance * 18_446_744_073_709_551_616.0) as u64;
    let mut start = range.start;
    while start < range.end {
        let lanes = u64::MAX >> 64usize.saturating_sub(range.end - start);
        let word = if chance >= 1.0 {
            lanes
        } else {
            decide(bits, lanes, threshold, stream)
        };
        let (index, shift) = (start / 64, start % 64);
        plane[index] |= word << shift;
        plane[index + 1] |= word >> 1 >> (63 - shift);
        start += 64;
    }
}

/// Gaps between successes are geometric: an exponential variate, scaled and rounded down.
#[inline(always)]
fn jump(plane: &mut [u64], range: Range<usize>, chance: f64, stream: &mut Stream) {
    let mean_gap = -1.0 / libm::log1p(-chance);
    let exponential = Exponential::get();
    let mut position = range.start;
    loop {
        position += (exponential.sample(stream) * mean_gap).min(1e15) as i64 as usize;
        if position >= range.end {
            return;
        }
        plane[position / 64] |= 1 << (position % 64);
        position += 1;
    }
}

#[inline(always)]
fn decide(bits: impl Bits, lanes: u64, mut threshold: u64, stream: &mut Stream) -> u64 {
    let (mut undecided, mut successes) = (lanes, 0);
    // Four digits of all 64 numbers, a word per digit, settle 15 lanes in 16.
    for digits in stream.words::<4>() {
        let threshold_digit = ((threshold as i64) >> 63) as u64;
        successes |= undecided & threshold_digit & !digits;
        undecided &= !(digits ^ threshold_digit);
        threshold <<= 1;
    }
    // The rest get a byte each, eight lanes at a time, and a tie gets a whole word.
    loop {
        let (below, mut tied) = compare_bytes(stream.word(), threshold >> 56);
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

/// Which of a word's eight bytes are below `byte`, and which equal it, as two 8-bit masks.
#[inline(always)]
fn compare_bytes(word: u64, byte: u64) -> (u64, u64) {
    const ONES: u64 = 0x0101_0101_0101_0101;
    const TOPS: u64 = ONES << 7;
    let limit = byte * ONES;
    let differ = word ^ limit;
    let low_bits_reach_limit = (word | TOPS) - (limit & !TOPS);
    let below = (!word & limit) | (!differ & !low_bits_reach_limit);
    let equal = !(((differ & !TOPS) + !TOPS) | differ);
    let gather = |flags: u64| (flags & TOPS).wrapping_mul(0x0002_0408_1020_4081) >> 56;
    (gather(below), gather(equal))
}
