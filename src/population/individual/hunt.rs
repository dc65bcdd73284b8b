//! Step 6 of the individual model's year: the hunt. It marks who can be taken in each herd's
//! `huntable` plane, and then marks some of those as dead, either each with a given chance or a
//! given number in all.

use super::herd::{Herd, MATURE, RECRUITED};
use super::plane;
use crate::math::cpu::Bits;
use crate::math::stream::Stream;
use crate::math::urn;
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::life_history::LifeHistory;
use crate::population::removal::{Draw, Hunt};
use std::ops::Range;

/// All that one year's hunt works on.
pub(super) struct Hunters<'a, B> {
    /// It gives the selectivity, and says whether mothers are protected.
    pub life: &'a LifeHistory,
    /// The ages at which any female can calve.
    pub calving_ages: &'a Range<usize>,
    /// The animals by sex, of whom none is yet marked dead.
    pub herds: &'a mut [Herd; 2],
    /// The plane of females who have a calf.
    pub calves: &'a [u64],
    /// Working space.
    pub scratch: &'a mut HuntScratch,
    /// The source of every draw.
    pub stream: &'a mut Stream,
    /// The bit moves of the instruction set in use.
    pub bits: B,
}

/// Working space for a hunt by number. The first three lists have an entry for each [`Group`].
#[derive(Clone, Debug, Default)]
pub(super) struct HuntScratch {
    available: Vec<u64>,
    selectivity: Vec<f64>,
    taken: Vec<u64>,
    /// A plane over one group's huntable animals: those that die.
    chosen: Vec<u64>,
}

/// Animals of one sex that the hunt is equally likely to take.
struct Group {
    sex: usize,
    ages: Range<usize>,
}

/// For each sex, a group for each age below `alike_from` and one for all the rest.
#[inline(always)]
fn groups(alike_from: usize) -> impl Iterator<Item = Group> {
    (0..2 * alike_from).map(move |index| {
        let age = index % alike_from + 1;
        let end = if age == alike_from {
            usize::MAX
        } else {
            age + 1
        };
        Group {
            sex: index / alike_from,
            ages: age..end,
        }
    })
}

impl<B: Bits> Hunters<'_, B> {
    /// Marks as dead the animals that `hunt` kills, and gives their number.
    #[inline(always)]
    pub(super) fn kill(&mut self, hunt: &Hunt) -> usize {
        match *hunt {
            Hunt::None => return 0,
            Hunt::Rate(rate, component) => {
                self.mark_huntable(component);
                self.kill_by_rate(rate, component);
            }
            Hunt::Numbers(ref take) => {
                for draw in self.life.simplified(take).draws() {
                    self.mark_huntable(draw.component);
                    self.share_among_groups(draw);
                    self.kill_within_groups(draw.component);
                }
            }
        }
        let [females, males] = &*self.herds;
        plane::count(&females.dead, females.places()) + plane::count(&males.dead, males.places())
    }

    /// Fills each herd's `huntable` plane with the living members of `component`, and in a hunt of
    /// the recruited leaves out any protected mothers.
    #[inline(always)]
    fn mark_huntable(&mut self, component: Component) {
        for (sex, herd) in self.herds.iter_mut().enumerate() {
            let words = herd.dead.len();
            herd.huntable.clear();
            match component {
                Component::OnePlus => herd.huntable.resize(words, u64::MAX),
                Component::Recruited => {
                    let recruited = &herd.planes[RECRUITED][..words];
                    herd.huntable.extend_from_slice(recruited);
                }
                Component::Mature if sex == MALE => herd.huntable.resize(words, 0),
                Component::Mature => {
                    let mature = &herd.planes[MATURE][..words];
                    herd.huntable.extend_from_slice(mature);
                    let too_old_to_calve = 0..herd.aged(self.calving_ages.clone()).start;
                    plane::clear(&mut herd.huntable, too_old_to_calve);
                }
            }
            plane::exclude(&mut herd.huntable, &herd.dead);
        }
        if self.life.protect_mothers && component == Component::Recruited {
            plane::exclude(&mut self.herds[FEMALE].huntable, self.calves);
        }
    }

    /// The age from which a draw on `component` treats all animals of a sex alike.
    #[inline(always)]
    fn selected_alike_from(&self, component: Component) -> usize {
        if self.life.is_selective_on(component) {
            self.life.adult_age()
        } else {
            1
        }
    }

    /// Draws for every animal, and then spares those that cannot be hunted.
    #[inline(always)]
    fn kill_by_rate(&mut self, rate: f64, component: Component) {
        let life = self.life;
        let is_selective = component == Component::Recruited;
        let alike_from = self.selected_alike_from(component);
        for (sex, herd) in self.herds.iter_mut().enumerate() {
            let chance = |age| {
                if is_selective {
                    rate * life.selectivity_at(age, sex)
                } else {
                    rate
                }
            };
            herd.mark_dead(self.bits, alike_from, chance, self.stream);
            plane::keep_only(&mut herd.dead, &herd.huntable);
        }
    }

    /// The first half of a hunt by number: draws how many are `taken` from each group.
    #[inline(always)]
    fn share_among_groups(&mut self, draw: Draw) {
        let alike_from = self.selected_alike_from(draw.component);
        let HuntScratch {
            available,
            selectivity,
            taken,
            ..
        } = self.scratch;
        available.clear();
        selectivity.clear();
        taken.clear();
        for Group { sex, ages } in groups(alike_from) {
            selectivity.push(self.life.selectivity_at(ages.start, sex));
            let herd = &self.herds[sex];
            let huntable = if draw.takes(sex) {
                plane::count(&herd.huntable, herd.aged(ages))
            } else {
                0
            };
            available.push(huntable as u64);
            taken.push(0);
        }
        if self.life.is_selective_on(draw.component) {
            urn::draw_weighted(available, selectivity, taken, draw.number, self.stream);
        } else {
            urn::draw(available, taken, draw.number, self.stream);
        }
    }

    /// The second half: draws which animals those are, and moves them from `huntable` to `dead`.
    #[inline(always)]
    fn kill_within_groups(&mut self, component: Component) {
        let groups = groups(self.selected_alike_from(component));
        let HuntScratch { taken, chosen, .. } = self.scratch;
        for (Group { sex, ages }, &number) in groups.zip(taken.iter()) {
            if number > 0 {
                let herd = &mut self.herds[sex];
                let places = herd.aged(ages);
                let available = plane::count(&herd.huntable, places.clone());
                plane::choose(chosen, number as usize, available, self.stream);
                plane::move_ranked(
                    self.bits,
                    chosen,
                    &mut herd.huntable,
                    &mut herd.dead,
                    places,
                );
            }
        }
    }
}
