//! The report of a trial set.

use super::bands::{self, Courses, MOST_REPLICATES, names, titled};
use super::figure::{Figure, INK, Mark, Panel, colour};
use super::page::Page;
use super::tables::{Cell, Row, Table, mean_cell};
use super::text::counted;
use crate::archive::Archive;
use crate::archive::schema::{Listed, REPLICATE, Summary, TRIAL};
use crate::error::{Error, Result};

/// Beyond this many panels of trajectories the page is too long to read, and too large to mail.
const MOST_TRAJECTORIES: usize = 120;
const SINGLE_REPLICATES: usize = 3;

struct Results<'a> {
    archive: &'a Archive,
    table: &'a Table,
    trials: Vec<String>,
    slas: Vec<String>,
    depletion: usize,
    /// Need satisfaction if every trial has need, else the mean catch.
    benefit: usize,
}

pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let damaged = || {
        Error::Failed(format!(
            "{} is damaged: it lacks a trial set's statistics",
            archive.path.display()
        ))
    };
    let table = titled(tables, "Performance")
        .filter(|table| table.axes.len() == 2)
        .ok_or_else(damaged)?;
    let by_percentiles = |name| {
        table.column(name).filter(|&column| {
            table
                .rows
                .iter()
                .all(|row| row.cells[column].len() == 3 && !row.cells[column][0].value.is_nan())
        })
    };
    let depletion = by_percentiles("final_depletion_1plus").ok_or_else(damaged)?;
    let benefit = by_percentiles("need_satisfaction")
        .or(by_percentiles("mean_catch"))
        .ok_or_else(damaged)?;
    let results = Results {
        archive,
        table,
        trials: names(archive, TRIAL),
        slas: names(archive, "sla"),
        depletion,
        benefit,
    };

    page.introduce(
        archive,
        &format!(
            "A test of {} over {}",
            counted(results.slas.len(), "Strike Limit Algorithm"),
            counted(archive.schema.size("year") - 1, "year")
        ),
    );
    let described = archive
        .schema
        .axis("sla")
        .into_iter()
        .flat_map(|axis| axis.names())
        .enumerate();
    page.words(
        "SLAs",
        &["SLA", "Description"],
        2,
        described
            .map(|(index, sla)| (Some(colour(index)), vec![sla.0.clone(), sla.1.clone()]))
            .collect(),
    );
    results.summary(page);
    results.trade_off(page)?;
    results.statistics(page)?;
    results.trajectories(page)?;
    page.section("Tables");
    page.paragraph("Percentiles over the replicates. `strikelimit table --format csv` gives them in full precision, with their Monte Carlo intervals.");
    let is_main = |column: &usize| !table.columns[*column].is_short_term();
    let (main, early): (Vec<usize>, Vec<usize>) = (0..table.columns.len()).partition(is_main);
    page.table(&table.narrowed(&main));
    if !early.is_empty() {
        page.folded("The same statistics after 20 years", |page| {
            page.table(&table.narrowed(&early))
        });
    }
    results.precision(page)?;
    page.section("Conditioning");
    page.paragraph("Each replicate is brought from its unhunted past to the start of management. One that cannot meet its target is drawn again, so many redraws mean that the target leaves out some histories. Among the parameters, MSY and its rates and levels are those of a constant environment.");
    ["Conditioning", "Drawn parameters", "Parameters"]
        .iter()
        .filter_map(|title| titled(tables, title))
        .for_each(|table| page.table(table));
    results.history(page)
}

