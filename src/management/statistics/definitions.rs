//! The one home of every performance statistic: a table of entries, followed by their formulas.
//!
//! In the formulas, P(t) is the hunted stock in year t, P*(t) the same replicate with no catch,
//! K the carrying capacity and T the end of the term.

use super::series::{BlockSeries, StockReferences, StockSeries, mean, ratio};
use crate::management::course::{HuntCourse, StockCourse};
use crate::management::plan::Management;

/// A formula. What it is a function of decides in how many forms the statistic is taken.
#[derive(Clone, Copy)]
pub(crate) enum Formula {
    /// Four forms: the 1+ stock and the mature females, each over the full and the short term.
    Stock(fn(&StockSeries) -> f64),
    /// Two forms: the full and the short term.
    Blocks(fn(&BlockSeries) -> f64),
    /// One form, over the full term.
    StockCourse(fn(&StockCourse, &StockReferences, &Management) -> f64),
    /// One form, over the full term. It is also given the hunt's past catches.
    HuntCourse(fn(&HuntCourse, &[f64]) -> f64),
}

/// Some of a statistic's forms over the full term. A short-term form is never among them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Forms {
    /// Not one of them.
    None,
    /// That for the 1+ stock, but not that for the mature females.
    OnePlus,
    /// Every one.
    All,
}

/// What a statistic needs of a trial. In one that lacks it, the statistic is NaN.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Requirement {
    /// Every trial has a value.
    Nothing,
    /// `management.need`.
    Need,
    /// `management.quasi_extinction`.
    Threshold,
    /// Named stocks.
    NamedStocks,
}

/// One entry of the table.
pub(crate) struct Definition {
    /// The stem of its names in the archive. Users' scripts rely on it.
    pub name: &'static str,
    /// The start of its descriptions, which head the columns of tables.
    pub title: &'static str,
    /// What the IWC's protocol for its aboriginal whaling trials calls it.
    pub iwc_code: Option<&'static str>,
    /// "1" for a ratio.
    pub units: &'static str,
    /// Whether a manager would like it high. If not, the worst trial is the one with the most.
    pub more_is_better: bool,
    /// What a trial must have for it to have a value.
    pub requires: Requirement,
    /// Whether it reads the run without catch, or MSYL. Both take time to work out.
    pub needs_run_without_catch: bool,
    /// Whether it is 0 or 1, so that its mean is a probability.
    pub is_event: bool,
    /// Whether tables leave it out unless it is asked for, or a trial has a threshold for loss.
    pub is_further_risk: bool,
    /// Whether it is kept only with the RMP's statistics.
    pub is_of_rmp: bool,
    /// The forms that are among Punt & Breiwick's seven.
    pub basic: Forms,
    /// The forms that are printed at the end of a run.
    pub headline: Forms,
    /// How it is worked out.
    pub formula: Formula,
}

/// What an entry is unless it says otherwise. Each must give its own name, title and formula.
const USUAL: Definition = Definition {
    name: "",
    title: "",
    iwc_code: None,
    units: "1",
    more_is_better: true,
    requires: Requirement::Nothing,
    needs_run_without_catch: false,
    is_event: false,
    is_further_risk: false,
    is_of_rmp: false,
    basic: Forms::None,
    headline: Forms::None,
    formula: Formula::StockCourse(|_, _, _| f64::NAN),
};

