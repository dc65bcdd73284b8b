//! The survival with which the IWC's 2012 gray whale trials make up for their events.
//!
//! From the last year before management, all stocks' 1+ animals have one survival. It is that at
//! which the stocks, unhunted and with their events going on, average K a thousand years later.
//! After management that long run has the birth rate at K, and no incidental deaths. This looks
//! like an accident of their program, but their published figures rest on it.

use super::region::{RegionCourse, RegionSolver};
use crate::math::roots;
use crate::population::calibrated::Calibrated;
use crate::population::census::FEMALE;
use crate::population::environment::{Environment, Year};
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use crate::population::productivity::{AgedStock, Solved};
use crate::population::region::{Event, IncidentalDeaths, When};
use crate::population::removal::Take;
use std::ops::Range;

/// The years over which the stocks must average K.
const JUDGED_YEARS: Range<i32> = 1050..1100;
/// A miss of this in the logarithm of that average is one of about 1e-7 in survival.
const NEAR_ENOUGH: f64 = 1e-4;
/// After management, an event whose years were random comes this often.
const RANDOM_EVENTS_RECUR: i32 = 25;

/// Makes each stock's model for any survival of its 1+ animals.
pub(crate) struct Retuner<'a> {
    stocks: Vec<(&'a AgedStock, Solved)>,
    environment: &'a Environment,
}

impl<'a> Retuner<'a> {
    /// Calves keep the `survival_factors` that offset immigration, and older animals do not.
    pub(crate) fn new(
        stocks: impl Iterator<Item = &'a AgedStock>,
        survival_factors: &[f64],
        environment: &'a Environment,
    ) -> Result<Self, Infeasible> {
        let mut solved_stocks = Vec::new();
        for (stock, factor) in stocks.zip(survival_factors) {
            let mut solved = stock.solve()?.with(Calibrated::Nothing);
            solved.life.survival[0] = solved.life.survival[0].map(|own| own * factor);
            solved_stocks.push((stock, solved));
        }
        Ok(Self {
            stocks: solved_stocks,
            environment,
        })
    }

    /// By stock. They take the states of the models that they stand in for.
    pub(crate) fn models(&self, survival: f64) -> Result<Vec<Model>, Infeasible> {
        let model = |(stock, solved): &(&AgedStock, Solved)| {
            let mut solved = solved.clone();
            solved.life.survival[1..].fill([survival; 2]);
            stock
                .vitals(solved, self.environment)
                .map(stock.engine.model)
        };
        self.stocks.iter().map(model).collect()
    }

    /// Takes a course that has one year of its past left through that year, with these models.
    pub(crate) fn finish_past<'b>(
        solver: &RegionSolver,
        mut course: RegionCourse<'b>,
        models: &'b [Model],
    ) -> RegionCourse<'b> {
        for (stock, model) in course.state.stocks.iter_mut().zip(models) {
            (stock.model, stock.survival_factor) = (model, 1.0);
        }
        solver.run_until(&mut course, solver.years.len());
        course
    }

    /// The survival for such a course, whose management lasts until `horizon`.
    pub(crate) fn survival(
        &self,
        solver: &RegionSolver,
        course: &RegionCourse,
        horizon: i32,
        has_incidental_deaths: bool,
    ) -> Result<f64, Infeasible> {
        let events = lasting_events(solver, horizon);
        let no_takes = vec![Take::default(); self.stocks.len()];
        // It is nearly linear in survival on this scale, so few runs are needed.
        let log_mean_depletion = |survival: f64| {
            let Ok(models) = self.models(survival) else {
                return f64::NAN;
            };
            let mut course = Self::finish_past(solver, course.clone(), &models);
            let by_area = course.by_area(solver.region);
            let state = &mut course.state;
            for (stock, events) in state.stocks.iter_mut().zip(&events) {
                stock.events = events;
            }
            state.incidental_deaths = IncidentalDeaths::after(solver.region, &by_area);
            let (mut conditions, mut sum) = (Year::AVERAGE, 0.0);
            for year in 0..JUDGED_YEARS.end {
                if year >= horizon || !has_incidental_deaths {
                    state.incidental_deaths = IncidentalDeaths::None;
                }
                conditions.productivity = f64::from(year <= horizon);
                if JUDGED_YEARS.contains(&year) {
                    let by_stock = state.counts.iter().zip(&course.ks);
                    sum += by_stock
                        .map(|(own, k)| own.census.one_plus / k)
                        .sum::<f64>();
                }
                state.advance(year, &conditions, &no_takes);
            }
            let gap = libm::log(sum / (JUDGED_YEARS.len() * self.stocks.len()) as f64);
            if gap.abs() < NEAR_ENOUGH { 0.0 } else { gap }
        };
        let adult =
            |(_, solved): &(_, Solved)| solved.life.survival[solved.life.adult_age()][FEMALE];
        let lowest = self.stocks.iter().map(adult).fold(1.0, f64::min);
        // The search stays between the survival that is given and 1, and ends at either if it must.
        let found = roots::bracketed(&log_mean_depletion, lowest, 1.0);
        Ok(found.unwrap_or_else(|| {
            if log_mean_depletion(lowest) > 0.0 {
                lowest
            } else {
                1.0
            }
        }))
    }
}

/// The replicate's events, of which the random ones go on regularly after management.
fn lasting_events(solver: &RegionSolver, horizon: i32) -> Vec<Vec<Event>> {
    let mut by_stock = solver.events.to_vec();
    for (events, stock) in by_stock.iter_mut().zip(&solver.region.stocks) {
        let is_random = |event: &&Event| matches!(event.when, When::AtRandom { .. });
        events.extend(stock.events.iter().filter(is_random).map(|event| Event {
            when: When::Every {
                first: horizon + 1,
                interval: RANDOM_EVENTS_RECUR,
            },
            multiplier: event.multiplier,
        }));
    }
    by_stock
}