impl Results<'_> {
    fn rows_of(&self, sla: usize) -> impl Iterator<Item = &Row> {
        self.table
            .rows
            .iter()
            .filter(move |row| row.labels[1] == self.slas[sla])
    }

    fn legend(&self) -> Vec<(String, plotters::style::RGBColor)> {
        self.slas
            .iter()
            .enumerate()
            .map(|(index, sla)| (sla.clone(), colour(index)))
            .collect()
    }

    fn summary(&self, page: &mut Page) {
        page.section("Summary");
        page.paragraph("Depletion is the 1+ stock as a share of carrying capacity. The worst trial is the one with the lowest 5th percentile of final depletion. Ranges are over the trials.");
        let mut headings = vec![
            "SLA",
            "Worst trial",
            "Final depletion there, 5%",
            "Extinction risk, highest",
            "Median catch (animals per year)",
            "Median need satisfaction",
        ];
        let optional = ["mean_catch", "need_satisfaction"].map(|name| self.table.column(name));
        headings.truncate(4 + optional.iter().flatten().count());
        let row = |sla: usize| {
            let worst = self.rows_of(sla).min_by(|a, b| {
                a.cells[self.depletion][0]
                    .value
                    .total_cmp(&b.cells[self.depletion][0].value)
            })?;
            let range = |column: usize| {
                let medians = self
                    .rows_of(sla)
                    .map(|row| row.cells[column][row.cells[column].len() / 2].value);
                medians.fold((f64::INFINITY, f64::NEG_INFINITY), |ends, value| {
                    (ends.0.min(value), ends.1.max(value))
                })
            };
            let risk = self
                .table
                .column("extinct")
                .map_or(f64::NAN, |column| range(column).1);
            let mut texts = vec![
                self.slas[sla].clone(),
                worst.labels[0].clone(),
                format!("{:.3}", worst.cells[self.depletion][0].value),
                format!("{:.1}%", 100.0 * risk),
            ];
            for (column, decimals) in optional
                .into_iter()
                .zip([1, 2])
                .filter_map(|(column, decimals)| Some((column?, decimals)))
            {
                let (low, high) = (
                    format!("{:.decimals$}", range(column).0),
                    format!("{:.decimals$}", range(column).1),
                );
                texts.push(if low == high {
                    low
                } else {
                    format!("{low} to {high}")
                });
            }
            Some((Some(colour(sla)), texts))
        };
        page.words(
            "Each SLA over all trials",
            &headings,
            2,
            (0..self.slas.len()).filter_map(row).collect(),
        );
    }

    fn trade_off(&self, page: &mut Page) -> Result<()> {
        page.section("Conservation against catch");
        let is_catch = self.table.columns[self.benefit].name == "mean_catch";
        let label = if is_catch {
            "Median catch (animals per year)"
        } else {
            "Median need satisfaction"
        };
        let panel = |title: &str, trial: Option<&String>| {
            let mut panel = Panel {
                x_includes: vec![0.0],
                y_includes: vec![0.0, 1.0],
                ..Panel::new(title, label, "Final depletion, 5%")
            };
            for sla in 0..self.slas.len() {
                let rows = self
                    .rows_of(sla)
                    .filter(|row| trial.is_none_or(|trial| row.labels[0] == *trial));
                panel.add(
                    colour(sla),
                    Mark::Dots(
                        rows.map(|row| {
                            (
                                row.cells[self.benefit][1].value,
                                row.cells[self.depletion][0].value,
                            )
                        })
                        .collect(),
                    ),
                );
            }
            panel
        };
        let caption = "The 5th percentile of final depletion against the median benefit. Each point is one SLA in one trial; higher and further right is better.";
        page.figure(
            "trade-off",
            caption,
            &Figure {
                legend: self.legend(),
                ..Figure::new(vec![panel("", None)], 1, 300)
            },
        )?;
        if (2..=24).contains(&self.trials.len()) && self.slas.len() > 1 {
            let short = if is_catch {
                "Catch (animals per year)"
            } else {
                "Need satisfaction"
            };
            let panels = self
                .trials
                .iter()
                .map(|trial| Panel {
                    x_label: short.into(),
                    ..panel(trial, Some(trial))
                })
                .collect();
            page.figure(
                "trade-off-by-trial",
                "The same, trial by trial.",
                &Figure {
                    legend: self.legend(),
                    ..Figure::new(panels, 4, 120)
                },
            )?;
        }
        Ok(())
    }

    fn statistics(&self, page: &mut Page) -> Result<()> {
        page.section("Statistics");
        let is_drawn = |column: &usize| {
            self.table.columns[*column].listed > Listed::OnRequest
                && !self.table.columns[*column].is_short_term()
        };
        let columns: Vec<usize> = (0..self.table.columns.len()).filter(is_drawn).collect();
        let across = if self.trials.iter().any(|trial| trial.chars().count() > 24) {
            3
        } else {
            4
        };
        for columns in columns.chunks(across) {
            let has_share = columns
                .iter()
                .any(|&column| self.table.columns[column].summary == Summary::Probability);
            let caption = format!(
                "Medians, with the 5th to 95th percentiles{}.",
                if has_share {
                    "; for extinction, the share of replicates with its 95% interval"
                } else {
                    ""
                }
            );
            bands::intervals(self.table, columns, &self.slas, &[])
                .iter()
                .try_for_each(|figure| page.figure("statistics", &caption, figure))?;
        }
        Ok(())
    }

    /// As many trials as the page can hold: all, or else the worst.
    fn shown_trials(&self, most: usize) -> Vec<usize> {
        let lowest = |trial: &usize| {
            self.table
                .rows
                .iter()
                .filter(|row| row.labels[0] == self.trials[*trial])
                .fold(f64::MAX, |least, row| {
                    least.min(row.cells[self.depletion][0].value)
                })
        };
        let mut ranked: Vec<(f64, usize)> = (0..self.trials.len())
            .map(|trial| (lowest(&trial), trial))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut trials: Vec<usize> = ranked
            .into_iter()
            .take(most.max(1))
            .map(|pair| pair.1)
            .collect();
        trials.sort_unstable();
        trials
    }

    fn caption(&self, trial: usize) -> String {
        let described = self
            .archive
            .schema
            .axis(TRIAL)
            .and_then(|axis| axis.names().get(trial));
        let description = described.map_or("", |pair| pair.1.trim_end_matches('.'));
        format!(
            "Trial {}{}{description}.",
            self.trials[trial],
            if description.is_empty() { "" } else { ": " }
        )
    }

    fn trajectories(&self, page: &mut Page) -> Result<()> {
        page.section("Trajectories");
        if self.archive.schema.variable("abundance_1plus").is_none() {
            page.paragraph("This job kept no trajectories (output.trajectories is false).");
            return Ok(());
        }
        let shown = self.shown_trials(MOST_TRAJECTORIES / self.slas.len());
        let of_first = if self.archive.schema.size(REPLICATE) > MOST_REPLICATES {
            format!(" of the first {MOST_REPLICATES} replicates")
        } else {
            String::new()
        };
        let has_need = self.archive.schema.variable("need").is_some();
        let need = if has_need {
            " A dashed line is the median need."
        } else {
            ""
        };
        page.paragraph(format!("The thick line is the median{of_first}, the band runs from the 5th to the 95th percentile, and the thin lines are single replicates.{need}"));
        if shown.len() < self.trials.len() {
            page.paragraph(format!("Shown are the {} with the lowest final depletion; `strikelimit new plot.R` writes a script that draws any other.", counted(shown.len(), "trial")));
        }
        let across = self.slas.len().div_ceil(self.slas.len().div_ceil(4));
        for trial in shown {
            let start = self.archive.values("start_year")?.at(&[trial])?[0];
            let mut rows = Vec::new();
            for (name, label) in [
                ("abundance_1plus", "1+ animals"),
                ("catch", "Catch (animals per year)"),
            ] {
                let mut panels = Vec::new();
                for (sla, sla_name) in self.slas.iter().enumerate() {
                    let mut panel =
                        Panel::new(if name == "catch" { "" } else { sla_name }, "Year", label);
                    Courses::read(self.archive, name, &[trial, sla])?
                        .shifted(start)
                        .draw(&mut panel, colour(sla), SINGLE_REPLICATES);
                    if name == "catch" && has_need {
                        panel.add(
                            INK,
                            Mark::Dashed(
                                Courses::read(self.archive, "need", &[trial])?
                                    .shifted(start)
                                    .median(),
                            ),
                        );
                    }
                    panels.push(panel);
                }
                let top = panels.iter().map(Panel::largest_y).fold(0.0, f64::max);
                panels
                    .iter_mut()
                    .for_each(|panel| panel.y_includes = vec![0.0, top]);
                rows.push(panels.into_iter());
            }
            while rows[0].len() > 0 {
                let count = rows[0].len().min(across);
                let panels = rows
                    .iter_mut()
                    .flat_map(|row| row.take(count).collect::<Vec<_>>())
                    .collect();
                // A lone SLA has its two panels side by side.
                page.figure(
                    "trajectories",
                    self.caption(trial),
                    &Figure::new(panels, count.max(2), 140),
                )?;
            }
        }
        Ok(())
    }

    fn precision(&self, page: &mut Page) -> Result<()> {
        page.section("Were there enough replicates?");
        let replicates = self.archive.schema.size(REPLICATE);
        let half = |cell: &Cell| (cell.upper - cell.lower) / 2.0;
        let widest = |column: usize, nth: usize| {
            self.table
                .rows
                .iter()
                .max_by(|a, b| half(&a.cells[column][nth]).total_cmp(&half(&b.cells[column][nth])))
        };
        let loosest =
            widest(self.depletion, 0).map_or(0.0, |row| half(&row.cells[self.depletion][0]));
        page.paragraph(match () {
            _ if replicates < 72 => format!("No. With {} the 5th percentile has no 95% interval: that takes at least 72.", counted(replicates, "replicate")),
            _ if loosest <= 0.02 => format!("Yes. In every trial the 5th percentile of final depletion is known to within {loosest:.3}, at 95% confidence."),
            _ => format!(
                "In the least precise case the 5th percentile of final depletion is known to within {loosest:.3}, at 95% confidence. About {:.0} replicates would bring that to 0.02.",
                (replicates as f64 * (loosest / 0.02) * (loosest / 0.02) / 100.0).ceil() * 100.0
            ),
        });
        let case = |(column, nth, percentile): (usize, usize, &str)| {
            let row = widest(column, nth)?;
            let Cell {
                value,
                lower,
                upper,
            } = row.cells[column][nth];
            let what = format!("{}, {percentile}", self.table.columns[column].description);
            Some((
                None,
                vec![
                    what,
                    row.labels[0].clone(),
                    row.labels[1].clone(),
                    format!("{value:.3}"),
                    format!("{lower:.3} to {upper:.3}"),
                ],
            ))
        };
        let cases = [
            (self.depletion, 0, "5%"),
            (self.depletion, 1, "median"),
            (self.benefit, 1, "median"),
        ]
        .into_iter()
        .filter_map(case);
        page.words(
            "The widest Monte Carlo intervals",
            &["Statistic", "Trial", "SLA", "Value", "95% interval"],
            3,
            cases.collect(),
        );
        if self.slas.len() > 1 && replicates > 1 {
            page.section("Differences between SLAs");
            page.paragraph("All SLAs meet the same histories, environments and survey luck, so they are compared replicate by replicate. Each figure is the mean difference, first SLA less second, with the half-width of its 95% interval.");
            // Every pair while they fit across the page; beyond that, each SLA with the one before.
            let all = (1..self.slas.len())
                .flat_map(|later| (0..later).map(move |earlier| (later, earlier)));
            let pairs: Vec<_> = all
                .filter(|(later, earlier)| self.slas.len() <= 4 || *later == earlier + 1)
                .collect();
            [self.depletion, self.benefit]
                .into_iter()
                .try_for_each(|column| {
                    pairs
                        .chunks(pairs.len().div_ceil(pairs.len().div_ceil(6)))
                        .try_for_each(|pairs| self.differences(page, column, pairs))
                })?;
        }
        Ok(())
    }

    fn differences(&self, page: &mut Page, column: usize, pairs: &[(usize, usize)]) -> Result<()> {
        let (column, mut rows) = (&self.table.columns[column], Vec::new());
        let (values, decimals) = (
            self.archive.values(&column.name)?,
            if column.units == "1" { 3 } else { 2 },
        );
        for (trial, name) in self.trials.iter().enumerate() {
            let mut texts = vec![name.clone()];
            for &(first, second) in pairs {
                let gaps: Vec<f64> = values
                    .at(&[trial, first])?
                    .iter()
                    .zip(values.at(&[trial, second])?)
                    .map(|(a, b)| a - b)
                    .collect();
                let Cell { value, upper, .. } = mean_cell(&gaps);
                texts.push(format!(
                    "{value:+.decimals$} ± {:.decimals$}",
                    upper - value
                ));
            }
            rows.push((None, texts));
        }
        let headings: Vec<String> = pairs
            .iter()
            .map(|&(first, second)| format!("{} − {}", self.slas[first], self.slas[second]))
            .collect();
        page.words(
            &column.description,
            &["Trial"]
                .into_iter()
                .chain(headings.iter().map(String::as_str))
                .collect::<Vec<_>>(),
            1,
            rows,
        );
        Ok(())
    }

    fn history(&self, page: &mut Page) -> Result<()> {
        if self
            .archive
            .schema
            .variable("historical_abundance_1plus")
            .is_none()
            || self.archive.schema.size("history_year") < 2
        {
            return Ok(());
        }
        let mut panels = Vec::new();
        for trial in self.shown_trials(16) {
            let mut panel = Panel {
                y_includes: vec![0.0],
                ..Panel::new(&self.trials[trial], "Year", "1+ animals")
            };
            let start = self.archive.values("start_year")?.at(&[trial])?[0];
            Courses::read(self.archive, "historical_abundance_1plus", &[trial])?
                .shifted(start)
                .draw(&mut panel, INK, 0);
            panels.push(panel);
        }
        let which = if panels.len() < self.trials.len() {
            ", in the trials with the lowest final depletion"
        } else {
            ""
        };
        let across = panels.len().clamp(2, 4);
        page.figure(
            "history",
            format!("The stock before management{which}: median and 90% band."),
            &Figure::new(panels, across, 130),
        )
    }
}
