//! One whale of the energetics model: how it feeds, grows and matures, and the chances that its
//! reserve gives it. Lengths are relative to full size. The constants were set so that the stock's
//! demography is near de la Mare & Miller's Table 2.

use crate::math::continuous::normal;
use crate::math::elementary::{exp, log};
use crate::math::logit_normal::logistic;
use crate::math::stream::Stream;
use crate::population::census::{FEMALE, MALE};
use crate::population::environment::Year;
use serde::{Deserialize, Serialize};

/// Von Bertalanffy's k of 0.56, as the share of the remaining length gained in a year.
const MEAN_GROWTH: f64 = 0.429;
/// A calf's growth rate has this sd, about the midpoint of its mother's and the mean.
const GROWTH_SD: f64 = 0.04;
const SLOWEST_GROWTH: f64 = 0.1;
const FASTEST_GROWTH: f64 = 0.9;
/// The share of a year's growth that depends on a full reserve.
const GROWTH_FROM_RESERVE: f64 = 0.25;
const YEARLING_LENGTH: f64 = 0.618;
/// The chance of maturing is logistic in length, with this midpoint and slope.
const MATURING_LENGTH: f64 = 0.895;
const MATURING_SLOPE: f64 = 40.0;

/// The energy spent on growth, per unit of length still to gain.
const GROWTH_COST: f64 = 0.3;
const NURSING_COST: f64 = 0.3;
/// A whale eats up to this share more or less than the year's mean.
const FORAGING_SPREAD: f64 = 0.35;

/// The hazard of death is the base, plus a starving part that decays as the reserve rises.
pub(super) const BASE_HAZARD: f64 = 0.02;
const STARVING_HAZARD: f64 = 0.3;
const HAZARD_DECAY: f64 = 6.0;
/// The chance of conceiving is logistic in the reserve, up to this ceiling.
const MOST_CONCEPTION: f64 = 0.6;
const CONCEPTION_SLOPE: f64 = 2.5;
const STARVING_CONCEPTION_LOGIT: f64 = -0.7;
/// The logit of the chance of weaning a calf is this plus the mother's reserve.
const STARVING_WEANING_LOGIT: f64 = 2.7;
/// Chances are tabulated at this many equal steps of reserve, from 0 to 1.
const RESERVE_STEPS: usize = 256;

/// The founders' ages are those that this mortality would leave.
const FOUNDER_MORTALITY: f64 = 0.08;
const FOUNDER_RESERVE: f64 = 0.4;
/// One mature founder in this many is pregnant. It is even, so that all of those are female.
const FOUNDERS_PER_PREGNANCY: usize = 8;

/// An animal aged one or more.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Whale {
    length: f64,
    /// Stored energy, from 0 to its capacity.
    reserve: f64,
    /// The share of its remaining length that it gains in a year, when well fed.
    growth: f64,
    /// In years.
    pub age: u32,
    sex: u8,
    /// Whether it has matured, as both sexes do.
    pub mature: bool,
    /// Whether she bears and nurses a calf in the coming year.
    pub pregnant: bool,
}

impl Whale {
    /// The `index`th of `count` animals in a rough unhunted stock, oldest first.
    pub(super) fn founder(index: usize, count: usize) -> Self {
        let share_older = (index as f64 + 0.5) / count as f64;
        let age = 1 + (-log(share_older) / FOUNDER_MORTALITY) as u32;
        let still_to_grow = libm::pow(1.0 - MEAN_GROWTH, f64::from(age - 1));
        let length = 1.0 - (1.0 - YEARLING_LENGTH) * still_to_grow;
        let mature = length > MATURING_LENGTH;
        Self {
            length,
            reserve: FOUNDER_RESERVE,
            growth: MEAN_GROWTH,
            age,
            sex: [FEMALE, MALE][index % 2] as u8,
            mature,
            pregnant: mature && index.is_multiple_of(FOUNDERS_PER_PREGNANCY),
        }
    }

