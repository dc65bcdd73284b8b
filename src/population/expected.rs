//! The individual model with expectations in place of draws. It gives that model's equilibria, its
//! founding stock, and a smooth yield curve to calibrate on.

use super::census::{Census, Component, FEMALE, MALE};
use super::engine::Engine;
use super::environment::Year;
use super::equilibrium::{Equilibria, PerRecruit, Replacement};
use super::erased::Model;
use super::life_history::{CalfFate, LONGEST_CALVING_INTERVAL, LifeHistory, Vitals, transitions};
use super::model::OperatingModel;
use super::removal::{Hunt, Pattern};
use super::survival::SurvivalScratch;
use crate::math::roots;
use crate::math::stream::Stream;
use serde::{Deserialize, Serialize};

/// The engine of any `model` that has these expected dynamics.
pub(crate) const fn engine(model: fn(Vitals) -> Model) -> Engine {
    Engine {
        has_mothers: true,
        takes_mature_catches: false,
        plus_group: None,
        prefers_msyl: false,
        largest_birth_rate: 1.0,
        defines_msy_on_females: false,
        sexes_in_mature_harvest: 1.0,
        per_recruit: |life| Box::new(Breeders(life)),
        model,
        expected: |vitals| Model::new(Expected(vitals)),
    }
}

/// Where an animal is in the breeding cycle: 0 is mature and ready to calve, 1 and up count the
/// years since a surviving calf was born. Males stay immature.
pub(crate) const READY: usize = 0;
pub(crate) const IMMATURE: usize = LONGEST_CALVING_INTERVAL;

/// One age of one sex, by recruitment and then by place in the cycle.
type Cohort = [[f64; IMMATURE + 1]; 2];
const EMPTY: Cohort = [[0.0; IMMATURE + 1]; 2];

/// Animals that are exchangeable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Class {
    pub sex: usize,
    pub age: usize,
    pub recruited: bool,
    pub stage: usize,
}

/// By sex, then by age up to the top age.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Numbers([Vec<Cohort>; 2]);

/// One year's rates under a uniform harvest.
struct Rates<'a> {
    life: &'a LifeHistory,
    survival: &'a [[f64; 2]],
    recruiting: &'a [[f64; 2]],
    maturing: &'a [[f64; 2]],
    rate: f64,
    harvested: Component,
    /// The chance that a ready female who lives has a calf that lives.
    weaning: f64,
}

