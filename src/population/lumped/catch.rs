//! Turns a hunt into exploitation rates, the shares of each age and sex that it takes. This is
//! BALEEN II's Equation 7, which also says what happens when a catch exceeds the recruited stock.

use super::cohort::{Cohort, Totals};
use crate::math::roots;
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::life_history::LifeHistory;
use crate::population::removal::{Hunt, Take};

/// The parts of the exploitation rate, each by sex. [`Self::at`] adds them up for one age.
#[derive(Clone, Copy, Default)]
pub(super) struct Exploitation {
    recruited: [f64; 2],
    /// On recruited animals, times their selectivity.
    selected: [f64; 2],
    mature_recruited: [f64; 2],
    unrecruited: [f64; 2],
    mature_unrecruited: [f64; 2],
    /// On calves, who are taken only once the recruited have run out.
    pub calves: [f64; 2],
}

/// A rate for the animals of one age and sex.
#[derive(Clone, Copy)]
pub(super) struct ByRecruitment {
    /// For those who are recruited.
    pub recruited: f64,
    /// For the rest.
    pub unrecruited: f64,
}

impl Exploitation {
    /// The shares taken of an age that has this selectivity and maturity.
    #[inline(always)]
    pub(super) fn at(&self, sex: usize, selectivity: f64, maturity: f64) -> ByRecruitment {
        let recruited = self.recruited[sex]
            + self.selected[sex] * selectivity
            + self.mature_recruited[sex] * maturity;
        ByRecruitment {
            // This is one instruction, where `f64::min` would also look for a NaN.
            recruited: if recruited < 1.0 { recruited } else { 1.0 },
            unrecruited: self.unrecruited[sex] + self.mature_unrecruited[sex] * maturity,
        }
    }

    /// One rate on both sexes of a component. Only on the recruited does selectivity apply.
    #[inline(always)]
    pub(super) fn uniform(rate: f64, component: Component) -> Self {
        let (rate, none) = ([rate; 2], Self::default());
        match component {
            Component::OnePlus => Self {
                recruited: rate,
                unrecruited: rate,
                ..none
            },
            Component::Recruited => Self {
                selected: rate,
                ..none
            },
            Component::Mature => Self {
                mature_recruited: rate,
                mature_unrecruited: rate,
                ..none
            },
        }
    }

    /// The rates that carry out a hunt on this stock. `calves` is the number of each sex.
    #[inline(always)]
    pub(super) fn of(
        hunt: &Hunt,
        cohorts: &[Cohort],
        totals: &Totals,
        calves: f64,
        life: &LifeHistory,
    ) -> Self {
        let take = match hunt {
            Hunt::None => return Self::default(),
            Hunt::Rate(rate, component) => return Self::uniform(*rate, *component),
            Hunt::Numbers(take) => life.simplified(take),
        };
        let rates_for = |take: &Take| match &life.selectivity {
            None => Self::ordinary(take, totals)
                .unwrap_or_else(|| Self::four_cases(take, totals, calves)),
            Some(selectivity) => Self::selective(take, cohorts, totals, selectivity, life),
        };
        if take.incidental == 0.0 {
            return rates_for(&take);
        }
        let incidental_rate = share(take.incidental, totals.census().one_plus);
        if incidental_rate == 1.0 {
            return Self::uniform(1.0, Component::OnePlus);
        }
        // A catch from what is left needs the rates that a larger catch from the whole would.
        rates_for(&take.times(1.0 / (1.0 - incidental_rate))).after(incidental_rate)
    }

    /// These rates on the survivors of an `earlier` rate on all 1+ animals, together with that.
    fn after(self, earlier: f64) -> Self {
        let on_survivors = |rates: [f64; 2]| rates.map(|rate| rate * (1.0 - earlier));
        let in_all = |rates: [f64; 2]| on_survivors(rates).map(|rate| rate + earlier);
        Self {
            recruited: in_all(self.recruited),
            selected: on_survivors(self.selected),
            mature_recruited: on_survivors(self.mature_recruited),
            unrecruited: in_all(self.unrecruited),
            mature_unrecruited: on_survivors(self.mature_unrecruited),
            calves: on_survivors(self.calves),
        }
    }

