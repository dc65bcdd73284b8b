//! The lumped model's numbers: those of one age, and their sums over ages. Maturity is not kept,
//! as it is a fixed share of each age.

use crate::population::census::{Census, FEMALE, MALE};
use serde::{Deserialize, Serialize};

/// Animals of one age, by sex.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cohort {
    /// Those that the hunt can take.
    pub recruited: [f64; 2],
    /// The rest.
    pub unrecruited: [f64; 2],
}

impl Cohort {
    /// Its two parts, each with whether it is the recruited one.
    pub(super) fn by_recruitment(&mut self) -> [(bool, &mut [f64; 2]); 2] {
        [(true, &mut self.recruited), (false, &mut self.unrecruited)]
    }
}

/// Sums over the 1+ ages, by sex.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    /// Those that the hunt can take.
    pub recruited: [f64; 2],
    /// The rest.
    pub unrecruited: [f64; 2],
    /// The mature among the recruited.
    pub mature_recruited: [f64; 2],
    mature_unrecruited: [f64; 2],
}

impl Totals {
    /// Counts in a cohort, of which these shares by sex are mature.
    #[inline(always)]
    pub(super) fn add(&mut self, cohort: &Cohort, maturity: &[f64; 2]) {
        for (sex, maturity) in maturity.iter().enumerate() {
            self.recruited[sex] += cohort.recruited[sex];
            self.unrecruited[sex] += cohort.unrecruited[sex];
            self.mature_recruited[sex] += cohort.recruited[sex] * maturity;
            self.mature_unrecruited[sex] += cohort.unrecruited[sex] * maturity;
        }
    }

    /// The sums of cohorts by age, leaving out the calves.
    #[inline]
    pub(super) fn of(cohorts: &[Cohort], maturity: &[[f64; 2]]) -> Self {
        let mut totals = Self::default();
        for (cohort, maturity) in cohorts.iter().zip(maturity).skip(1) {
            totals.add(cohort, maturity);
        }
        totals
    }

    /// The mature animals of one sex, recruited or not.
    pub(super) fn mature(&self, sex: usize) -> f64 {
        self.mature_recruited[sex] + self.mature_unrecruited[sex]
    }

    /// Equation 6.
    pub(super) fn census(&self) -> Census {
        let recruited = self.recruited[FEMALE] + self.recruited[MALE];
        let one_plus = recruited + self.unrecruited[FEMALE] + self.unrecruited[MALE];
        Census {
            one_plus,
            recruited,
            mature_females: self.mature(FEMALE),
        }
    }
}
