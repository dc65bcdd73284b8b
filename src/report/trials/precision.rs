//! The sections on Monte Carlo error: whether there were enough replicates, and which differences
//! between SLAs are more than chance.

use super::results::{Results, sla_of, trial_of};
use crate::archive::Values;
use crate::archive::schema::REPLICATE;
use crate::error::Result;
use crate::report::chunks::even_chunks;
use crate::report::page::{Page, WordTable};
use crate::report::tables::{Cell, LOW, MEDIAN, Row, Table};
use crate::report::text::counted;

/// With fewer, the chance that all lie above the 5th percentile, 0.95^n, is over 2.5%.
const LEAST_REPLICATES: usize = 72;
/// The 5th percentile of final depletion is precise enough if it is known to within this.
const WANTED_HALF_WIDTH: f64 = 0.02;
/// The number of replicates that is advised is a multiple of this.
const ADVICE_STEP: f64 = 100.0;

/// With more SLAs than this, all their pairs would not fit across the page.
const MOST_SLAS_FOR_ALL_PAIRS: usize = 4;
const MOST_PAIRS_ACROSS: usize = 6;

/// The places of two SLAs, whose difference is the first less the second.
struct Pair {
    first: usize,
    second: usize,
}

/// A verdict on the number of replicates, and the widest intervals of the main statistics.
pub(super) fn enough_replicates(page: &mut Page, results: &Results) {
    page.section(&results.heading("Were there enough replicates?"));
    let depletion = results.depletion_column;
    let widest = least_precise(&results.table, depletion, LOW);
    let half_width = widest.map_or(0.0, |row| row.cells[depletion][LOW].half_width());
    page.paragraph(&verdict(results.archive.schema.size(REPLICATE), half_width));

    let headings = ["Statistic", "Trial", "SLA", "Value", "95% interval"];
    let mut table = WordTable::new("The widest Monte Carlo intervals", &headings, 3);
    for (column, percentile, percentile_name) in [
        (depletion, LOW, "5%"),
        (depletion, MEDIAN, "median"),
        (results.benefit_column, MEDIAN, "median"),
    ] {
        let Some(row) = least_precise(&results.table, column, percentile) else {
            continue;
        };
        let description = &results.table.columns[column].description;
        let cell = row.cells[column][percentile];
        table.add(vec![
            format!("{description}, {percentile_name}"),
            trial_of(row).into(),
            sla_of(row).into(),
            format!("{:.3}", cell.value),
            format!("{:.3} to {:.3}", cell.lower, cell.upper),
        ]);
    }
    page.words(&table);
}

fn least_precise(table: &Table, column: usize, percentile: usize) -> Option<&Row> {
    let half_width = |row: &Row| row.cells[column][percentile].half_width();
    let rows = table.rows.iter();
    rows.max_by(|one, other| half_width(one).total_cmp(&half_width(other)))
}

/// `half_width` is the largest of any trial and SLA, for the 5th percentile of final depletion.
fn verdict(replicates: usize, half_width: f64) -> String {
    if replicates < LEAST_REPLICATES {
        return format!(
            "No. With {} the 5th percentile has no 95% interval: that takes at least \
             {LEAST_REPLICATES}.",
            counted(replicates, "replicate")
        );
    }
    let precision = format!(
        "the 5th percentile of final depletion is known to within {half_width:.3}, at 95% \
         confidence"
    );
    if half_width <= WANTED_HALF_WIDTH {
        return format!("Yes. In every trial {precision}.");
    }
    // An interval narrows with the square root of the number of replicates.
    let excess = half_width / WANTED_HALF_WIDTH;
    let needed = replicates as f64 * excess * excess;
    let advised = (needed / ADVICE_STEP).ceil() * ADVICE_STEP;
    format!(
        "In the least precise case {precision}. About {advised:.0} replicates would bring that \
         to {WANTED_HALF_WIDTH}."
    )
}

/// Paired differences in depletion and in benefit, if there are SLAs and replicates to compare.
pub(super) fn differences(page: &mut Page, results: &Results) -> Result<()> {
    if results.slas.len() < 2 || results.archive.schema.size(REPLICATE) < 2 {
        return Ok(());
    }
    page.section(&results.heading("Differences between SLAs"));
    page.paragraph(
        "All SLAs meet the same histories, environments and survey luck, so they are compared \
         replicate by replicate. Each figure is the mean difference, first SLA less second, with \
         the half-width of its 95% interval.",
    );
    let pairs = compared_pairs(results.slas.len());
    for column in [results.depletion_column, results.benefit_column] {
        for pairs in even_chunks(&pairs, MOST_PAIRS_ACROSS) {
            page.words(&table_of_differences(results, column, pairs)?);
        }
    }
    Ok(())
}

/// Every pair while they fit across the page; beyond that, each SLA with the one before.
fn compared_pairs(slas: usize) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for first in 1..slas {
        for second in 0..first {
            if slas <= MOST_SLAS_FOR_ALL_PAIRS || first == second + 1 {
                pairs.push(Pair { first, second });
            }
        }
    }
    pairs
}

fn table_of_differences(results: &Results, column: usize, pairs: &[Pair]) -> Result<WordTable> {
    let column = &results.table.columns[column];
    let values = results.archive.values(&column.name)?;
    let decimals = if column.is_unitless() { 3 } else { 2 };
    let slas = &results.slas;
    let mut headings = vec![String::from("Trial")];
    for pair in pairs {
        headings.push(format!("{} − {}", slas[pair.first], slas[pair.second]));
    }
    let mut table = WordTable::new(&column.description, &headings, 1);
    for (trial, name) in results.trials.iter().enumerate() {
        let mut texts = vec![name.clone()];
        for pair in pairs {
            let Cell { value, upper, .. } = mean_difference(results, &values, trial, pair)?;
            let half_width = upper - value;
            texts.push(format!("{value:+.decimals$} ± {half_width:.decimals$}"));
        }
        table.add(texts);
    }
    Ok(table)
}

fn mean_difference(results: &Results, values: &Values, trial: usize, pair: &Pair) -> Result<Cell> {
    let firsts = values.at(&results.places(&[trial, pair.first]))?;
    let seconds = values.at(&results.places(&[trial, pair.second]))?;
    let by_replicate = firsts.iter().zip(seconds);
    let differences: Vec<f64> = by_replicate.map(|(first, second)| first - second).collect();
    Ok(Cell::mean(&differences))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twice_the_precision_takes_four_times_the_replicates() {
        assert!(verdict(71, 0.001).starts_with("No. With 71 replicates"));
        assert!(verdict(72, 0.02).starts_with("Yes."));
        assert!(verdict(100, 0.04).ends_with("About 400 replicates would bring that to 0.02."));
    }

    #[test]
    fn many_slas_are_compared_only_with_their_neighbours() {
        assert_eq!(compared_pairs(4).len(), 6);
        assert_eq!(compared_pairs(5).len(), 4);
    }
}
