//! Turns a hunt into exploitation rates: BALEEN II's Equation 7.

use super::{Cohort, Totals};
use crate::math::roots;
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::life_history::LifeHistory;
use crate::population::removal::{Hunt, Take};

/// The parts of the exploitation rate, each by sex.
#[derive(Clone, Copy, Default)]
pub(crate) struct Exploitation {
    recruited: [f64; 2],
    /// On recruited animals, times their selectivity.
    selected: [f64; 2],
    mature_recruited: [f64; 2],
    unrecruited: [f64; 2],
    mature_unrecruited: [f64; 2],
    pub calves: [f64; 2],
}

impl Exploitation {
    /// The rates on recruited and on unrecruited animals of one age.
    #[inline(always)]
    pub(crate) fn at(&self, sex: usize, selectivity: f64, maturity: f64) -> (f64, f64) {
        let recruited = self.recruited[sex]
            + self.selected[sex] * selectivity
            + self.mature_recruited[sex] * maturity;
        let recruited = if recruited < 1.0 { recruited } else { 1.0 };
        (
            recruited,
            self.unrecruited[sex] + self.mature_unrecruited[sex] * maturity,
        )
    }

    #[inline(always)]
    pub(crate) fn uniform(rate: f64, component: Component) -> Self {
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

    /// `calves` is the number of each sex.
    #[inline(always)]
    pub(crate) fn of(
        hunt: &Hunt,
        cohorts: &[Cohort],
        totals: &Totals,
        calves: f64,
        life: &LifeHistory,
    ) -> Self {
        match (hunt, &life.selectivity) {
            (Hunt::None, _) => Self::default(),
            (Hunt::Rate(rate, component), _) => Self::uniform(*rate, *component),
            (Hunt::Numbers(take), None) => Self::ordinary(take, totals)
                .unwrap_or_else(|| Self::four_cases(take, totals, calves)),
            (Hunt::Numbers(take), Some(selectivity)) => {
                Self::selective(take, cohorts, totals, selectivity, life)
            }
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
        (take.mature_by_sex == [0.0; 2] && recruited[FEMALE] < 1.0 && recruited[MALE] < 1.0)
            .then_some(Self {
                recruited,
                ..Self::default()
            })
    }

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
                (rates.recruited[sex], rates.mature_recruited[sex]) =
                    (catch / recruited, take.mature_by_sex[sex] / mature);
            } else if total < recruited {
                rates.recruited[sex] = total / recruited; // 7b
            } else {
                let rest = share(total - recruited, others[sex]); // 7c and 7d
                (
                    rates.recruited[sex],
                    rates.unrecruited[sex],
                    rates.calves[sex],
                ) = (1.0, rest, rest);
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
        let least = selectivity
            .as_flattened()
            .iter()
            .filter(|&&value| value > 0.0)
            .fold(1.0, |a: f64, &b| a.min(b));
        let taken = |rates: &Self| -> f64 {
            let at = |age: usize, sex: usize| {
                cohorts[age].recruited[sex]
                    * rates
                        .at(sex, selectivity[age][sex], life.maturity[age][sex])
                        .0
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
        for (number, sexes) in series.into_iter().filter(|part| part.0 > 0.0) {
            let (before, wanted) = (rates, taken(&rates) + number);
            let raised = |by: f64| Self {
                selected: [FEMALE, MALE].map(|s| before.selected[s] + by * sexes[s]),
                ..before
            };
            let effort = roots::bracketed(|by| taken(&raised(by)) - wanted, 0.0, 1.0)
                .or_else(|| roots::bracketed(|by| taken(&raised(by)) - wanted, 1.0, 1.0 / least));
            rates = raised(effort.unwrap_or(1.0 / least));
        }
        rates
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 {
        (part / whole).min(1.0)
    } else {
        0.0
    }
}
