//! The 1+ animals of one sex. They stand oldest first, so that an animal's place gives its age, and
//! all else about it is a bit at that place in each plane. This file keeps places, ages and planes
//! in step as animals join, die and grow older.

use super::plane::{self, WORD};
use crate::math::bernoulli::scatter;
use crate::math::cpu::Bits;
use crate::math::stream::Stream;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The plane of animals that are recruited. It is the only one that males have.
pub(super) const RECRUITED: usize = 0;
/// The plane of females who have matured, including any who are now too old to calve.
pub(super) const MATURE: usize = 1;
/// Plane `RESTING + n` marks females whose surviving calf was born `n + 1` years ago.
pub(super) const RESTING: usize = 2;

/// The 1+ animals of one sex. Those of the top age or more are not told apart by age.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Herd {
    /// `at_least[age]` animals are that old or older, so it is also the place at which that age
    /// ends. Entry 0 is unused, and the last entry, one past the top age, is 0.
    at_least: Vec<usize>,
    /// The planes that are kept from year to year. Bits past the last animal are 0.
    pub planes: Vec<Vec<u64>>,
    /// The plane of those who have died this year. They keep their places until it ends.
    #[serde(skip)]
    pub dead: Vec<u64>,
    /// The plane of those whom this year's hunt can take.
    #[serde(skip)]
    pub huntable: Vec<u64>,
    /// For each word of `dead`, and one more, the survivors in the words before it.
    #[serde(skip)]
    survivors_before: Vec<usize>,
}

impl Herd {
    /// An empty herd of females, who rest for this many years after weaning a calf.
    pub(super) fn of_females(top_age: usize, years_of_rest: usize) -> Self {
        Self::empty(top_age, RESTING + years_of_rest)
    }

    /// An empty herd of males.
    pub(super) fn of_males(top_age: usize) -> Self {
        Self::empty(top_age, RECRUITED + 1)
    }

    fn empty(top_age: usize, planes: usize) -> Self {
        Self {
            at_least: vec![0; top_age + 2],
            planes: vec![vec![0; plane::words_for(0)]; planes],
            dead: Vec::new(),
            huntable: Vec::new(),
            survivors_before: Vec::new(),
        }
    }

    /// The number of animals, with any that are marked dead but not yet removed.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.at_least[1]
    }

    /// The age from which animals are not told apart.
    pub(super) fn top_age(&self) -> usize {
        self.at_least.len() - 2
    }

    /// The places of all the animals.
    #[inline(always)]
    pub(super) fn places(&self) -> Range<usize> {
        0..self.size()
    }

    /// The places of the animals of these ages, which start at 1 and may run past the top age.
    #[inline(always)]
    pub(super) fn aged(&self, ages: Range<usize>) -> Range<usize> {
        let past_top = self.at_least.len() - 1;
        self.at_least[ages.end.min(past_top)]..self.at_least[ages.start.min(past_top)]
    }

    /// Appends animals with no bits set, and gives their places. None in the herd may be younger.
    #[inline(always)]
    pub(super) fn add(&mut self, age: usize, number: usize) -> Range<usize> {
        let places = self.size()..self.size() + number;
        self.at_least[1..=age].fill(places.end);
        let words = plane::words_for(places.end);
        if words > self.planes[0].len() {
            // A quarter to spare saves a growing herd from doing this every year.
            for plane in &mut self.planes {
                plane.resize(words + words / 4, 0);
            }
        }
        places
    }

    /// Gives every animal a clear bit in `dead`. A year must begin with this.
    #[inline(always)]
    pub(super) fn clear_dead(&mut self) {
        let size = self.size();
        plane::reset(&mut self.dead, size);
    }

    /// Marks each animal dead with the `chance` for its age. Those older than `alike_from` have
    /// the chance for that age.
    #[inline(always)]
    pub(super) fn mark_dead(
        &mut self,
        bits: impl Bits,
        alike_from: usize,
        chance: impl Fn(usize) -> f64,
        stream: &mut Stream,
    ) {
        // Neighbouring ages with the same chance are drawn as one run, which is quicker.
        let mut start = 0;
        for age in (1..=alike_from).rev() {
            let ends_run = age == 1 || chance(age - 1) != chance(age);
            if ends_run {
                let end = self.at_least[age];
                scatter(bits, &mut self.dead, start..end, chance(age), stream);
                start = end;
            }
        }
    }

    /// Removes the dead and makes the rest a year older, which leaves age 1 empty.
    #[inline(always)]
    pub(super) fn remove_dead_and_age(&mut self, bits: impl Bits) {
        let size = self.size();
        let last_word = size / WORD;
        let dead = &mut self.dead[..last_word + 1];
        // The unused places in the last word must not be taken for survivors.
        dead[last_word] |= !plane::bits_before(size);

        self.survivors_before.clear();
        self.survivors_before.resize(dead.len() + 1, 0);
        let mut survivors = 0;
        for (word, so_far) in dead.iter().zip(&mut self.survivors_before[1..]) {
            survivors += word.count_zeros() as usize;
            *so_far = survivors;
        }
        // Females who calve every other year, the commonest cycle, have three planes.
        let (triples, others) = self.planes.as_chunks_mut::<3>();
        for triple in triples {
            plane::compact(bits, triple, dead);
        }
        for plane in others {
            plane::compact(bits, std::array::from_mut(plane), dead);
        }

        // The survivors of those who were at least `age` are now at least `age + 1`.
        // Plain slices let the compiler keep their addresses in registers, and check bounds once.
        let at_least = &mut self.at_least[..];
        let survivors_before = &self.survivors_before[..dead.len()];
        let top_age = at_least.len() - 2;
        for age in (1..top_age).rev() {
            let end = at_least[age];
            let in_its_word = (!dead[end / WORD] & plane::bits_before(end)).count_ones() as usize;
            at_least[age + 1] = survivors_before[end / WORD] + in_its_word;
        }
        at_least[1] = survivors;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::cpu::{Cpu, Kernel};

    struct EndYear<'a>(&'a mut Herd);

    impl Kernel for EndYear<'_> {
        type Output = ();

        fn run<B: Bits>(self, bits: B) {
            self.0.remove_dead_and_age(bits);
        }
    }

    #[test]
    fn survivors_keep_their_bits_and_grow_a_year_older() {
        for cpu in Cpu::available() {
            let mut herd = Herd::of_males(3);
            herd.add(3, 50);
            let two_year_olds = herd.add(2, 100);
            herd.add(1, 30);
            plane::set(&mut herd.planes[RECRUITED], two_year_olds);

            // Ten of the oldest die, and twenty of the two-year-olds.
            herd.clear_dead();
            plane::set(&mut herd.dead, 40..70);
            cpu.run(EndYear(&mut herd));

            assert_eq!(herd.aged(3..usize::MAX), 0..120);
            assert_eq!(herd.aged(2..3), 120..150);
            assert!(herd.aged(1..2).is_empty());
            assert_eq!(plane::count(&herd.planes[RECRUITED], 40..120), 80);
            assert_eq!(plane::count(&herd.planes[RECRUITED], 0..180), 80);
        }
    }
}
