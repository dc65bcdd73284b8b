//! Bit planes: one bit for each place in a herd, packed into words. Place `p` is bit `p % 64` of
//! word `p / 64`, counting from the lowest bit. Nothing here knows what the bits mean.

use crate::math::cpu::Bits;
use crate::math::stream::Stream;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The places in one word.
pub(super) const WORD: usize = u64::BITS as usize;

/// The words that hold `animals`, and a spare one so that writes may straddle a boundary.
#[inline(always)]
pub(super) fn words_for(animals: usize) -> usize {
    animals / WORD + 2
}

/// Makes `plane` the right length for `animals`, with every bit clear.
#[inline(always)]
pub(super) fn reset(plane: &mut Vec<u64>, animals: usize) -> &mut [u64] {
    plane.clear();
    plane.resize(words_for(animals), 0);
    plane
}

/// The mask of the places that come before `place` in its own word.
#[inline(always)]
pub(super) fn bits_before(place: usize) -> u64 {
    (1 << (place % WORD)) - 1
}

/// The index of each word that `places` touches, with the mask of its bits that are among them.
#[inline(always)]
fn masks(places: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let first = places.start / WORD;
    let last = places.end / WORD;
    (first..last + 1).map(move |index| {
        let mut mask = u64::MAX;
        if index == first {
            mask &= !bits_before(places.start);
        }
        if index == last {
            mask &= bits_before(places.end);
        }
        (index, mask)
    })
}

/// How many of these places have their bit set.
#[inline(always)]
pub(super) fn count(plane: &[u64], places: Range<usize>) -> usize {
    let first = places.start / WORD;
    let last = places.end / WORD;
    // Whole words are counted in a loop that vectorises, and the two ends are put right after.
    let mut in_whole_words = 0;
    for word in &plane[first..last] {
        in_whole_words += u64::from(word.count_ones());
    }
    let before_start = u64::from((plane[first] & bits_before(places.start)).count_ones());
    let in_last_word = u64::from((plane[last] & bits_before(places.end)).count_ones());
    (in_whole_words + in_last_word - before_start) as usize
}

/// The same for a plane that is not stored, whose word at each index `word` gives.
pub(super) fn count_where(places: Range<usize>, word: impl Fn(usize) -> u64) -> usize {
    let ones = masks(places).map(|(index, mask)| (word(index) & mask).count_ones() as usize);
    ones.sum()
}

/// Sets the bits of these places.
#[inline(always)]
pub(super) fn set(plane: &mut [u64], places: Range<usize>) {
    for (index, mask) in masks(places) {
        plane[index] |= mask;
    }
}

/// Clears the bits of these places.
#[inline(always)]
pub(super) fn clear(plane: &mut [u64], places: Range<usize>) {
    for (index, mask) in masks(places) {
        plane[index] &= !mask;
    }
}

/// Clears each bit of `plane` that is clear in `other`.
#[inline(always)]
pub(super) fn keep_only(plane: &mut [u64], other: &[u64]) {
    for (word, other) in plane.iter_mut().zip(other) {
        *word &= other;
    }
}

/// Clears each bit of `plane` that is set in `other`.
#[inline(always)]
pub(super) fn exclude(plane: &mut [u64], other: &[u64]) {
    for (word, other) in plane.iter_mut().zip(other) {
        *word &= !other;
    }
}

/// Drops the bits of the dead from each plane and closes the gaps, which leaves clear bits at the
/// end. Planes that are compacted together share the work of finding where the survivors go.
#[inline(always)]
pub(super) fn compact<const N: usize>(bits: impl Bits, planes: &mut [Vec<u64>; N], dead: &[u64]) {
    // With the lengths known, the compiler drops most bounds checks from the loop.
    let mut planes = planes.each_mut().map(|plane| &mut plane[..dead.len()]);
    // The words being filled stay in registers; they are never ahead of those being read.
    let mut filling = [0; N];
    let (mut target, mut offset) = (0, 0);
    for (index, &dead) in dead.iter().enumerate() {
        let end = offset + dead.count_zeros() as usize;
        let is_full = end >= WORD;
        for (plane, filling) in planes.iter_mut().zip(&mut filling) {
            let survivors = bits.extract(plane[index], !dead);
            let filled = *filling | survivors << offset;
            plane[target] = filled;
            // What did not fit begins the next word. One shift by 64 would overflow, so use two.
            let overflow = survivors >> 1 >> (WORD - 1 - offset);
            *filling = select_unpredictable(is_full, overflow, filled);
        }
        (target, offset) = (target + end / WORD, end % WORD);
    }
    for (plane, filling) in planes.into_iter().zip(filling) {
        plane[target] = filling;
        plane[target + 1..].fill(0);
    }
}

/// Makes `chosen` a plane of `available` places, of which `wanted` are set, chosen uniformly.
/// This is Floyd's algorithm, which takes one draw for each.
#[inline(always)]
pub(super) fn choose(chosen: &mut Vec<u64>, wanted: usize, available: usize, stream: &mut Stream) {
    let chosen = reset(chosen, available);
    for last in available - wanted..available {
        let drawn = stream.below(last as u64 + 1) as usize;
        let is_taken = chosen[drawn / WORD] >> (drawn % WORD) & 1 == 1;
        let place = if is_taken { last } else { drawn };
        chosen[place / WORD] |= 1 << (place % WORD);
    }
}

/// Moves some of the set bits among `places` from one plane to another. The `n`th of those set
/// bits moves if place `n` is set in `ranks`.
#[inline(always)]
pub(super) fn move_ranked(
    bits: impl Bits,
    ranks: &[u64],
    from: &mut [u64],
    to: &mut [u64],
    places: Range<usize>,
) {
    let mut rank = 0;
    for (index, mask) in masks(places) {
        let candidates = from[index] & mask;
        let moving = bits.deposit(word_from(ranks, rank), candidates);
        from[index] ^= moving;
        to[index] |= moving;
        rank += candidates.count_ones() as usize;
    }
}

/// The bits of the 64 places that begin at `place`.
#[inline(always)]
fn word_from(plane: &[u64], place: usize) -> u64 {
    let offset = place % WORD;
    let low = plane[place / WORD] >> offset;
    // One shift by 64 would overflow, so there are two.
    let high = plane[place / WORD + 1] << 1 << (WORD - 1 - offset);
    low | high
}
