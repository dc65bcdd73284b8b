//! What depletion is measured against when a job has `[change]`.
//!
//! A changed K or mortality moves even an unhunted stock, and slowly, so no formula gives its
//! level. It is found by running two unhunted stocks with no good or bad years, one under the
//! change and one without. Their ratio, year by year, is what K is multiplied by. Chance is left
//! out, so that a catastrophe still shows as depletion, and a tiny change has a tiny effect.

use crate::math::stream::StreamKey;
use crate::population::calibrated::Calibrated;
use crate::population::census::Census;
use crate::population::environment::{Change, Year};
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use crate::population::stock::Biology;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The size of the two stocks. It matters only to a model that has no expected dynamics, whose
/// births and deaths are then many enough to leave an error of about 1%.
const ANIMALS: f64 = 20_000.0;

/// A change, and the years over which the unhunted stock is wanted.
#[derive(Clone, Debug)]
pub(crate) struct ChangePeriod<'a> {
    /// What changes.
    pub change: &'a Change,
    /// How long the stock runs before the first of `years`.
    pub settling_years: usize,
    /// Counted from the start of management.
    pub years: RangeInclusive<i32>,
}

/// The unhunted stock under a change, as a multiple of K. By default it is 1 in every year.
#[derive(Clone, Debug, Default)]
pub(crate) struct Capacity {
    first_year: i32,
    /// Empty if nothing changes.
    by_year: Arc<[Census]>,
}

impl Capacity {
    /// That of a stock, given what its calibration found.
    pub(crate) fn of_biology(
        biology: &Biology,
        calibrated: Calibrated,
        period: Option<ChangePeriod>,
    ) -> Result<Self, Infeasible> {
        match period {
            Some(period) => Ok(Self::new(
                &biology.stock.without_chance(calibrated)?,
                &period,
            )),
            None => Ok(Self::default()),
        }
    }

    /// That of a model that leaves as little to chance as it can.
    pub(crate) fn new(model: &impl OperatingModel, period: &ChangePeriod) -> Self {
        let first_year = *period.years.start();
        let run = |conditions: &dyn Fn(i32) -> Year| {
            let mut state = model.unexploited(ANIMALS);
            let mut stream = StreamKey::new(0, "", 0).stream("unhunted");
            let mut censuses = Vec::new();
            for year in first_year - period.settling_years as i32..=*period.years.end() {
                censuses.push(model.census(&state));
                model.advance(&mut state, &conditions(year), &Hunt::None, &mut stream);
            }
            censuses.split_off(period.settling_years)
        };
        let changed = run(&|year| period.change.applied(Year::AVERAGE, year));
        let unchanged = run(&|_| Year::AVERAGE);
        let ratios = changed.iter().zip(&unchanged);
        let ratios = ratios.map(|(with, without)| with.combined(without, |a, b| a / b));
        Self {
            first_year,
            by_year: ratios.collect(),
        }
    }

    /// The multiple of each component's K at the start of a year of the period.
    pub(crate) fn relative(&self, year: i32) -> Census {
        if self.by_year.is_empty() {
            return Census::all(1.0);
        }
        self.by_year[(year - self.first_year) as usize]
    }

    /// The unhunted numbers at the start of a year, if those with no change are `at_k`.
    pub(crate) fn in_year(&self, at_k: &Census, year: i32) -> Census {
        at_k.combined(&self.relative(year), |number, multiple| number * multiple)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::series::Series;
    use crate::testing::{assert_close, biology};

    #[test]
    fn a_halved_k_halves_the_stock_once_it_has_settled() {
        let change = Change {
            k: Series::new(vec![(-1.0, 1.0), (0.0, 0.5)]),
            productivity: Series::constant(1.0),
            mortality: Series::constant(1.0),
        };
        let period = ChangePeriod {
            change: &change,
            settling_years: 200,
            years: -5..=1000,
        };
        // With this birth rate an unhunted stock settles above K, which must not count as change.
        let stock = "survival = [0.85, 0.97]\nmaturity = [0, 0, 0, 1]\nmsyr = 0.025
            birth_rate_at_k = 'published'";
        let capacity = Capacity::of_biology(&biology(stock), Calibrated::Nothing, Some(period));
        let capacity = capacity.unwrap();
        assert_eq!(capacity.relative(0), Census::all(1.0));
        assert_close(capacity.relative(1000).mature_females, 0.5, 1e-6);
    }
}
