//! Bit planes: one bit per animal, 64 animals to a word.

use crate::math::cpu::Bits;
use crate::math::stream::Stream;
use std::ops::Range;

/// The words that hold `animals`, and a spare one so that writes may straddle a boundary.
pub(crate) fn words_for(animals: usize) -> usize {
    animals / 64 + 2
}

#[inline(always)]
fn below(bit: usize) -> u64 {
    (1 << (bit % 64)) - 1
}

/// Each word that `range` touches, with the mask of the bits within the range.
#[inline(always)]
fn masks(range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let (first, last) = (range.start / 64, range.end / 64);
    (first..last + 1).map(move |index| {
        let from = if index == first {
            !below(range.start)
        } else {
            !0
        };
        (
            index,
            from & if index == last { below(range.end) } else { !0 },
        )
    })
}

#[inline(always)]
pub(crate) fn count(plane: &[u64], range: Range<usize>) -> usize {
    let (first, last) = (range.start / 64, range.end / 64);
    let mut whole = 0;
    for word in &plane[first..last] {
        whole += u64::from(word.count_ones());
    }
    let head = (plane[first] & below(range.start)).count_ones();
    (whole + u64::from((plane[last] & below(range.end)).count_ones()) - u64::from(head)) as usize
}

#[inline(always)]
pub(crate) fn set(plane: &mut [u64], range: Range<usize>) {
    masks(range).for_each(|(index, mask)| plane[index] |= mask);
}

#[inline(always)]
pub(crate) fn clear(plane: &mut [u64], range: Range<usize>) {
    masks(range).for_each(|(index, mask)| plane[index] &= !mask);
}

/// Drops the bits of the dead and closes the gaps. `before[i]` counts survivors in earlier words.
#[inline(always)]
pub(crate) fn compact(bits: impl Bits, plane: &mut [u64], dead: &[u64], before: &[usize]) {
    let (plane, before) = (&mut plane[..dead.len()], &before[..dead.len() + 1]);
    // The word being filled stays in a register; it is never ahead of the one being read.
    let mut filling = 0;
    for (index, dead) in dead.iter().enumerate() {
        let packed = bits.extract(std::mem::take(&mut plane[index]), !dead);
        let (target, shift) = (before[index] / 64, before[index] % 64);
        filling |= packed << shift;
        plane[target] = filling;
        filling = if before[index + 1] / 64 > target {
            packed >> 1 >> (63 - shift)
        } else {
            filling
        };
    }
    plane[before[dead.len()] / 64] = filling;
}

/// Moves `wanted` of the set bits within `range`, chosen uniformly, from `pool` to `chosen`.
#[inline(always)]
pub(crate) fn choose(
    bits: impl Bits,
    (pool, chosen): (&mut [u64], &mut [u64]),
    range: Range<usize>,
    wanted: usize,
    ranks: &mut Vec<u64>,
    stream: &mut Stream,
) {
    let available = count(pool, range.clone());
    ranks.clear();
    ranks.resize(words_for(available), 0);
    // Floyd's algorithm, on the ranks of the set bits.
    for last in available - wanted..available {
        let pick = stream.below(last as u64 + 1) as usize;
        let pick = if ranks[pick / 64] >> (pick % 64) & 1 == 1 {
            last
        } else {
            pick
        };
        ranks[pick / 64] |= 1 << (pick % 64);
    }
    let mut rank = 0;
    for (index, mask) in masks(range) {
        let candidates = pool[index] & mask;
        let window =
            ranks[rank / 64] >> (rank % 64) | ranks[rank / 64 + 1] << 1 << (63 - rank % 64);
        let picked = bits.deposit(window, candidates);
        pool[index] ^= picked;
        chosen[index] |= picked;
        rank += candidates.count_ones() as usize;
    }
}
