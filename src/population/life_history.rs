//! What the age-structured models share: schedules by age ([`LifeHistory`]), the birth rate's
//! response to density ([`Compensation`]), and the yearly rates that follow from both
//! ([`Vitals`]). A job gives the first, `productivity` solves for the second, and a model runs on
//! the third.

use super::census::{Census, Component, FEMALE, MALE};
use super::environment::{Environment, Year};
use super::infeasible::Infeasible;
use super::removal::Take;
use super::survival::Survival;
use crate::math::elementary::{exp, log};
use crate::math::logit_normal::MovingMean;

/// The most years that a calving interval may have. It sizes the models' arrays of stages.
pub(crate) const LONGEST_CALVING_INTERVAL: usize = 7;

/// Depletion counts as at least this, since a negative z has no birth rate for an empty sea.
const LEAST_DEPLETION: f64 = 1e-12;

/// Each schedule is indexed by age, then sex. All have the same length, at least 2, and their
/// last row holds for older animals. Calves are neither recruited nor mature.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LifeHistory {
    /// The mean chance of surviving a year's natural deaths.
    pub survival: Vec<[f64; 2]>,
    /// The share of an unhunted cohort that is mature.
    pub maturity: Vec<[f64; 2]>,
    /// The share of an unhunted cohort that the hunt can take.
    pub recruitment: Vec<[f64; 2]>,
    /// How likely the hunt is to take a recruited animal, relative to the likeliest.
    pub selectivity: Option<Vec<[f64; 2]>>,
    /// The oldest age at which a female calves; `None` if she never stops.
    pub last_calving_age: Option<usize>,
    /// The fewest years from a calf that survives to its mother's next.
    pub calving_interval: usize,
    /// Whether the hunt spares females who have a calf.
    pub protect_mothers: bool,
}

impl LifeHistory {
    /// The age from which no schedule changes.
    pub(crate) fn adult_age(&self) -> usize {
        self.survival.len() - 1
    }

    /// The age from which all animals of a sex behave alike.
    pub(crate) fn top_age(&self, sex: usize) -> usize {
        let retirement = self
            .last_calving_age
            .filter(|_| sex == FEMALE)
            .map_or(0, |age| age + 1);
        self.adult_age().max(retirement)
    }

    /// Whether a mature female of this age is still young enough to calve.
    pub(crate) fn calves_at(&self, age: usize) -> bool {
        self.last_calving_age.is_none_or(|last| age <= last)
    }

    /// The selectivity at any age; 1 if the hunt has no preferences.
    pub(crate) fn selectivity_at(&self, age: usize, sex: usize) -> f64 {
        self.selectivity
            .as_ref()
            .map_or(1.0, |by_age| by_age[age.min(self.adult_age())][sex])
    }

    /// Whether a draw on this component prefers some animals to others by their age or sex.
    pub(crate) fn is_selective_on(&self, component: Component) -> bool {
        component == Component::Recruited && self.selectivity.is_some()
    }

    /// `take`, with its incidental deaths kept apart only if the hunt falls otherwise than they do.
    #[inline]
    pub(crate) fn simplified(&self, take: &Take) -> Take {
        let is_all_ones = |schedule: &[[f64; 2]]| schedule[1..].iter().all(|row| *row == [1.0; 2]);
        let is_hunt_even = || {
            !self.protect_mothers
                && is_all_ones(&self.recruitment)
                && self.selectivity.as_deref().is_none_or(is_all_ones)
        };
        if take.incidental > 0.0 && is_hunt_even() {
            take.merged()
        } else {
            *take
        }
    }

    /// The life history as MSYR is defined on it: every animal of a component is hunted alike.
    pub(crate) fn with_uniform_hunt(&self) -> Self {
        Self {
            selectivity: None,
            protect_mothers: false,
            ..self.clone()
        }
    }

    /// Both sexes on the female schedules.
    pub(crate) fn as_females(&self) -> Self {
        let female =
            |schedule: &[[f64; 2]]| schedule.iter().map(|pair| [pair[FEMALE]; 2]).collect();
        Self {
            survival: female(&self.survival),
            maturity: female(&self.maturity),
            recruitment: female(&self.recruitment),
            ..self.clone()
        }
    }
}

/// By age: the chance of joining on reaching that age, for an animal that has not yet
/// (Punt & Breiwick, steps 8 and 9; BALEEN II, Equation 10). Zero where nobody is left to join.
/// It has one more row than `shares`, so that the oldest can look a year ahead.
pub(crate) fn transitions(shares: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let chance = |before: f64, now: f64| {
        if before < 1.0 {
            (now - before) / (1.0 - before)
        } else {
            0.0
        }
    };
    let later = shares
        .windows(2)
        .map(|pair| [FEMALE, MALE].map(|sex| chance(pair[0][sex], pair[1][sex])));
    std::iter::once(shares[0])
        .chain(later)
        .chain([[0.0; 2]])
        .collect()
}