impl Rates<'_> {
    /// The cohort a year on, and the calves that it weaned.
    #[inline(always)]
    fn age(&self, cohort: &Cohort, sex: usize, age: usize) -> (Cohort, f64) {
        let (row, calving) = (age.min(self.life.adult_age()), self.life.calves_at(age));
        let (survival, interval) = (self.survival[row][sex], self.life.calving_interval);
        let maturing = if sex == FEMALE {
            self.maturing[row + 1][sex]
        } else {
            0.0
        };
        let (mut next, mut calves) = (EMPTY, 0.0);
        for recruited in usize::from(self.life.recruitment[row][sex] >= 1.0)..2 {
            let living = |mature: bool| {
                let hunted = match self.harvested {
                    Component::OnePlus => true,
                    Component::Recruited => recruited == 1,
                    Component::Mature => mature && calving,
                };
                if hunted {
                    survival * (1.0 - self.rate)
                } else {
                    survival
                }
            };
            let now = &cohort[recruited];
            let (immature, mature) = (now[IMMATURE] * living(false), living(true));
            let weaned = if calving {
                now[READY] * mature * self.weaning
            } else {
                0.0
            };
            let rested = if interval == 1 {
                weaned
            } else {
                now[interval - 1] * mature
            };
            next[recruited] = std::array::from_fn(|stage| match stage {
                READY => now[READY] * mature - weaned + rested + immature * maturing,
                IMMATURE => immature - immature * maturing,
                _ if stage >= interval => 0.0,
                1 => weaned,
                _ => now[stage - 1] * mature,
            });
            calves += weaned;
        }
        let recruiting = self.recruiting[row + 1][sex];
        if recruiting > 0.0 {
            let [waiting, recruited] = &mut next;
            for (waiting, recruited) in waiting.iter_mut().zip(recruited) {
                *recruited += *waiting * recruiting;
                *waiting *= 1.0 - recruiting;
            }
        }
        (next, calves)
    }

    /// Ages adult females who calve, oldest first, within `cohorts`, and gives their calves. These
    /// are most cohorts, and all that happens to them is survival and the breeding cycle.
    #[inline(always)]
    fn age_breeders(&self, cohorts: &mut [Cohort], interval: usize) -> f64 {
        let adult = self.life.adult_age();
        let (unhunted, mut calves) = (self.survival[adult][FEMALE], 0.0);
        for lane in usize::from(self.life.recruitment[adult][FEMALE] >= 1.0)..2 {
            let mature = if self.harvested == Component::Recruited && lane == 0 {
                unhunted
            } else {
                unhunted * (1.0 - self.rate)
            };
            let immature = if self.harvested == Component::Mature {
                unhunted
            } else {
                mature
            };
            for age in (1..cohorts.len()).rev() {
                let (younger, older) = cohorts.split_at_mut(age);
                let (now, next) = (&younger[age - 1][lane], &mut older[0][lane]);
                let weaned = now[READY] * mature * self.weaning;
                let mut rested = weaned;
                for stage in 1..interval {
                    next[stage] = std::mem::replace(&mut rested, now[stage] * mature);
                }
                (next[READY], next[IMMATURE]) = (
                    now[READY] * mature - weaned + rested,
                    now[IMMATURE] * immature,
                );
                calves += weaned;
            }
        }
        calves
    }

    fn yearlings(&self, weaned: f64, sex: usize) -> Cohort {
        let female_share = CalfFate::of(self.survival).female_share;
        let (number, mature) = if sex == FEMALE {
            (weaned * female_share, self.maturing[1][sex])
        } else {
            (weaned * (1.0 - female_share), 0.0)
        };
        let mut cohort = EMPTY;
        for (lane, share) in cohort
            .iter_mut()
            .zip([1.0 - self.recruiting[1][sex], self.recruiting[1][sex]])
        {
            (lane[READY], lane[IMMATURE]) =
                (number * share * mature, number * share * (1.0 - mature));
        }
        cohort
    }

    /// The steady numbers per weaned calf, and the calves that they wean in turn.
    fn steady(&self) -> (Numbers, f64) {
        let mut weaned = 0.0;
        let numbers = [FEMALE, MALE].map(|sex| {
            let top = self.life.top_age(sex);
            let mut cohorts = vec![EMPTY, self.yearlings(1.0, sex)];
            for age in 1..top {
                let (next, calves) = self.age(&cohorts[age], sex, age);
                cohorts.push(next);
                weaned += calves;
            }
            cohorts[top] = self.accumulate(&cohorts[top], sex, top);
            weaned += self.age(&cohorts[top], sex, top).1;
            cohorts
        });
        (Numbers(numbers), weaned)
    }

    /// The top age class that a yearly `inflow` keeps up: the solution of x = inflow + age(x).
    fn accumulate(&self, inflow: &Cohort, sex: usize, top: usize) -> Cohort {
        const STAGES: usize = IMMATURE + 1;
        std::array::from_fn(|lane| {
            let column = |stage: usize| {
                let mut one = EMPTY;
                one[lane][stage] = 1.0;
                self.age(&one, sex, top).0[lane]
            };
            // Most lanes have no breeders, and then there is nothing to solve.
            let mut numbers = inflow[lane];
            if numbers[..IMMATURE].iter().all(|&number| number == 0.0) {
                numbers[IMMATURE] /= 1.0 - column(IMMATURE)[IMMATURE];
                return numbers;
            }
            let columns: [[f64; STAGES]; STAGES] = std::array::from_fn(column);
            let matrix =
                std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j) - columns[j][i]));
            crate::math::minimise::solve_linear(matrix, numbers)
        })
    }
}

