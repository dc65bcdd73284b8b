//! The energetics model's count of a year's births, deaths and maturations. Its vital rates are not
//! parameters, so a yield job reports them from these counts.

use crate::math::elementary::log;
use crate::population::quantity::Quantity;
use serde::{Deserialize, Serialize};

/// These describe the year that has just ended. The rates and the age come before the numbers.
pub(super) const DEMOGRAPHY: [Quantity; 10] = [
    Quantity::new(
        "mortality_mature",
        "Natural mortality of mature animals",
        "per year",
    ),
    Quantity::new(
        "mortality_1plus",
        "Natural mortality of 1+ animals",
        "per year",
    ),
    Quantity::new(
        "mortality_juvenile",
        "Natural mortality of immature 1+ animals",
        "per year",
    ),
    Quantity::new("mortality_calf", "Natural mortality of calves", "per year"),
    Quantity::new("fecundity", "Births per mature female", "per year"),
    Quantity::new(
        "age_at_maturity",
        "Mean age of the animals that matured",
        "years",
    ),
    Quantity::new("number_mature", "Mature animals of both sexes", "animals"),
    Quantity::new("number_1plus", "1+ animals", "animals"),
    Quantity::new("number_juvenile", "Immature 1+ animals", "animals"),
    Quantity::new("births", "Calves born", "animals"),
];

/// The indices of what is counted by maturity: `usize::from` of whether an animal is mature.
const JUVENILE: usize = 0;
const MATURE: usize = 1;

/// What happened in one year.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    /// The 1+ animals that the hunt left, by maturity.
    pub exposed: [f64; 2],
    /// Those of them that died.
    pub died: [f64; 2],
    /// The mature females among the exposed.
    pub mature_females: f64,
    /// Calves born.
    pub born: f64,
    /// Calves that lived to be yearlings.
    pub weaned: f64,
    /// Animals that matured.
    pub matured: f64,
    /// The sum of their ages.
    pub ages_at_maturity: f64,
}

impl Tally {
    /// The values of [`DEMOGRAPHY`]. A rate is NaN in a year in which it has no animals to act on,
    /// or none survives.
    pub(super) fn demography(&self) -> Vec<f64> {
        let Self { exposed, died, .. } = self;
        let one_plus = exposed[JUVENILE] + exposed[MATURE];
        vec![
            mortality(died[MATURE], exposed[MATURE]),
            mortality(died[JUVENILE] + died[MATURE], one_plus),
            mortality(died[JUVENILE], exposed[JUVENILE]),
            mortality(self.born - self.weaned, self.born),
            self.born / self.mature_females,
            self.ages_at_maturity / self.matured,
            exposed[MATURE],
            one_plus,
            exposed[JUVENILE],
            self.born,
        ]
    }
}

/// The instantaneous rate at which this many die in a year.
fn mortality(died: f64, exposed: f64) -> f64 {
    if died < exposed {
        -log(1.0 - died / exposed)
    } else {
        f64::NAN
    }
}
