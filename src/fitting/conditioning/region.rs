//! The past of several stocks that share their catches.
//!
//! What one stock lost depends on how large the others were, so all are solved together. The past
//! is always run without chance in births and deaths. Whole animals are drawn from where it ends.

use super::depleted::Depleted;
use crate::math::newton::newton;
use crate::math::stream::StreamKey;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::region::{Count, Event, IncidentalDeaths, Living, Region, RegionState};
use crate::population::removal::{Pattern, Take};

/// What a job says of one stock's size, in 1+ animals. It gives K or the abundance, or both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StockSize {
    /// Its carrying capacity. Without it, that is solved for.
    pub k: Option<f64>,
    /// Its numbers in the year of the abundances.
    pub abundance: Option<f64>,
    /// Its numbers in the first year. With both the others it is solved for; else the default is K.
    pub start: Option<f64>,
}

/// What a job says of its stocks before management.
#[derive(Clone, Debug)]
pub(crate) struct RegionPast {
    /// By area: one for each year, up to the year before management.
    pub takes: Vec<Vec<Take>>,
    /// By stock.
    pub sizes: Vec<StockSize>,
    /// The year at whose start the abundances hold, counted from the first.
    pub abundance_year: usize,
    /// Whether survival is solved anew for management, to make up for its events.
    pub retunes_survival: bool,
}

/// One run of the past.
#[derive(Clone)]
pub(crate) struct RegionCourse<'a> {
    /// The stocks after the years that have been run.
    pub state: RegionState<'a>,
    /// Each stock's K.
    pub ks: Vec<f64>,
    /// By year, then by stock: the numbers at the start of each of those years.
    pub counts: Vec<Vec<Count>>,
    /// Likewise, the catches.
    pub catches: Vec<Vec<f64>>,
    /// The first stock that had too few animals for a catch, if any had.
    pub exhausted: Option<usize>,
}

/// What every run of a replicate's past shares.
pub(crate) struct RegionSolver<'a> {
    /// The stocks and the areas.
    pub region: &'a Region,
    /// The catches, and what is known of the stocks' sizes.
    pub past: &'a RegionPast,
    /// By stock, with expected births and deaths.
    pub models: Vec<&'a Model>,
    /// The conditions of each year of catches.
    pub years: &'a [Year],
    /// By stock.
    pub events: &'a [Vec<Event>],
}

impl RegionPast {
    /// K, or a high guess at it: that of a stock that bore all its areas' catches, and replaced
    /// none.
    pub(crate) fn rough_k(&self, region: &Region, stock: usize) -> f64 {
        let size = self.sizes[stock];
        let areas = region.areas.iter().zip(&self.takes);
        let visited = areas.filter(|(area, _)| area.mixing[stock] != [0.0; 2]);
        let catches = || {
            visited
                .flat_map(|(_, takes)| takes)
                .map(Take::total)
                .sum::<f64>()
        };
        size.k
            .unwrap_or_else(|| size.abundance.unwrap_or(1.0) + catches())
    }
}

impl RegionCourse<'_> {
    /// The 1+ animals of each area, in each of the years that have been run.
    pub(crate) fn by_area(&self, region: &Region) -> Vec<Vec<f64>> {
        let areas = region.areas.iter();
        areas
            .map(|area| self.counts.iter().map(|own| area.abundance(own)).collect())
            .collect()
    }
}