    /// Equation 7a where there is one series, and animals enough: nearly every year.
    #[inline(always)]
    fn ordinary(take: &Take, totals: &Totals) -> Option<Self> {
        let [females, males] = totals.recruited;
        let recruited = match take.by_sex {
            [0.0, 0.0] => [take.either_sex / (females + males); 2],
            _ if take.either_sex > 0.0 => return None,
            by_sex => [by_sex[FEMALE] / females, by_sex[MALE] / males],
        };
        let is_enough = recruited[FEMALE] < 1.0 && recruited[MALE] < 1.0;
        (take.mature_by_sex == [0.0; 2] && is_enough).then_some(Self {
            recruited,
            ..Self::default()
        })
    }

    /// Equations 7a to 7d, for any catch.
    #[inline(never)]
    fn four_cases(take: &Take, totals: &Totals, calves: f64) -> Self {
        let others = totals.unrecruited.map(|number| number + calves);
        // A catch of either sex falls on the recruited that are left, and only then on the others.
        let spare = [FEMALE, MALE].map(|sex| {
            (totals.recruited[sex] - take.by_sex[sex] - take.mature_by_sex[sex]).max(0.0)
        });
        let from_spare = take.either_sex.min(spare[FEMALE] + spare[MALE]);
        let mut rates = Self::default();
        for sex in [FEMALE, MALE] {
            let (recruited, mature) = (totals.recruited[sex], totals.mature_recruited[sex]);
            let catch = take.by_sex[sex]
                + from_spare * share(spare[sex], spare[FEMALE] + spare[MALE])
                + (take.either_sex - from_spare)
                    * share(others[sex], others[FEMALE] + others[MALE]);
            let total = catch + take.mature_by_sex[sex];
            if total < recruited && take.mature_by_sex[sex] < mature * (1.0 - catch / recruited) {
                // 7a, dividing by the mature animals that are recruited, so that all is taken.
                rates.recruited[sex] = catch / recruited;
                rates.mature_recruited[sex] = take.mature_by_sex[sex] / mature;
            } else if total < recruited {
                rates.recruited[sex] = total / recruited; // 7b
            } else {
                let rest = share(total - recruited, others[sex]); // 7c and 7d
                rates.recruited[sex] = 1.0;
                rates.unrecruited[sex] = rest;
                rates.calves[sex] = rest;
            }
        }
        rates
    }

    /// Rates in proportion to selectivity, raised where some ages run out. Animals of zero
    /// selectivity are safe however large the catch.
    #[inline(never)]
    fn selective(
        take: &Take,
        cohorts: &[Cohort],
        totals: &Totals,
        selectivity: &[[f64; 2]],
        life: &LifeHistory,
    ) -> Self {
        let mut rates = Self::default();
        for sex in [FEMALE, MALE] {
            rates.mature_recruited[sex] =
                share(take.mature_by_sex[sex], totals.mature_recruited[sex]);
        }
        let least_selectivity = selectivity
            .as_flattened()
            .iter()
            .filter(|&&value| value > 0.0)
            .fold(1.0, |a: f64, &b| a.min(b));
        // At this effort every animal that can be taken is.
        let most_effort = 1.0 / least_selectivity;
        let taken = |rates: &Self| -> f64 {
            let at = |age: usize, sex: usize| {
                let rate = rates.at(sex, selectivity[age][sex], life.maturity[age][sex]);
                cohorts[age].recruited[sex] * rate.recruited
            };
            (1..cohorts.len())
                .map(|age| at(age, FEMALE) + at(age, MALE))
                .sum()
        };
        let series = [
            (take.by_sex[FEMALE], [1.0, 0.0]),
            (take.by_sex[MALE], [0.0, 1.0]),
            (take.either_sex, [1.0; 2]),
        ];
        for (number, sexes) in series.into_iter().filter(|&(number, _)| number > 0.0) {
            let before = rates;
            let wanted = taken(&before) + number;
            let raised = |effort: f64| Self {
                selected: [FEMALE, MALE].map(|sex| before.selected[sex] + effort * sexes[sex]),
                ..before
            };
            let excess = |effort: f64| taken(&raised(effort)) - wanted;
            let effort = roots::bracketed(excess, 0.0, 1.0)
                .or_else(|| roots::bracketed(excess, 1.0, most_effort));
            rates = raised(effort.unwrap_or(most_effort));
        }
        rates
    }
}

/// At most 1, and 0 of nothing.
fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 {
        (part / whole).min(1.0)
    } else {
        0.0
    }
}
