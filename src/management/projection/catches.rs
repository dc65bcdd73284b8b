//! One year's hunting in a region: from each hunt's limit to each stock's take, and back again if
//! a stock has too few animals.

use super::setting::{PlannedHunt, Projection, own_stream};
use crate::management::course::{Course, HuntCourse};
use crate::management::hunt::Removals;
use crate::management::strikes::{Season, Strikes};
use crate::math::binomial::Binomial;
use crate::population::model::OperatingModel;
use crate::population::region::RegionState;
use crate::population::removal::Take;

/// What one hunt means to take from one stock.
#[derive(Clone, Copy, Default)]
struct Part {
    removals: Removals,
    take: Take,
}

/// A year's plans. It is kept from year to year only so that a year need not allocate.
pub(super) struct Catches {
    /// By hunt, then by stock.
    parts: Vec<Vec<Part>>,
    /// By stock: what it is to lose to all the hunts.
    takes: Vec<Take>,
    /// By hunt: what counted as its catch in the year that has passed, by sex.
    pub by_sex: Vec<Take>,
}

impl Catches {
    /// For so many hunts and stocks.
    pub(super) fn new(hunts: usize, stocks: usize) -> Self {
        Self {
            parts: vec![vec![Part::default(); stocks]; hunts],
            takes: vec![Take::default(); stocks],
            by_sex: vec![Take::default(); hunts],
        }
    }

    /// Plans one hunt's year, which is the next in its course.
    pub(super) fn plan(
        &mut self,
        projection: &Projection,
        place: usize,
        course: &HuntCourse,
        are_lost_counted: bool,
        region: &mut RegionState,
    ) {
        let hunt = &projection.hunts[place];
        let (plan, year) = (hunt.plan, course.catch.len());
        let Some(strikes) = &plan.strikes else {
            return self.plan_in_one_go(hunt, place, year, course.limit[year], region);
        };
        let area = &projection.management.region.areas[plan.area];
        let season = Season {
            limit: course.limit[year],
            need: hunt.strikes_wanted.get(year).copied().unwrap_or(f64::MAX),
            landed_before: &course.landed,
            are_lost_counted,
            shares: &area.shares(&region.counts, None, false),
        };
        self.plan_strikes(projection, place, strikes, &season, region);
    }

    fn plan_in_one_go(
        &mut self,
        hunt: &PlannedHunt,
        place: usize,
        year: usize,
        limit: f64,
        region: &mut RegionState,
    ) {
        let is_whole = region.stocks[0].model.has_whole_animals();
        let hunting = &hunt.plan.hunting;
        let removals = hunting.removals(year as i32, limit, is_whole, &hunt.errors[year]);
        let whole_take = removals.take();
        region.split(hunt.plan.area, &whole_take, year as i32, &mut self.takes);
        let total = whole_take.total();
        for (part, &take) in self.parts[place].iter_mut().zip(&self.takes) {
            let share = if total > 0.0 {
                take.total() / total
            } else {
                0.0
            };
            let removals = removals.times(share);
            *part = Part { removals, take };
        }
    }

    fn plan_strikes(
        &mut self,
        projection: &Projection,
        place: usize,
        strikes: &Strikes,
        season: &Season,
        region: &mut RegionState,
    ) {
        let plan = projection.hunts[place].plan;
        let area = &projection.management.region.areas[plan.area];
        let purpose = format!("strikes in year {}", season.landed_before.len());
        let mut stream = own_stream(projection.key, &purpose, &plan.name);
        for (stock, struck) in strikes.hunt(season, &mut stream).into_iter().enumerate() {
            let killed = struck.landed + struck.lost;
            let as_they_come = || area.female_share(stock, &region.counts[stock]);
            let female_share = plan.hunting.female_share.or_else(as_they_come);
            let females = |share: f64| match region.stocks[stock].model.has_whole_animals() {
                true => Binomial::new(share).sample(killed as u64, &mut stream) as f64,
                false => share * killed,
            };
            let removals = Removals {
                landed: struck.landed,
                lost: struck.lost,
                incidental: 0.0,
                hunted_females: female_share.filter(|_| killed > 0.0).map(females),
            };
            let take = removals.take();
            self.parts[place][stock] = Part { removals, take };
        }
    }

    /// Each stock's take, once every hunt has been planned.
    pub(super) fn takes(&mut self) -> &[Take] {
        for (stock, take) in self.takes.iter_mut().enumerate() {
            let mut parts = self.parts.iter().map(|of_hunt| of_hunt[stock].take);
            let first = parts.next().unwrap_or_default();
            *take = parts.fold(first, |sum, part| sum.plus(&part));
        }
        &self.takes
    }

    /// Adds to a course what came of the plans, in a region that has just passed the year.
    pub(super) fn record(&mut self, hunts: &[PlannedHunt], region: &RegionState, to: &mut Course) {
        for (course, by_sex) in to.hunts.iter_mut().zip(&mut self.by_sex) {
            for series in [&mut course.catch, &mut course.landed, &mut course.lost] {
                series.push(0.0);
            }
            *by_sex = Take::default();
        }
        for (stock, of_stock) in to.stocks.iter_mut().enumerate() {
            let (planned, killed) = (self.takes[stock].total(), region.killed[stock]);
            let had_enough = killed >= planned * (1.0 - 1e-12);
            let mut catch_of_stock = 0.0;
            for (place, course) in to.hunts.iter_mut().enumerate() {
                let Part { mut removals, take } = self.parts[place][stock];
                if !had_enough {
                    // Every hunt falls short alike.
                    let own_kills = killed * (take.total() / planned);
                    removals = short(removals, own_kills, region, stock);
                }
                let catch = match hunts[place].plan.strikes {
                    Some(_) => removals.landed + removals.lost,
                    None => removals.landed,
                };
                let year = course.catch.len() - 1;
                course.catch[year] += catch;
                course.landed[year] += removals.landed;
                course.lost[year] += removals.lost;
                catch_of_stock += catch;
                if catch > 0.0 {
                    self.by_sex[place] = self.by_sex[place].plus(&take.times(catch / take.total()));
                }
            }
            let killed = if had_enough { planned } else { killed };
            of_stock.catch.push(catch_of_stock);
            of_stock.removals.push(killed + region.incidental[stock]);
        }
    }
}

/// What is left of a hunt's plans if only `killed` animals of a stock died of them.
fn short(planned: Removals, killed: f64, region: &RegionState, stock: usize) -> Removals {
    let is_stock_gone = region.counts[stock].census.one_plus <= 0.0;
    let mut left = planned.shortened(killed, is_stock_gone);
    if region.stocks[stock].model.has_whole_animals() {
        (left.landed, left.lost) = (left.landed.round(), left.lost.round());
    }
    left
}