impl<'a> RegionSolver<'a> {
    /// The stocks in the first year, on the course that meets every abundance.
    pub(crate) fn solve(&self) -> Result<RegionCourse<'a>, Infeasible> {
        const TOLERANCE: f64 = 1e-9;
        let sizes = &self.past.sizes;
        let targets = |stock: usize| Some((stock, sizes[stock].abundance?));
        let targets: Vec<(usize, f64)> = (0..sizes.len()).filter_map(targets).collect();
        // Each unknown is the logarithm of a stock's K, or if that is given, of its first numbers.
        let begin = |unknowns: &[f64]| {
            let mut sizes = sizes.clone();
            for (&(stock, _), &unknown) in targets.iter().zip(unknowns) {
                match sizes[stock].k {
                    Some(_) => sizes[stock].start = Some(libm::exp(unknown)),
                    None => sizes[stock].k = Some(libm::exp(unknown)),
                }
            }
            self.begin(&sizes)
        };
        let misses = |unknowns: &[f64]| {
            let mut course = begin(unknowns).ok()?;
            self.run_until(&mut course, self.past.abundance_year);
            let miss = |&(stock, abundance): &(usize, f64)| {
                libm::log(course.state.counts[stock].census.one_plus / abundance)
            };
            Some(targets.iter().map(miss).collect()).filter(|_| course.exhausted.is_none())
        };
        let guess = |&(stock, abundance): &(usize, f64)| match sizes[stock].k {
            Some(k) => libm::log((k + abundance) / 2.0),
            None => libm::log(self.past.rough_k(self.region, stock)),
        };
        // Incidental deaths and emigrants can exhaust even a stock that would bear its catches.
        let higher =
            |step: i32| Vec::from_iter(targets.iter().map(|own| guess(own) + f64::from(step)));
        let first = (0..8).map(higher).find(|guess| misses(guess).is_some());
        match first.and_then(|first| newton(misses, first, TOLERANCE)) {
            Some(unknowns) => begin(&unknowns),
            None if targets.is_empty() => begin(&[]),
            None => Err(Infeasible::new(
                "stocks",
                "no sizes of the stocks lead to all their abundances. A stock cannot end below \
                 what \
                 its immigrants bring, nor far above its k; check those, and the catches",
            )),
        }
    }

    /// The stocks of these sizes in the first year. Each has a K.
    fn begin(&self, sizes: &[StockSize]) -> Result<RegionCourse<'a>, Infeasible> {
        let ks: Vec<f64> = sizes.iter().filter_map(|size| size.k).collect();
        let factors = self.region.survival_factors(&ks);
        // Expected numbers draw nothing.
        let unused = StreamKey::new(0, "", 0).stream("unused");
        let mut stocks = Vec::new();
        for (place, &model) in self.models.iter().enumerate() {
            stocks.push(Living {
                model,
                state: first_state(model, ks[place], sizes[place].start)?,
                demography: unused.clone(),
                survival_factor: factors[place],
                events: &self.events[place],
            });
        }
        Ok(RegionCourse {
            state: RegionState::new(self.region, stocks, IncidentalDeaths::AsGiven, unused),
            ks,
            counts: Vec::new(),
            catches: Vec::new(),
            exhausted: None,
        })
    }

    /// Goes on to the start of a year that is counted from the first.
    pub(crate) fn run_until(&self, course: &mut RegionCourse, end: usize) {
        const ROUNDING_ERROR: f64 = 1e-9;
        let mut parts = vec![Take::default(); self.models.len()];
        let mut takes = parts.clone();
        for place in course.counts.len()..end {
            let year = place as i32 - self.years.len() as i32;
            takes.fill(Take::default());
            for (area, by_year) in self.past.takes.iter().enumerate() {
                course.state.split(area, &by_year[place], year, &mut parts);
                for (take, part) in takes.iter_mut().zip(&parts) {
                    *take = take.plus(part);
                }
            }
            course.counts.push(course.state.counts.clone());
            course.state.advance(year, &self.years[place], &takes);
            course.catches.push(course.state.killed.clone());
            let mut by_stock = course.state.killed.iter().zip(&takes);
            let short =
                by_stock.position(|(&killed, take)| killed < take.total() * (1.0 - ROUNDING_ERROR));
            course.exhausted = course.exhausted.or(short);
        }
    }

    /// Refuses a course on which a stock could not bear its catches, or died out.
    pub(crate) fn check(&self, course: &RegionCourse) -> Result<(), Infeasible> {
        let mut counts = course.state.counts.iter();
        let gone = counts.position(|count| count.census.one_plus <= 0.0);
        let Some(stock) = course.exhausted.or(gone) else {
            return Ok(());
        };
        let reason = format!(
            "stock {} cannot bear its share of the catches and other deaths; make it larger",
            self.region.stocks[stock].name
        );
        Err(Infeasible::new("stocks", reason))
    }
}

/// A stock below K has the ages that a constant harvest of its 1+ animals would leave.
fn first_state(model: &Model, k: f64, start: Option<f64>) -> Result<State, Infeasible> {
    const AS_GOOD_AS_K: f64 = 1.0 - 1e-9;
    let depletion = start.map_or(1.0, |start| start / k);
    if depletion > AS_GOOD_AS_K {
        let mut state = model.unexploited(k);
        model.resize(&mut state, depletion);
        return Ok(state);
    }
    let depleted = Depleted {
        depletion,
        component: Component::OnePlus,
        pattern: Pattern::Harvest(Component::OnePlus),
    };
    let state = depleted
        .solve_quickly(model, "stocks")?
        .state(model, k, Census::all(1.0));
    state.ok_or_else(|| Infeasible::new("stocks", "a stock's start is too small a share of its K"))
}
