//! Joins a scenario of named stocks to the solver of their past, for trials and for posteriors.

use crate::fitting::conditioning::{RegionCourse, RegionSolver};
use crate::fitting::posterior::course::Course;
use crate::job::scenario::Scenario;
use crate::math::stream::StreamKey;
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::erased::Model;
use crate::population::infeasible::Infeasible;
use crate::population::region::{Count, Event};
use crate::population::stock::Biology;

/// What the solver borrows: each stock's expected dynamics and its events.
pub(super) struct ExpectedStocks<'a> {
    scenario: &'a Scenario,
    models: Vec<Model>,
    events: Vec<Vec<Event>>,
}

impl<'a> ExpectedStocks<'a> {
    /// `key` gives the random events their years, all of which come after the past.
    pub(super) fn new(scenario: &'a Scenario, key: StreamKey) -> Result<Self, Infeasible> {
        let expected = |own: &Biology| own.stock.expected_model(&own.environment);
        Ok(Self {
            scenario,
            models: scenario
                .stocks()
                .iter()
                .map(expected)
                .collect::<Result<_, _>>()?,
            events: scenario.region().expect("a trial").events(key),
        })
    }

    /// The solver of a past that has these years.
    pub(super) fn solver<'b>(&'b self, years: &'b [Year]) -> RegionSolver<'b> {
        let past = self
            .scenario
            .history()
            .and_then(|own| own.of_region.as_ref());
        RegionSolver {
            region: self.scenario.region().expect("a trial"),
            past: past.expect("named stocks"),
            models: self.models.iter().collect(),
            years,
            events: &self.events,
        }
    }
}

/// The whole past, if the stocks can meet their abundances and bear their catches.
pub(super) fn whole_past<'a>(solver: &RegionSolver<'a>) -> Result<RegionCourse<'a>, Infeasible> {
    let mut course = solver.solve()?;
    solver.run_until(&mut course, solver.years.len());
    solver.check(&course)?;
    Ok(course)
}

/// The course of a posterior's draw: the sum of its stocks, and each area. `years` has the year
/// after the last catch too.
pub(super) fn course_of_draw(scenario: &Scenario, years: &[Year]) -> Option<Course> {
    let stocks = ExpectedStocks::new(scenario, StreamKey::new(0, "", 0)).ok()?;
    let solver = stocks.solver(&years[..years.len() - 1]);
    let mut past = whole_past(&solver).ok()?;
    past.counts.push(past.state.counts.clone());
    let course = |census: &dyn Fn(&[Count]) -> Census| Course {
        k: past.ks.iter().sum(),
        censuses: past.counts.iter().map(|counts| census(counts)).collect(),
        calves: Vec::new(),
        areas: Vec::new(),
    };
    let areas = solver.region.areas.iter();
    let add = |sum: Census, count: &Count| sum.plus(&count.census);
    Some(Course {
        areas: areas
            .map(|area| course(&|counts| area.census(counts)))
            .collect(),
        ..course(&|counts| counts.iter().fold(Census::default(), add))
    })
}
