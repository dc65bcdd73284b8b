//! The sections that compare the SLAs: over all trials, by their trade-off, and by each statistic.

use super::results::{CATCH, EXTINCTION, NEED_SATISFACTION, Results, sla_of, trial_of};
use crate::archive::schema::Summary;
use crate::error::Result;
use crate::report::figure::{Figure, LegendEntry, Mark, Panel, colour};
use crate::report::intervals::{self, Plotted};
use crate::report::page::{Page, WordTable};
use crate::report::tables::{MEDIAN, Row, Table};

const TRADE_OFF_HEIGHT: i32 = 420;
const SMALL_TRADE_OFF_HEIGHT: i32 = 120;
/// With more trials than this, the trade-off is not shown trial by trial.
const MOST_SMALL_TRADE_OFFS: usize = 24;
const PANELS_ACROSS: usize = 4;
/// A trial's name of more characters than this takes the room of a panel.
const LONG_NAME: usize = 24;

/// The statistics of loss that the summary shows if the archive has them, with their headings.
const RISKS: [(&str, &str); 3] = [
    (EXTINCTION, "Extinction risk, highest"),
    ("quasi_extinct", "Quasi-extinction risk, highest"),
    ("lost_a_sex", "Risk of losing a sex, highest"),
];

/// The least and the most of something over the trials.
struct Extremes {
    least: f64,
    most: f64,
}

/// One row for each SLA, with its worst trial and its range of benefits.
pub(super) fn summary(page: &mut Page, results: &Results) {
    page.section(&results.heading("Summary"));
    page.paragraph(
        "Depletion is the 1+ stock as a share of carrying capacity. The worst trial is the one \
         with the lowest 5th percentile of final depletion. Ranges are over the trials.",
    );
    let mut headings: Vec<String> = vec![
        "SLA".into(),
        "Worst trial".into(),
        "Final depletion there, 5%".into(),
    ];
    let mut risks = Vec::new();
    for (statistic, heading) in RISKS {
        if let Some(column) = results.table.column(statistic) {
            headings.push(heading.into());
            risks.push(column);
        }
    }
    let mut benefits = Vec::new();
    for benefit in [CATCH, NEED_SATISFACTION] {
        if let Some(column) = results.table.column(benefit.statistic) {
            headings.push(results.table.columns[column].with_units(benefit.label));
            benefits.push((benefit, column));
        }
    }

    let mut table = WordTable::new("Each SLA over all trials", &headings, 2);
    let by_depletion = |one: &&Row, other: &&Row| {
        let depletion = results.low_depletion(one);
        depletion.total_cmp(&results.low_depletion(other))
    };
    for (sla, name) in results.slas.iter().enumerate() {
        let Some(worst) = results.rows_of_sla(sla).min_by(by_depletion) else {
            continue;
        };
        let mut texts = vec![
            name.clone(),
            trial_of(worst).into(),
            format!("{:.3}", results.low_depletion(worst)),
        ];
        for &column in &risks {
            let risk = Extremes::over_trials(results, sla, column).most;
            texts.push(format!("{:.1}%", 100.0 * risk));
        }
        for (benefit, column) in &benefits {
            texts.push(Extremes::over_trials(results, sla, *column).text(benefit.decimals));
        }
        table.add_with_key(colour(sla), texts);
    }
    page.words(&table);
}

impl Extremes {
    /// Of a column's middle cell, which is the median, or the share of an event.
    fn over_trials(results: &Results, sla: usize, column: usize) -> Self {
        let mut least = f64::INFINITY;
        let mut most = f64::NEG_INFINITY;
        for row in results.rows_of_sla(sla) {
            let cells = &row.cells[column];
            let middle = cells[cells.len() / 2].value;
            least = least.min(middle);
            most = most.max(middle);
        }
        Self { least, most }
    }

    fn text(&self, decimals: usize) -> String {
        let least = format!("{:.decimals$}", self.least);
        let most = format!("{:.decimals$}", self.most);
        if least == most {
            least
        } else {
            format!("{least} to {most}")
        }
    }
}