/// Every statistic. The order here decides the order of the variables in an archive.
pub(crate) const DEFINITIONS: &[Definition] = &[
    Definition {
        name: "final_depletion",
        title: "Final depletion",
        iwc_code: Some("D1"),
        basic: Forms::All,
        headline: Forms::OnePlus,
        formula: Formula::Stock(final_depletion),
        ..USUAL
    },
    Definition {
        name: "lowest_depletion",
        title: "Lowest depletion",
        iwc_code: Some("D2"),
        basic: Forms::OnePlus,
        headline: Forms::OnePlus,
        formula: Formula::Stock(lowest_depletion),
        ..USUAL
    },
    Definition {
        name: "relative_recovery",
        title: "Relative recovery",
        iwc_code: Some("D10"),
        basic: Forms::All,
        formula: Formula::Stock(relative_recovery),
        ..USUAL
    },
    Definition {
        name: "rescaled_final",
        title: "Final stock over that with no catch",
        iwc_code: Some("D8"),
        needs_run_without_catch: true,
        formula: Formula::Stock(rescaled_final),
        ..USUAL
    },
    Definition {
        name: "rescaled_no_removals",
        title: "Final stock over that with no removals",
        iwc_code: Some("D8"),
        requires: Requirement::NamedStocks,
        needs_run_without_catch: true,
        formula: Formula::Stock(|stock| ratio(last(&stock.hunted), last(&stock.without_removals))),
        ..USUAL
    },
    Definition {
        name: "lowest_number",
        title: "Lowest number",
        iwc_code: Some("D9"),
        units: "animals",
        formula: Formula::Stock(lowest_number),
        ..USUAL
    },
    Definition {
        name: "recovery_at_msyl",
        title: "Recovery towards MSYL",
        iwc_code: Some("R1"),
        needs_run_without_catch: true,
        formula: Formula::Stock(recovery_at_msyl),
        ..USUAL
    },
    Definition {
        name: "need_satisfaction",
        title: "Mean need satisfaction",
        iwc_code: Some("N9"),
        requires: Requirement::Need,
        headline: Forms::All,
        formula: Formula::Blocks(mean_need_satisfaction),
        ..USUAL
    },
    Definition {
        name: "total_need_satisfaction",
        title: "Total need satisfaction",
        iwc_code: Some("N1"),
        requires: Requirement::Need,
        formula: Formula::Blocks(total_need_satisfaction),
        ..USUAL
    },
    Definition {
        name: "block_variation",
        title: "Variation in catch between blocks",
        iwc_code: Some("N10"),
        more_is_better: false,
        formula: Formula::Blocks(|blocks| change_between_blocks(blocks, f64::abs)),
        ..USUAL
    },
    Definition {
        name: "block_decrease",
        title: "Decrease in catch between blocks",
        iwc_code: Some("N12"),
        more_is_better: false,
        formula: Formula::Blocks(|blocks| change_between_blocks(blocks, |rise| (-rise).max(0.0))),
        ..USUAL
    },
    Definition {
        name: "mean_catch",
        title: "Mean catch",
        units: "animals per year",
        basic: Forms::All,
        headline: Forms::All,
        formula: Formula::StockCourse(|course, _, _| mean(&course.catch)),
        ..USUAL
    },
    Definition {
        name: "aav",
        title: "Average annual variation in catch",
        more_is_better: false,
        basic: Forms::All,
        formula: Formula::HuntCourse(average_annual_variation),
        ..USUAL
    },
    Definition {
        name: "mean_landed",
        title: "Mean landed",
        units: "animals per year",
        requires: Requirement::NamedStocks,
        headline: Forms::All,
        formula: Formula::HuntCourse(|course, _| mean(&course.landed)),
        ..USUAL
    },
    Definition {
        name: "mean_lost",
        title: "Mean struck and lost",
        units: "animals per year",
        more_is_better: false,
        requires: Requirement::NamedStocks,
        formula: Formula::HuntCourse(|course, _| mean(&course.lost)),
        ..USUAL
    },
    Definition {
        name: "total_catch_over_k",
        title: "Total catch over mature K",
        is_of_rmp: true,
        headline: Forms::All,
        formula: Formula::StockCourse(total_catch_over_k),
        ..USUAL
    },
    Definition {
        name: "summed_change_in_catch",
        title: "Summed change in catch within management",
        units: "animals",
        more_is_better: false,
        is_of_rmp: true,
        formula: Formula::HuntCourse(|course, _| {
            course
                .catch
                .windows(2)
                .map(|pair| (pair[1] - pair[0]).abs())
                .sum()
        }),
        ..USUAL
    },
    Definition {
        name: "catch_but_last_year",
        title: "Total catch of all years but the last",
        units: "animals",
        is_of_rmp: true,
        formula: Formula::HuntCourse(|course, _| course.catch.iter().rev().skip(1).sum()),
        ..USUAL
    },
    Definition {
        name: "extinct",
        title: "Extinction",
        more_is_better: false,
        is_event: true,
        formula: Formula::StockCourse(extinct),
        ..USUAL
    },
    Definition {
        name: "quasi_extinct",
        title: "Quasi-extinction",
        more_is_better: false,
        requires: Requirement::Threshold,
        is_event: true,
        is_further_risk: true,
        formula: Formula::StockCourse(quasi_extinct),
        ..USUAL
    },
    Definition {
        name: "lost_a_sex",
        title: "Loss of a sex",
        more_is_better: false,
        is_event: true,
        is_further_risk: true,
        formula: Formula::StockCourse(lost_a_sex),
        ..USUAL
    },
];

