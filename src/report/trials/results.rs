//! A trial set's table of performance, and the few statistics that its report is built around.
//!
//! The report's prose is about these in particular, so it picks them by name. Every other statistic
//! is drawn and tabled from what the archive and `management::statistics` say of it.

use crate::archive::Archive;
use crate::archive::schema::TRIAL;
use crate::error::{Error, Result};
use crate::report::axes::{SLA, STOCK, names};
use crate::report::tables::{LOW, Row, Table, USUAL_PERCENTILES, titled};

/// The statistic that stands for conservation.
const DEPLETION: &str = "final_depletion_1plus";
/// The event whose risk the summary gives.
pub(super) const EXTINCTION: &str = "extinct";

/// A statistic of what the hunters get.
pub(super) struct Benefit {
    /// Its name in the archive.
    pub statistic: &'static str,
    /// Labels an axis or heads a column of its medians, with its units to follow.
    pub label: &'static str,
    /// The same for a small panel.
    pub short_label: &'static str,
    /// In the summary.
    pub decimals: usize,
}

/// The benefit that every trial has.
pub(super) const CATCH: Benefit = Benefit {
    statistic: "mean_catch",
    label: "Median catch",
    short_label: "Catch",
    decimals: 1,
};

/// The benefit that says more, in trials that have need.
pub(super) const NEED_SATISFACTION: Benefit = Benefit {
    statistic: "need_satisfaction",
    label: "Median need satisfaction",
    short_label: "Need satisfaction",
    decimals: 2,
};

/// What the sections of the report share.
pub(super) struct Results<'a> {
    /// For what the table does not hold: descriptions, trajectories and single replicates.
    pub archive: &'a Archive,
    /// The performance statistics, with a row for each trial and SLA.
    pub table: Table,
    /// The place and the name of the stock that they are about, if the job names its stocks.
    pub stock: Option<(usize, String)>,
    /// The names of the trials.
    pub trials: Vec<String>,
    /// The names of the SLAs. The place of each is also that of its colour.
    pub slas: Vec<String>,
    /// The column of final depletion. It has the usual percentiles in every row.
    pub depletion_column: usize,
    /// What is weighed against depletion: need satisfaction if every trial has need, else catch.
    pub benefit: Benefit,
    /// The column of that benefit. It too has the usual percentiles in every row.
    pub benefit_column: usize,
}

impl<'a> Results<'a> {
    /// Fails if the archive lacks what every trial set keeps.
    pub(super) fn new(
        archive: &'a Archive,
        tables: &[Table],
        stock: Option<(usize, String)>,
    ) -> Result<Self> {
        let damaged = || {
            Error::Failed(format!(
                "{} is damaged: it lacks a trial set's statistics",
                archive.path.display()
            ))
        };
        let table = titled(tables, "Performance")
            .map(|all| all.at(STOCK, stock.as_ref().map_or("", |(_, name)| name)))
            .filter(|table| table.axes.len() == 2)
            .ok_or_else(damaged)?;
        let benefit = if full_column(&table, NEED_SATISFACTION.statistic).is_some() {
            NEED_SATISFACTION
        } else {
            CATCH
        };
        Ok(Self {
            archive,
            stock,
            trials: names(archive, TRIAL),
            slas: names(archive, SLA),
            depletion_column: full_column(&table, DEPLETION).ok_or_else(damaged)?,
            benefit_column: full_column(&table, benefit.statistic).ok_or_else(damaged)?,
            benefit,
            table,
        })
    }

    /// A section's heading, which names the stock if there are several.
    pub(super) fn heading(&self, words: &str) -> String {
        match &self.stock {
            Some((_, name)) => format!("{words}: stock {name}"),
            None => words.into(),
        }
    }

    /// Places on a variable's first axes, followed by the stock's if it has that axis.
    pub(super) fn places(&self, leading: &[usize]) -> Vec<usize> {
        let stock = self.stock.iter().map(|(place, _)| place);
        leading.iter().chain(stock).copied().collect()
    }

    /// The rows of the SLA at this place, one for each trial.
    pub(super) fn rows_of_sla(&self, sla: usize) -> impl Iterator<Item = &Row> {
        let rows = self.table.rows.iter();
        rows.filter(move |row| sla_of(row) == self.slas[sla])
    }

    /// The 5th percentile of final depletion, by which trials are ranked.
    pub(super) fn low_depletion(&self, row: &Row) -> f64 {
        row.cells[self.depletion_column][LOW].value
    }

    /// The places of at most so many trials, but at least one, in rising order. Those are chosen
    /// in which any SLA leaves the stock lowest.
    pub(super) fn worst_trials(&self, most: usize) -> Vec<usize> {
        let lowest_in = |trial: &String| {
            let rows = self.table.rows.iter().filter(|row| trial_of(row) == trial);
            let depletions = rows.map(|row| self.low_depletion(row));
            depletions.fold(f64::MAX, f64::min)
        };
        let lowest: Vec<f64> = self.trials.iter().map(lowest_in).collect();
        let mut trials: Vec<usize> = (0..self.trials.len()).collect();
        trials.sort_by(|&one, &other| lowest[one].total_cmp(&lowest[other]));
        trials.truncate(most.max(1));
        trials.sort_unstable();
        trials
    }
}

/// The name of the trial in a row of the performance table.
pub(super) fn trial_of(row: &Row) -> &str {
    &row.labels[0]
}

/// The name of the SLA in a row of the performance table.
pub(super) fn sla_of(row: &Row) -> &str {
    &row.labels[1]
}

/// The column of a statistic, if it has the usual percentiles in every row.
fn full_column(table: &Table, statistic: &str) -> Option<usize> {
    let column = table.column(statistic)?;
    let is_full = |row: &Row| {
        let cells = &row.cells[column];
        cells.len() == USUAL_PERCENTILES.len() && !cells[LOW].value.is_nan()
    };
    table.rows.iter().all(is_full).then_some(column)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::management::statistics::Statistic;

    /// The prose calls the lowest depletion the worst, and says that higher and further right is
    /// better.
    #[test]
    fn the_statistics_are_what_the_prose_takes_them_for() {
        let statistic = |name| Statistic::named(name).unwrap();
        for name in [DEPLETION, CATCH.statistic, NEED_SATISFACTION.statistic] {
            assert!(statistic(name).more_is_better(), "{name}");
        }
        for name in [DEPLETION, CATCH.statistic, EXTINCTION] {
            assert!(statistic(name).is_in_every_archive(), "{name}");
        }
        assert!(statistic(EXTINCTION).is_event());
        assert!(!statistic(EXTINCTION).more_is_better());
    }
}