impl Numbers {
    fn census(&self, life: &LifeHistory) -> Census {
        let sum = |cohorts: &[Cohort]| {
            let mut total = EMPTY;
            for cohort in cohorts {
                total
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(cohort.as_flattened())
                    .for_each(|(total, more)| *total += more);
            }
            total
        };
        let females = &self.0[FEMALE];
        let (calving, retired) =
            females.split_at(life.last_calving_age.map_or(females.len(), |age| age + 1));
        let parts = [sum(calving), sum(retired), sum(&self.0[MALE])];
        let in_lane = |lane: usize| parts.iter().flat_map(|part| part[lane]).sum::<f64>();
        let mature_females = parts[0].iter().flat_map(|lane| &lane[..IMMATURE]).sum();
        Census {
            one_plus: in_lane(0) + in_lane(1),
            recruited: in_lane(1),
            mature_females,
        }
    }

    fn scale(&mut self, factor: f64) {
        self.0
            .iter_mut()
            .flatten()
            .flatten()
            .flatten()
            .for_each(|number| *number *= factor);
    }
}

/// The equilibria of a life history with mothers and calves.
pub(crate) struct Breeders<'a>(pub &'a LifeHistory);

impl Breeders<'_> {
    fn steady(&self, rate: f64, pattern: Pattern) -> Option<(f64, Numbers)> {
        let life = self.0;
        let (recruiting, maturing) = (transitions(&life.recruitment), transitions(&life.maturity));
        // A calf dies with its mother, so a rate on the 1+ already falls on all ages.
        let harvested = if let Pattern::Harvest(component) = pattern {
            component
        } else {
            Component::OnePlus
        };
        let at = |birth_rate: f64| {
            let weaning = birth_rate * CalfFate::of(&life.survival).survival;
            let (survival, recruiting, maturing) =
                (&life.survival[..], &recruiting[..], &maturing[..]);
            Rates {
                life,
                survival,
                recruiting,
                maturing,
                rate,
                harvested,
                weaning,
            }
            .steady()
        };
        let birth_rate = roots::bracketed(|birth_rate| at(birth_rate).1 - 1.0, 0.0, 1.0)?;
        Some((birth_rate, at(birth_rate).0))
    }

    /// Punt & Breiwick's Equation B.2, in which a female rests even if her calf dies.
    pub(crate) fn published_f0(&self) -> Option<f64> {
        let life = self.0;
        let (birth_rate, numbers) = self.steady(0.0, Pattern::AllAges)?;
        let calving = numbers.0[FEMALE]
            .iter()
            .enumerate()
            .filter(|(age, _)| life.calves_at(*age));
        let ready: f64 = calving
            .map(|(_, cohort)| cohort[0][READY] + cohort[1][READY])
            .sum();
        let births = birth_rate * ready / numbers.census(life).mature_females;
        let adult_survival = life.survival[life.adult_age()][FEMALE];
        let resting: f64 = (1..life.calving_interval)
            .map(|year| libm::pow(adult_survival, year as f64 - 1.0))
            .sum();
        Some(births / (1.0 - births * resting)).filter(|f0| (0.0..=1.0).contains(f0))
    }
}

impl PerRecruit for Breeders<'_> {
    fn replacement(&self, rate: f64, pattern: Pattern) -> Option<Replacement> {
        let (birth_rate, numbers) = self.steady(rate, pattern)?;
        Some(Replacement {
            birth_rate,
            numbers: numbers.census(self.0),
        })
    }
}

/// The make-up of an unhunted stock, from which the models of whole animals start.
#[derive(Clone, Debug)]
pub(crate) struct Founders(Vec<(Class, f64)>);

impl Founders {
    pub(crate) fn new(life: &LifeHistory) -> Self {
        let mut shares = Vec::new();
        if let Some((_, numbers)) = Breeders(life).steady(0.0, Pattern::AllAges) {
            let total = numbers.census(life).one_plus;
            for (sex, cohorts) in numbers.0.iter().enumerate() {
                for (age, cohort) in cohorts.iter().enumerate().rev() {
                    for (i, number) in cohort
                        .as_flattened()
                        .iter()
                        .enumerate()
                        .filter(|entry| *entry.1 > 0.0)
                    {
                        let class = Class {
                            sex,
                            age,
                            recruited: i > IMMATURE,
                            stage: i % (IMMATURE + 1),
                        };
                        shares.push((class, number / total));
                    }
                }
            }
        }
        Self(shares)
    }