fn last(values: &[f64]) -> f64 {
    values[values.len() - 1]
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

/// P(T) / K.
fn final_depletion(stock: &StockSeries) -> f64 {
    ratio(last(&stock.hunted), last(&stock.capacity))
}

/// The least P(t) / K.
fn lowest_depletion(stock: &StockSeries) -> f64 {
    let by_year = stock.hunted.iter().zip(&stock.capacity);
    least(by_year.map(|(&number, &capacity)| ratio(number, capacity)))
}

/// P(T) / P(0).
fn relative_recovery(stock: &StockSeries) -> f64 {
    ratio(last(&stock.hunted), stock.hunted[0])
}

/// P(T) / P*(T).
fn rescaled_final(stock: &StockSeries) -> f64 {
    ratio(last(&stock.hunted), last(&stock.without_catch))
}

/// The least P(t).
fn lowest_number(stock: &StockSeries) -> f64 {
    least(stock.hunted.iter().copied())
}

/// P / P* in the year in which P* first reaches MSYL, or at T if it never does. A stock that starts
/// above MSYL has nothing to recover, and scores min(1, P(T) / (MSYL K)).
fn recovery_at_msyl(stock: &StockSeries) -> f64 {
    let starts_above_msyl = stock.hunted[0] > stock.msyl * stock.capacity[0];
    if starts_above_msyl {
        return ratio(last(&stock.hunted), stock.msyl * last(&stock.capacity)).min(1.0);
    }
    let mut by_year = stock.without_catch.iter().zip(&stock.capacity);
    let reached = by_year.position(|(&number, &capacity)| number >= stock.msyl * capacity);
    let year = reached.unwrap_or(stock.hunted.len() - 1);
    ratio(stock.hunted[year], stock.without_catch[year])
}

/// Catch over need. A need of nothing is always met.
fn satisfaction(catch: f64, need: f64) -> f64 {
    if need == 0.0 { 1.0 } else { catch / need }
}

/// The mean of catch / need, in which every block that has any need counts alike.
fn mean_need_satisfaction(blocks: &BlockSeries) -> f64 {
    let mean_for = |catches: &[f64]| {
        let by_block = catches.iter().zip(&blocks.need);
        let with_need = by_block.filter(|(_, need)| **need != 0.0);
        let sum = with_need.clone().map(|(catch, need)| catch / need).sum();
        satisfaction(sum, with_need.count() as f64)
    };
    // As need falls, carried fractions loom large, and meeting it in full would score above 1.
    mean_for(&blocks.catch) / mean_for(&blocks.allowed).max(1.0)
}

/// All catch over all need.
fn total_need_satisfaction(blocks: &BlockSeries) -> f64 {
    let total = |means: &[f64]| {
        let by_block = means.iter().zip(&blocks.years);
        by_block.map(|(mean, years)| mean * years).sum()
    };
    satisfaction(total(&blocks.catch), total(&blocks.need))
}

/// The summed change in catch from each block to the next, over the summed catch of the earlier
/// block of each pair. `size` says how much a rise in catch counts; a fall is a negative rise.
fn change_between_blocks(blocks: &BlockSeries, size: fn(f64) -> f64) -> f64 {
    let earlier = std::iter::once(&blocks.catch_before)
        .chain(&blocks.catch)
        .take(blocks.catch.len());
    let pairs = blocks.catch.iter().zip(earlier.clone());
    let change = pairs.map(|(now, before)| size(now - before)).sum();
    ratio(change, earlier.sum())
}

/// All catch over the mature of both sexes at K, who are taken to be twice the mature females.
fn total_catch_over_k(course: &StockCourse, references: &StockReferences, _: &Management) -> f64 {
    ratio(
        course.catch.iter().sum(),
        2.0 * references.capacity[0].mature_females,
    )
}

/// The summed change in catch from year to year, starting at the last past catch, over all catch.
fn average_annual_variation(course: &HuntCourse, past_catches: &[f64]) -> f64 {
    let catch_before = past_catches.last().unwrap_or(&course.catch[0]);
    let earlier = std::iter::once(catch_before).chain(&course.catch);
    let pairs = course.catch.iter().zip(earlier);
    let change = pairs.map(|(now, before)| (now - before).abs()).sum();
    ratio(change, course.catch.iter().sum())
}

/// 1 if in any year fewer than one 1+ animal is left, else 0.
fn extinct(course: &StockCourse, _: &StockReferences, _: &Management) -> f64 {
    f64::from(course.stock.iter().any(|census| census.one_plus < 1.0))
}

/// 1 if in any year fewer 1+ animals are left than the trial's threshold, else 0.
fn quasi_extinct(course: &StockCourse, _: &StockReferences, management: &Management) -> f64 {
    let Some(threshold) = management.quasi_extinction else {
        return f64::NAN;
    };
    f64::from(
        course
            .stock
            .iter()
            .any(|census| census.one_plus < threshold),
    )
}

/// 1 if in any year fewer than one 1+ female, or fewer than one 1+ male, is left, else 0.
fn lost_a_sex(course: &StockCourse, _: &StockReferences, _: &Management) -> f64 {
    let mut by_year = course.stock.iter().zip(&course.females);
    f64::from(by_year.any(|(census, &females)| females.min(census.one_plus - females) < 1.0))
}
