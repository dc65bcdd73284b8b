//! The 1+ animals of one sex, oldest first, so that an animal's place gives its age.

use super::plane;
use crate::math::bernoulli::scatter;
use crate::math::cpu::Bits;
use crate::math::stream::Stream;
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub(crate) const RECRUITED: usize = 0;
pub(crate) const MATURE: usize = 1;
/// Plane `RESTING + n` marks females whose surviving calf was born `n + 1` years ago.
pub(crate) const RESTING: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Herd {
    /// `at_least[age]` animals are that old or older. The last entry is 0.
    at_least: Vec<usize>,
    /// Each animal's state. Bits past the last animal are 0.
    pub planes: Vec<Vec<u64>>,
    /// This year's working planes.
    #[serde(skip)]
    pub dead: Vec<u64>,
    #[serde(skip)]
    pub huntable: Vec<u64>,
    #[serde(skip)]
    survivors_before: Vec<usize>,
}

impl Herd {
    pub(crate) fn new(top_age: usize, planes: usize) -> Self {
        let planes = vec![vec![0; plane::words_for(0)]; planes];
        Self {
            at_least: vec![0; top_age + 2],
            planes,
            dead: vec![],
            huntable: vec![],
            survivors_before: vec![],
        }
    }

    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.at_least[1]
    }

    /// The places of the animals of these ages; the range may run past the top age.
    #[inline(always)]
    pub(crate) fn aged(&self, ages: Range<usize>) -> Range<usize> {
        let last = self.at_least.len() - 1;
        self.at_least[ages.end.min(last)]..self.at_least[ages.start.min(last)]
    }

    /// Appends animals with no flags set. None in the herd may be younger.
    #[inline(always)]
    pub(crate) fn add(&mut self, age: usize, number: usize) -> Range<usize> {
        let start = self.size();
        self.at_least[1..=age].fill(start + number);
        let words = plane::words_for(start + number);
        if words > self.planes[0].len() {
            self.planes
                .iter_mut()
                .for_each(|plane| plane.resize(words + words / 4, 0));
        }
        start..start + number
    }

    #[inline(always)]
    pub(crate) fn begin_year(&mut self) {
        self.dead.clear();
        self.dead.resize(plane::words_for(self.size()), 0);
    }

    /// Marks each animal dead with the chance for its age. Neighbouring ages with the same chance
    /// are drawn as one run.
    #[inline(always)]
    pub(crate) fn strike(
        &mut self,
        bits: impl Bits,
        adult_age: usize,
        chance: impl Fn(usize) -> f64,
        stream: &mut Stream,
    ) {
        let mut start = 0;
        for age in (1..=adult_age).rev() {
            if age == 1 || chance(age - 1) != chance(age) {
                scatter(
                    bits,
                    &mut self.dead,
                    start..self.at_least[age],
                    chance(age),
                    stream,
                );
                start = self.at_least[age];
            }
        }
    }

    /// Removes the dead and makes the rest a year older, which leaves age 1 empty.
    #[inline(always)]
    pub(crate) fn bury_and_age(&mut self, bits: impl Bits) {
        let size = self.size();
        let dead = &mut self.dead[..size / 64 + 1];
        dead[size / 64] |= !0 << (size % 64);
        self.survivors_before.clear();
        self.survivors_before.resize(dead.len() + 1, 0);
        let mut survivors = 0;
        for (word, total) in dead.iter().zip(&mut self.survivors_before[1..]) {
            survivors += word.count_zeros() as usize;
            *total = survivors;
        }
        for flags in &mut self.planes {
            plane::compact(bits, flags, dead, &self.survivors_before);
        }
        for age in (1..self.at_least.len() - 2).rev() {
            let place = self.at_least[age];
            let in_word = (!dead[place / 64] & ((1 << (place % 64)) - 1)).count_ones() as usize;
            self.at_least[age + 1] = self.survivors_before[place / 64] + in_word;
        }
        self.at_least[1] = survivors;
    }
}