/// Depletion against benefit, for all trials together and then, if that helps, for each.
pub(super) fn trade_off(page: &mut Page, results: &Results) -> Result<()> {
    page.section(&results.heading("Conservation against catch"));
    let legend = || LegendEntry::for_groups(&results.slas);
    let panel = trade_off_panel(results, None, results.benefit.label);
    page.figure(
        "trade-off",
        "The 5th percentile of final depletion against the median benefit. Each point is one SLA \
         in one trial, named where there is room. Higher and further right is better.",
        &Figure::new(vec![panel], 1, TRADE_OFF_HEIGHT).with_legend(legend()),
    )?;

    let has_a_few_trials = (2..=MOST_SMALL_TRADE_OFFS).contains(&results.trials.len());
    if has_a_few_trials && results.slas.len() > 1 {
        let label = results.benefit.short_label;
        let panel = |trial: &String| trade_off_panel(results, Some(trial), label);
        let panels = results.trials.iter().map(panel).collect();
        page.figure(
            "trade-off-by-trial",
            "The same, trial by trial.",
            &Figure::new(panels, PANELS_ACROSS, SMALL_TRADE_OFF_HEIGHT).with_legend(legend()),
        )?;
    }
    Ok(())
}

/// A dot for each SLA in the named trial, or in every trial.
fn trade_off_panel(results: &Results, trial: Option<&str>, benefit_label: &str) -> Panel {
    let x_label = results.table.columns[results.benefit_column].with_units(benefit_label);
    let mut panel = Panel::new(trial.unwrap_or(""), &x_label, "Final depletion, 5%");
    panel.include_x([0.0]);
    panel.include_y([0.0, 1.0]);
    let is_shown = |row: &&Row| trial.is_none_or(|trial| trial_of(row) == trial);
    let point = |row: &Row| {
        let benefit = row.cells[results.benefit_column][MEDIAN].value;
        (benefit, results.low_depletion(row))
    };
    for sla in 0..results.slas.len() {
        let rows = results.rows_of_sla(sla).filter(is_shown);
        panel.add(colour(sla), Mark::Dots(rows.map(point).collect()));
    }
    if trial.is_none() {
        // Where there is no room for every name, those of the lowest points matter most.
        let mut rows: Vec<&Row> = results.table.rows.iter().collect();
        rows.sort_by(|one, other| point(one).1.total_cmp(&point(other).1));
        let has_one_trial = results.trials.len() == 1;
        for row in rows {
            panel.name_point(
                point(row),
                if has_one_trial {
                    sla_of(row)
                } else {
                    trial_of(row)
                },
            );
        }
    }
    panel
}

/// A panel of intervals for each full-term statistic that is shown without being asked for.
pub(super) fn statistics(page: &mut Page, results: &Results) -> Result<()> {
    page.section(&results.heading("Statistics"));
    intervals(page, &results.table, &results.trials, &results.slas)
}

/// Those panels, for a table with a row for each trial and SLA.
pub(super) fn intervals(
    page: &mut Page,
    table: &Table,
    trials: &[String],
    slas: &[String],
) -> Result<()> {
    let drawn = table.columns_where(|column| column.is_usual() && !column.is_short_term());
    let is_long = |name: &String| name.chars().count() > LONG_NAME;
    let across = if trials.iter().any(is_long) {
        PANELS_ACROSS - 1
    } else {
        PANELS_ACROSS
    };
    for columns in drawn.chunks(across) {
        let caption = statistics_caption(table, columns);
        let without_truth = |&column| Plotted {
            column,
            truth: None,
        };
        let plotted: Vec<Plotted> = columns.iter().map(without_truth).collect();
        for figure in intervals::figures(table, &plotted, slas) {
            page.figure("statistics", &caption, &figure)?;
        }
    }
    Ok(())
}

fn statistics_caption(table: &Table, columns: &[usize]) -> String {
    let mut caption = String::from("Medians, with the 5th to 95th percentiles");
    for column in columns.iter().map(|&place| &table.columns[place]) {
        if column.summary == Summary::Probability {
            let event = column.description.to_lowercase();
            caption += &format!("; for {event}, the share of replicates with its 95% interval");
        }
    }
    caption + "."
}
