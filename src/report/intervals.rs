//! Draws a table as dots with intervals: a row for each trial, and a panel for each chosen column.
//!
//! The table's first axis is the trial. Its second, such as the SLA, gives the *groups*, which lie
//! close together within a trial's row, each in its own colour.

use super::chunks::even_chunks;
use super::figure::{Figure, INK, LegendEntry, Mark, Panel, colour};
use super::tables::{Cell, Column, Row, Table};
use crate::archive::schema::Summary;

// These lengths are in pixels.
const GROUP_SPACING: i32 = 7;
const ROW_PADDING: i32 = 8;
const LEAST_ROW_HEIGHT: i32 = 20;
/// A figure that would be taller than a printed page is cut into several.
const MOST_HEIGHT: i32 = 1000;

/// A lone panel keeps to half the width.
const LEAST_ACROSS: usize = 2;

/// What one panel shows, as places among the table's columns.
#[derive(Clone, Copy)]
pub(crate) struct Plotted {
    /// The column that is drawn as dots and intervals.
    pub column: usize,
    /// The column with the true values, if they are known. They are drawn as rings.
    pub truth: Option<usize>,
}

/// As few figures as hold all the trials, of about equal height. `table` has the usual percentiles,
/// and `groups` are the labels along its second axis.
pub(crate) fn figures(table: &Table, plotted: &[Plotted], groups: &[String]) -> Vec<Figure> {
    let row_height = (GROUP_SPACING * groups.len() as i32 + ROW_PADDING).max(LEAST_ROW_HEIGHT);
    let intervals = Intervals {
        table,
        groups,
        row_height,
    };
    let trials: Vec<&[Row]> = table
        .rows
        .chunk_by(|row, next| row.labels[0] == next.labels[0])
        .collect();
    let most_in_figure = (MOST_HEIGHT / row_height).max(1) as usize;
    even_chunks(&trials, most_in_figure)
        .map(|trials| intervals.figure(trials, plotted))
        .collect()
}

struct Intervals<'a> {
    table: &'a Table,
    groups: &'a [String],
    row_height: i32,
}

impl Intervals<'_> {
    /// Each of `trials` is the table's rows for one trial.
    fn figure(&self, trials: &[&[Row]], plotted: &[Plotted]) -> Figure {
        let panels = plotted.iter().map(|&plotted| self.panel(trials, plotted));
        let across = plotted.len().max(LEAST_ACROSS);
        let height = self.row_height * trials.len() as i32;
        Figure::new(panels.collect(), across, height)
            .with_legend(LegendEntry::for_groups(self.groups))
            .with_rows(trials.iter().map(|rows| rows[0].labels[0].as_str()))
    }

    fn panel(&self, trials: &[&[Row]], Plotted { column, truth }: Plotted) -> Panel {
        let heading = &self.table.columns[column];
        let mut panel = Panel::new(&heading.description, axis_label(heading), "");
        // The axis covers the trials of the other figures too, so that all share their scales.
        let all_cells = self.table.rows.iter().flat_map(|row| &row.cells[column]);
        panel.include_x(all_cells.map(|cell| cell.value));
        panel.include_x([0.0]);
        for (trial, &rows) in trials.iter().enumerate() {
            let middle = -(trial as f64);
            for row in rows {
                let group = self.group_of(row);
                let y = middle - self.offset_of(group);
                let dot = dot_and_interval(&row.cells[column]);
                panel.add(colour(group), Mark::Segment((dot.lower, y), (dot.upper, y)));
                panel.add(colour(group), Mark::Dots(vec![(dot.value, y)]));
                // All the groups of a trial have the same truth, so the first draws it.
                if let (Some(truth), 0) = (truth, group) {
                    panel.add(INK, Mark::Rings(vec![(row.cells[truth][0].value, middle)]));
                }
            }
        }
        panel
    }

    fn group_of(&self, row: &Row) -> usize {
        let is_own = |group| Some(group) == row.labels.get(1);
        self.groups.iter().position(is_own).unwrap_or(0)
    }

    /// How far a group lies below the middle of its trial's row, as a share of the row's height.
    fn offset_of(&self, group: usize) -> f64 {
        let middle_group = self.groups.len().saturating_sub(1) as f64 / 2.0;
        f64::from(GROUP_SPACING) * (group as f64 - middle_group) / f64::from(self.row_height)
    }
}

/// The median between the outer percentiles, or else a lone value with its Monte Carlo interval.
fn dot_and_interval(cells: &[Cell]) -> Cell {
    match cells {
        [low, median, high] => Cell {
            value: median.value,
            lower: low.value,
            upper: high.value,
        },
        _ => cells[0],
    }
}

fn axis_label(column: &Column) -> &str {
    if !column.is_unitless() {
        &column.units
    } else if column.summary == Summary::Probability {
        "share of replicates"
    } else {
        "ratio"
    }
}