/// Pella-Tomlinson density dependence of the birth rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Compensation {
    /// The part of the stock whose depletion the birth rate responds to.
    pub component: Component,
    /// The birth rate at K.
    pub f0: f64,
    /// A: in an empty sea the birth rate is 1 + A times that at K, if z is positive.
    pub resilience: f64,
    /// The degree of compensation. The larger it is, the nearer to K the birth rate falls.
    pub z: f64,
}

impl Compensation {
    /// Punt & Breiwick, Equation B.1; BALEEN II, Equation 3.
    #[inline]
    pub(crate) fn birth_rate(&self, depletion: f64, productivity: f64) -> f64 {
        let crowding = exp(self.z * log(depletion));
        (self.f0 * (1.0 + productivity * self.resilience * (1.0 - crowding))).max(0.0)
    }

    /// The depletion at which the birth rate is as given; zero if there is none.
    pub(crate) fn depletion_at(&self, birth_rate: f64) -> f64 {
        let crowding = 1.0 - (birth_rate / self.f0 - 1.0) / self.resilience;
        if crowding > 0.0 {
            libm::pow(crowding, 1.0 / self.z)
        } else {
            0.0
        }
    }
}

/// The rates of an age-structured stock in any year.
#[derive(Clone, Debug)]
pub(crate) struct Vitals {
    /// The schedules by age.
    pub life: LifeHistory,
    /// The birth rate's response to density.
    pub compensation: Compensation,
    /// The Allee effect: the 1+ depletion at which scarcity of mates about halves the birth rate.
    /// It is 0 if there is none.
    pub allee: f64,
    /// The years by which the birth rate's response to density is late.
    pub density_lag: usize,
    /// The unhunted make-up, per 1+ animal.
    pub unhunted: Census,
    /// The life history's survival, as it varies between years.
    pub survival: Survival,
    /// The [`transitions`] of recruitment.
    pub recruiting: Vec<[f64; 2]>,
    /// The [`transitions`] of maturity.
    pub maturing: Vec<[f64; 2]>,
    births: Option<MovingMean>,
}

impl Vitals {
    /// Fails if survival cannot vary as much as the environment asks.
    pub(crate) fn new(
        life: LifeHistory,
        compensation: Compensation,
        allee: f64,
        unhunted: Census,
        environment: &Environment,
    ) -> Result<Self, Infeasible> {
        Ok(Self {
            compensation,
            allee,
            density_lag: 0,
            unhunted: unhunted.scaled_to(1.0),
            survival: Survival::new(&life.survival, &environment.condition)?,
            recruiting: transitions(&life.recruitment),
            maturing: transitions(&life.maturity),
            births: (!environment.births.is_zero()).then(|| MovingMean::new(environment.births.sd)),
            life,
        })
    }

    /// The birth rate of a stock that feels the density of `crowd` animals of the density-dependent
    /// component. It varies on the logit scale, between 0 and `ceiling`.
    #[inline(always)]
    pub(crate) fn birth_rate(
        &self,
        census: &Census,
        crowd: f64,
        k: f64,
        year: &Year,
        ceiling: f64,
    ) -> f64 {
        let k = k * year.k;
        let component = self.compensation.component;
        if census.mature_females <= 0.0 {
            return 0.0;
        }
        let at_k = k * self.unhunted.of(component);
        let depletion = (crowd / at_k).max(LEAST_DEPLETION);
        let mut mean = self.compensation.birth_rate(depletion, year.productivity);
        if self.allee > 0.0 {
            mean *= (1.0 + self.allee) * census.one_plus / (census.one_plus + self.allee * k);
        }
        let varied = self.births.as_ref().map_or(mean, |births| {
            ceiling * births.at(mean / ceiling, year.birth_anomaly)
        });
        varied * year.births
    }

    /// The chance that a female who is ready gives birth, if there is no lag.
    #[inline]
    pub(crate) fn birth_chance(&self, census: &Census, k: f64, year: &Year) -> f64 {
        let crowd = census.of(self.compensation.component);
        self.birth_rate(census, crowd, k, year, 1.0).min(1.0)
    }
}

/// What becomes of a calf whose sex is not yet known. Half of those born are female.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CalfFate {
    /// Its chance of surviving the year, if its mother does.
    pub survival: f64,
    /// The chance that a survivor is female.
    pub female_share: f64,
}

impl CalfFate {
    /// From a year's survival by age and sex.
    #[inline]
    pub(crate) fn of(survival: &[[f64; 2]]) -> Self {
        let both = survival[0][FEMALE] + survival[0][MALE];
        let female_share = if both > 0.0 {
            survival[0][FEMALE] / both
        } else {
            0.5
        };
        Self {
            survival: both / 2.0,
            female_share,
        }
    }
}