    /// A calf as it is weaned.
    pub(super) fn yearling(mother: &Whale, stream: &mut Stream) -> Self {
        let growth = (mother.growth + MEAN_GROWTH) / 2.0 + GROWTH_SD * normal(stream);
        Self {
            length: YEARLING_LENGTH,
            reserve: mother.reserve / 2.0,
            growth: growth.clamp(SLOWEST_GROWTH, FASTEST_GROWTH),
            age: 1,
            sex: (stream.word() & 1) as u8,
            mature: false,
            pregnant: false,
        }
    }

    /// [`FEMALE`] or [`MALE`].
    #[inline(always)]
    pub(super) fn sex(&self) -> usize {
        usize::from(self.sex)
    }

    /// Whether it is a mature female. There is no branch, as it could not be predicted.
    #[inline(always)]
    pub(super) fn is_breeder(&self) -> bool {
        self.mature & (self.sex() == FEMALE)
    }

    /// Its demand on the prey: mass to the power 3/4, with mass the cube of length.
    #[inline(always)]
    pub(super) fn appetite(&self) -> f64 {
        self.length * self.length * self.length.sqrt().sqrt()
    }

    /// The largest reserve that it can hold: mass to the power 1/4.
    #[inline(always)]
    fn capacity(&self) -> f64 {
        let root = self.length.sqrt();
        root * root.sqrt()
    }

    /// Adds a year's food to its reserve, and takes out a year's costs.
    #[inline(always)]
    pub(super) fn feed(&mut self, mean_intake: f64, stream: &mut Stream) {
        let eaten = mean_intake * (1.0 + FORAGING_SPREAD * (2.0 * stream.uniform() - 1.0));
        let spent =
            1.0 + GROWTH_COST * (1.0 - self.length) + NURSING_COST * f64::from(self.pregnant);
        self.reserve = (self.reserve + eaten - spent).clamp(0.0, self.capacity());
    }

    /// Makes it a year older, and longer.
    #[inline(always)]
    pub(super) fn grow(&mut self) {
        let from_reserve = GROWTH_FROM_RESERVE * self.reserve / self.capacity();
        let vigour = (1.0 - GROWTH_FROM_RESERVE) + from_reserve;
        self.length += (1.0 - self.length) * self.growth * vigour;
        self.age += 1;
    }

    /// The chance that it matures at its present length, if it has not yet.
    #[inline(always)]
    pub(super) fn maturing_chance(&self) -> f64 {
        logistic(MATURING_SLOPE * (self.length - MATURING_LENGTH))
    }
}

/// The yearly chances of a whale with a given reserve.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chances {
    hazard: f64,
    surviving: f64,
    /// That a mature female who is not nursing conceives.
    pub conceiving: f64,
    /// That the calf of a mother who survives does too.
    pub weaning: f64,
}

impl Chances {
    fn at(reserve: f64) -> Self {
        let hazard = BASE_HAZARD + STARVING_HAZARD * exp(-HAZARD_DECAY * reserve);
        let conception_logit = CONCEPTION_SLOPE * reserve + STARVING_CONCEPTION_LOGIT;
        Self {
            hazard,
            surviving: exp(-hazard),
            conceiving: MOST_CONCEPTION * logistic(conception_logit),
            weaning: logistic(STARVING_WEANING_LOGIT + reserve),
        }
    }

    /// The chance of surviving `year`.
    #[inline(always)]
    pub(super) fn survival_in(&self, year: &Year) -> f64 {
        let surviving = if year.mortality == 1.0 {
            self.surviving
        } else {
            exp(-self.hazard * year.mortality)
        };
        surviving * year.survival
    }
}

/// [`Chances`] by reserve, worked out once, as each takes several exponentials.
#[derive(Clone, Debug)]
pub(super) struct ChanceTable(Vec<Chances>);

impl ChanceTable {
    /// The table, which is the same for any stock.
    pub(super) fn new() -> Self {
        let at_step = |step: usize| Chances::at(step as f64 / RESERVE_STEPS as f64);
        Self((0..=RESERVE_STEPS).map(at_step).collect())
    }

    /// The chances at the step nearest to a whale's reserve.
    #[inline(always)]
    pub(super) fn of(&self, whale: &Whale) -> &Chances {
        &self.0[(whale.reserve * RESERVE_STEPS as f64 + 0.5) as usize]
    }
}
