//! The numbers that statistics are worked out from.
//!
//! Most statistics are taken for more than one component of the stock, or over more than one term.
//! The types here hold a replicate already cut down to one component and one term, so that each
//! formula in `definitions.rs` is written once.

use crate::management::course::{HuntCourse, StockCourse};
use crate::management::plan::{HuntPlan, Management};
use crate::population::census::{Census, Component};

/// What the course of a replicate is judged against. It is the same for every SLA.
pub(crate) struct References<'a> {
    /// Gives the horizon, the blocks and the need.
    pub management: &'a Management,
    /// By stock.
    pub stocks: Vec<StockReferences>,
    /// By hunt: the true catches, up to the year before management.
    pub past_catches: Vec<Vec<f64>>,
}

/// What one stock is judged against.
#[derive(Default)]
pub(crate) struct StockReferences {
    /// By year: K, or where conditions change, the unhunted stock under that change.
    pub capacity: Vec<Census>,
    /// By year: the same replicate with no catch. It may be empty if no statistic needs it.
    pub without_catch: Vec<Census>,
    /// Likewise, with no incidental deaths either.
    pub without_removals: Vec<Census>,
    /// MSYL of each component, as a share of K. It is needed only with `without_catch`.
    pub msyl: Census,
}

/// Numbers of one component of the stock, by year from year 0 to the end of the term.
pub(crate) struct StockSeries {
    /// The stock under the SLA.
    pub hunted: Vec<f64>,
    /// What depletion is measured against.
    pub capacity: Vec<f64>,
    /// The stock with no catch; empty unless a statistic has asked for that run.
    pub without_catch: Vec<f64>,
    /// The stock with no removals at all; likewise.
    pub without_removals: Vec<f64>,
    /// MSYL, as a share of `capacity`.
    pub msyl: f64,
}

/// Catch and need by block, up to the end of the term. Blocks may differ in length, so both are
/// means in animals a year.
pub(crate) struct BlockSeries {
    /// The catch in the last block before management, or in year 0 if there is no past.
    pub catch_before: f64,
    /// The length of each block. The end of the term may cut the last one short.
    pub years: Vec<f64>,
    /// The catch.
    pub catch: Vec<f64>,
    /// NaN in a trial that has no need.
    pub need: Vec<f64>,
    /// The catch that need allows, which differs from it where fractions are carried on.
    pub allowed: Vec<f64>,
}

/// A quotient that is zero if there is nothing to divide by: a stock that has died out has not
/// recovered, and no catch does not vary.
pub(crate) fn ratio(numerator: f64, denominator: f64) -> f64 {
    if denominator > 0.0 {
        numerator / denominator
    } else {
        0.0
    }
}

/// Zero if there are no values.
pub(super) fn mean(values: &[f64]) -> f64 {
    ratio(values.iter().sum(), values.len() as f64)
}

impl StockSeries {
    /// Covers `term` years of hunting, and so has `term + 1` censuses.
    pub(crate) fn new(
        course: &StockCourse,
        references: &StockReferences,
        component: Component,
        term: usize,
    ) -> Self {
        let numbers = |by_year: &[Census]| {
            let censuses = by_year.iter().take(term + 1);
            censuses.map(|census| census.of(component)).collect()
        };
        Self {
            hunted: numbers(&course.stock),
            capacity: numbers(&references.capacity),
            without_catch: numbers(&references.without_catch),
            without_removals: numbers(&references.without_removals),
            msyl: references.msyl.of(component),
        }
    }
}

impl BlockSeries {
    /// Covers the first `term` years of hunting.
    pub(crate) fn new(course: &HuntCourse, plan: &HuntPlan, past: &[f64], term: usize) -> Self {
        let blocks = || {
            plan.blocks()
                .take_while(|block| block.start < term)
                .map(|block| block.start..block.end.min(term))
        };
        let catch_before = if past.is_empty() {
            course.catch[0]
        } else {
            mean(&past[past.len().saturating_sub(plan.block_years)..])
        };
        let by_block = |yearly: Vec<f64>| {
            let means = blocks().map(|block| yearly.get(block).map_or(f64::NAN, mean));
            means.collect()
        };
        Self {
            catch_before,
            years: blocks().map(|block| block.len() as f64).collect(),
            catch: blocks().map(|block| mean(&course.catch[block])).collect(),
            need: by_block(plan.yearly_need(|need| need.needed)),
            allowed: by_block(plan.yearly_need(|need| need.allowed)),
        }
    }
}
