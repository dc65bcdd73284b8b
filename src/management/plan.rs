//! How a trial's hunts are managed, whichever SLA sets their limits.

use super::hunt::Hunting;
use super::need::{self, BlockNeed};
use super::quota::spread_whole;
use super::sla::{Covariance, Survey};
use super::strikes::Strikes;
use super::survey::SurveyPlan;
use crate::math::series::Series;
use crate::population::region::Region;
use std::ops::Range;

/// The years of management. A job of one stock has one area, one series of surveys and one hunt.
#[derive(Clone, Debug)]
pub(crate) struct Management {
    /// How long it lasts.
    pub years: usize,
    /// The fewest 1+ animals with which a stock does not count as lost, if the job says.
    pub quasi_extinction: Option<f64>,
    /// The stocks and the areas.
    pub region: Region,
    /// What the SLAs learn of the stocks.
    pub surveys: Vec<AreaSurveys>,
    /// At least one.
    pub hunts: Vec<HuntPlan>,
}

/// One series of surveys.
#[derive(Clone, Debug)]
pub(crate) struct AreaSurveys {
    /// Empty in a job of one stock.
    pub name: String,
    /// The place of the area whose animals it counts.
    pub area: usize,
    /// The real ones, in the SLA's calendar.
    pub real: Vec<Survey>,
    /// How their errors go together, if the job says.
    pub covariance: Option<Covariance>,
    /// The simulated ones.
    pub plan: SurveyPlan,
    /// The sd of a further lognormal error with a mean of 1, which reported CVs leave out.
    pub bias_sd: f64,
    /// The abundance at which its CVs hold, if that is not 0.6 of K.
    pub reference: Option<SurveyReference>,
}

/// An area's abundance in a year before management.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurveyReference {
    /// The area's place.
    pub area: usize,
    /// Counted from the start of management.
    pub year: i32,
}

/// One hunt.
#[derive(Clone, Debug)]
pub(crate) struct HuntPlan {
    /// Empty in a job of one stock.
    pub name: String,
    /// The place of the area in which it takes its animals.
    pub area: usize,
    /// The place of the series of surveys that its rule is given.
    pub survey: Option<usize>,
    /// The years by which those are late for it, where 0 has each known in the year after.
    pub survey_lag: i32,
    /// How long it is managed.
    pub years: usize,
    /// The years that each limit holds for.
    pub block_years: usize,
    /// How many years before its block a limit is set. It is no more than a block.
    pub notice_years: usize,
    /// Animals a year; `None` if the hunt would take any number.
    pub need: Option<Series>,
    /// Whether limits are cut to whole animals.
    pub whole_limits: bool,
    /// What a limit leads to.
    pub hunting: Hunting,
    /// Present if it is followed strike by strike.
    pub strikes: Option<Strikes>,
}

impl HuntPlan {
    /// The years of each block. The last may be short.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.years)
            .step_by(self.block_years)
            .map(|first| first..self.years.min(first + self.block_years))
    }

    /// The need of each block; none if need is unlimited.
    pub(crate) fn need_by_block(&self) -> Vec<BlockNeed> {
        let Some(need) = &self.need else {
            return Vec::new();
        };
        let blocks = self
            .blocks()
            .map(|block| block.start as i32..block.end as i32);
        need::by_block(need, blocks, self.whole_limits)
    }

    /// One of each block's totals of need, spread over its years as a quota of it would be.
    pub(crate) fn yearly_need(&self, total: fn(&BlockNeed) -> f64) -> Vec<f64> {
        let mut yearly = Vec::new();
        for (block, need) in self.blocks().zip(self.need_by_block()) {
            let (total, years) = (total(&need), block.len());
            if self.whole_limits && total.fract() == 0.0 {
                yearly.extend(spread_whole(total, years));
            } else {
                yearly.extend(std::iter::repeat_n(total / years as f64, years));
            }
        }
        yearly
    }
}