    /// Whole numbers that add up to `k`: females and then males, oldest first.
    pub(crate) fn of(&self, k: f64) -> impl Iterator<Item = (Class, u64)> {
        let (mut exact, mut whole) = (0.0, 0);
        self.0.iter().map(move |&(class, share)| {
            exact += share * k;
            let before = std::mem::replace(&mut whole, exact.round() as u64);
            (class, whole - before)
        })
    }
}

/// The expected dynamics under a uniform harvest rate. It does not take hunts by number.
pub(crate) struct Expected(pub Vitals);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    numbers: Numbers,
    census: Census,
    #[serde(skip)]
    scratch: SurvivalScratch,
}

impl Expected {
    fn state(&self, k: f64, mut numbers: Numbers, one_plus: f64) -> State {
        numbers.scale(one_plus / numbers.census(&self.0.life).one_plus);
        State {
            k,
            census: numbers.census(&self.0.life),
            numbers,
            scratch: SurvivalScratch::default(),
        }
    }
}

impl OperatingModel for Expected {
    type State = State;

    fn has_whole_animals(&self) -> bool {
        false
    }

    fn unexploited(&self, k: f64) -> State {
        let steady = Breeders(&self.0.life).steady(0.0, Pattern::AllAges);
        self.state(
            k,
            steady.expect("calibration has found this equilibrium").1,
            k,
        )
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, pattern: Pattern) -> Option<State> {
        let (breeders, compensation) = (Breeders(&self.0.life), &self.0.compensation);
        let equilibria =
            Equilibria::new(&breeders, compensation.component, Some(compensation.f0)).ok()?;
        let one_plus = k * equilibria.numbers(compensation, rate, pattern).one_plus;
        breeders
            .steady(rate, pattern)
            .filter(|_| one_plus > 0.0)
            .map(|steady| self.state(k, steady.1, one_plus))
    }

    fn census(&self, state: &State) -> Census {
        state.census
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        self.0.unhunted.scaled_to(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, _: &mut Stream) -> f64 {
        let Vitals {
            life,
            recruiting,
            maturing,
            ..
        } = &self.0;
        let (rate, harvested) = match *hunt {
            Hunt::None => (0.0, Component::OnePlus),
            Hunt::Rate(rate, harvested) => (rate, harvested),
            Hunt::Numbers(_) => {
                unreachable!("the expected dynamics serve calibration, which hunts by rate")
            }
        };
        let survival = self.0.survival.in_year(year, &mut state.scratch);
        let weaning =
            self.0.birth_chance(&state.census, state.k, year) * CalfFate::of(survival).survival;
        let rates = Rates {
            life,
            survival,
            recruiting,
            maturing,
            rate,
            harvested,
            weaning,
        };
        let mut weaned = 0.0;
        for (sex, cohorts) in state.numbers.0.iter_mut().enumerate() {
            let top = cohorts.len() - 1;
            let (staying, calves) = rates.age(&cohorts[top], sex, top);
            weaned += calves;
            let adult = life.adult_age();
            if top > adult {
                weaned += match life.calving_interval {
                    // A constant lets the compiler unroll the commonest cycle.
                    2 => rates.age_breeders(&mut cohorts[adult..], 2),
                    interval => rates.age_breeders(&mut cohorts[adult..], interval),
                };
            }
            for age in (1..adult).rev() {
                let (next, calves) = rates.age(&cohorts[age], sex, age);
                cohorts[age + 1] = next;
                weaned += calves;
            }
            // The females come first, so all calves are counted by now.
            cohorts[1] = rates.yearlings(weaned, sex);
            cohorts[top]
                .as_flattened_mut()
                .iter_mut()
                .zip(staying.as_flattened())
                .for_each(|(n, more)| *n += more);
        }
        let killed = rate * state.census.of(harvested);
        state.census = state.numbers.census(life);
        killed
    }
}
