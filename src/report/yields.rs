//! The report of a yield job.

use super::bands::{Courses, names, titled};
use super::figure::{Figure, INK, Mark, Panel, Point, colour};
use super::page::Page;
use super::tables::{Row, Table, mean_cell, msyr_pairs};
use super::text::counted;
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::Result;
use crate::fitting::conversion::Conversion;
use crate::math::roots::spaced;

/// Trials that share a figure; more could not be told apart.
const TOGETHER: usize = 6;
const CATCH: &str = "Catch (animals per year)";

struct Curves<'a> {
    archive: &'a Archive,
    table: &'a Table,
    peaks: Option<&'a Table>,
}

impl Curves<'_> {
    /// A variable's 5th percentile, mean and 95th percentile, by rate. MSY is the peak of the mean.
    fn of(&self, trial: &str, harvest: &str, name: &str) -> Vec<[f64; 3]> {
        let place = |axis, label| {
            names(self.archive, axis)
                .iter()
                .position(|name| name == label)
        };
        let (curve, replicates) = (
            place(TRIAL, trial).zip(place("harvest", harvest)),
            self.archive.values(name).ok(),
        );
        let mean = |rate: usize| {
            let mut values = replicates.as_ref()?.at(&[curve?.0, curve?.1, rate]).ok()?;
            values.retain(|value| !value.is_nan());
            Some(mean_cell(&values).value)
        };
        let rows = self
            .table
            .rows
            .iter()
            .filter(|row| row.labels[..2] == [trial, harvest]);
        let values = |(rate, row): (usize, &Row)| match self
            .table
            .column(name)
            .map(|column| &row.cells[column][..])
        {
            Some([low, _, high]) => [low.value, mean(rate).unwrap_or(f64::NAN), high.value],
            _ if name == "rate" => [row.labels[2].parse().unwrap_or(f64::NAN); 3],
            _ => [f64::NAN; 3],
        };
        rows.enumerate().map(values).collect()
    }

    fn peak(&self, trial: &str, harvest: &str, name: &str) -> f64 {
        let value = |peaks: &Table| {
            Some(
                peaks
                    .rows
                    .iter()
                    .find(|row| row.labels == [trial, harvest])?
                    .cells[peaks.column(name)?][0]
                    .value,
            )
        };
        self.peaks.and_then(value).unwrap_or(f64::NAN)
    }

    /// `x` and `y` each name a variable, its value at MSY and its label.
    fn panel(&self, trials: &[String], harvest: &str, x: [&str; 3], y: [&str; 3]) -> Panel {
        let mut panel = Panel {
            x_includes: vec![0.0],
            y_includes: vec![0.0],
            ..Panel::new("", x[2], y[2])
        };
        for (index, trial) in trials.iter().enumerate() {
            let mut points: Vec<_> = self
                .of(trial, harvest, x[0])
                .into_iter()
                .zip(self.of(trial, harvest, y[0]))
                .collect();
            // One point at extinction closes a curve; more would stretch its axis for nothing.
            let alive = self
                .of(trial, harvest, "depletion_1plus")
                .iter()
                .take_while(|level| level[2] > 1e-4)
                .count();
            points.truncate(alive + 1);
            if x[0] == "rate" && points.iter().any(|(_, y)| y[2] > y[0]) {
                panel.add(
                    colour(index),
                    Mark::Band(points.iter().map(|(x, y)| (x[1], y[0], y[2])).collect()),
                );
            }
            panel.add(
                colour(index),
                Mark::Line(points.iter().map(|(x, y)| (x[1], y[1])).collect()),
            );
            panel.add(
                colour(index),
                Mark::Rings(vec![(
                    self.peak(trial, harvest, x[1]),
                    self.peak(trial, harvest, y[1]),
                )]),
            );
        }
        panel
    }

    fn figure(&self, trials: &[String], harvest: &str) -> Figure {
        let (rate, catch) = (
            ["rate", "msyr", "Harvest rate (per year)"],
            ["mean_catch", "msy", CATCH],
        );
        let one_plus = ["depletion_1plus", "peak_depletion_1plus", "Depletion, 1+"];
        let mature = [
            "depletion_mature",
            "peak_depletion_mature",
            "Depletion, mature females",
        ];
        let last = if self.table.column("relative_births").is_some() {
            (mature, ["relative_births", "", "Births over those at K"])
        } else {
            (rate, one_plus)
        };
        let panels = [(rate, catch), (one_plus, catch), (mature, catch), last]
            .map(|(x, y)| self.panel(trials, harvest, x, y));
        Figure {
            legend: trials
                .iter()
                .enumerate()
                .map(|(index, trial)| (trial.clone(), colour(index)))
                .collect(),
            ..Figure::new(panels.into(), 2, 190)
        }
    }
}

/// Groups of about equal size.
fn groups(trials: &[String]) -> std::slice::Chunks<'_, String> {
    trials.chunks(
        trials
            .len()
            .div_ceil(trials.len().div_ceil(TOGETHER).max(1))
            .max(1),
    )
}

pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let (trials, harvests) = (names(archive, TRIAL), names(archive, "harvest"));
    page.introduce(
        archive,
        &format!(
            "Yield at {}",
            counted(archive.schema.size("rate"), "constant harvest rate")
        ),
    );
    let (curves, peaks) = (
        titled(tables, "Yield curves").filter(|table| table.axes.len() == 3),
        titled(tables, "Maximum sustainable yield"),
    );
    page.section("Yield curves");
    peaks.into_iter().for_each(|table| page.table(table));
    let spread = if archive.schema.size(REPLICATE) > 1 {
        " Lines are means over the replicates, and bands run from the 5th to the 95th percentile."
    } else {
        ""
    };
    for (table, group) in curves
        .into_iter()
        .flat_map(|table| groups(&trials).map(move |group| (table, group)))
    {
        for harvest in &harvests {
            page.figure(
                "yield",
                format!("Hunting the {harvest} animals. Rings mark MSY.{spread}"),
                &Curves {
                    archive,
                    table,
                    peaks,
                }
                .figure(group, harvest),
            )?;
        }
    }
    if archive.schema.variable("abundance_1plus").is_some() {
        trajectories(page, archive, &trials, &harvests)?;
    }
    if archive.schema.axis("demography_rate").is_some() {
        conversion(page, &msyr_pairs(archive)?)?;
    }
    page.section("Tables");
    tables
        .iter()
        .filter(|table| {
            !["Yield curves", "Maximum sustainable yield", "Conditioning"]
                .contains(&table.title.as_str())
        })
        .for_each(|table| page.table(table));
    if let Some(table) = curves {
        page.folded("The curves, rate by rate", |page| {
            page.table(&table.usual())
        });
    }
    Ok(())
}

fn trajectories(
    page: &mut Page,
    archive: &Archive,
    trials: &[String],
    harvests: &[String],
) -> Result<()> {
    page.section("Trajectories");
    let rates = archive
        .schema
        .axis("rate")
        .map_or(Vec::new(), |axis| axis.numbers());
    let nearest = |wanted: f64| {
        (0..rates.len())
            .min_by(|&a, &b| {
                (rates[a] - wanted)
                    .abs()
                    .total_cmp(&(rates[b] - wanted).abs())
            })
            .unwrap_or(0)
    };
    for (trial, name) in trials.iter().enumerate().take(24) {
        let msyr = Some(archive.values("msyr")?.at(&[trial, 0])?[0])
            .filter(|msyr| !msyr.is_nan())
            .unwrap_or(rates.last().unwrap_or(&0.0) / 1.6);
        let mut shown = [0.0, 0.4, 1.0, 1.6]
            .map(|times| nearest(times * msyr))
            .to_vec();
        shown.dedup();
        let mut panels = Vec::new();
        for rate in shown {
            let mut panel = Panel::new(
                format!("Harvest rate {}", rates[rate]),
                "Year",
                "1+ animals",
            );
            Courses::read(archive, "abundance_1plus", &[trial, 0, rate])?.draw(
                &mut panel,
                colour(trial % groups(trials).next().map_or(1, <[_]>::len)),
                3,
            );
            panels.push(panel);
        }
        let top = panels.iter().map(Panel::largest_y).fold(0.0, f64::max);
        panels
            .iter_mut()
            .for_each(|panel| panel.y_includes = vec![0.0, top]);
        let caption = format!(
            "Trial {name}, hunting the {} animals: median, 90% band and single replicates.",
            harvests.first().map_or("", String::as_str)
        );
        page.figure("trajectories", caption, &Figure::new(panels, 4, 140))?;
    }
    Ok(())
}

fn conversion(page: &mut Page, pairs: &[Point]) -> Result<()> {
    let Some((fit, _)) = Conversion::fit(pairs) else {
        return Ok(());
    };
    page.section("The two MSY rates");
    let mut panel = Panel::new(
        "",
        "Fitted MSYR, hunting the 1+ (per year)",
        "Fitted MSYR, hunting the mature (per year)",
    );
    let curve = |conversion: Conversion| {
        spaced(
            0.0,
            pairs.iter().fold(0.0, |most, pair| pair.0.max(most)),
            30,
        )
        .map(|x| (x, conversion.to_mature(x)))
        .collect()
    };
    panel.add(INK, Mark::Dashed(curve(Conversion::PUBLISHED)));
    panel.add(colour(0), Mark::Line(curve(fit)));
    panel.add(colour(0), Mark::Dots(pairs.to_vec()));
    let legend = vec![
        ("These trials, and their regression".into(), colour(0)),
        ("De la Mare & Miller's regression".into(), INK),
    ];
    page.figure(
        "conversion",
        "Each point is one trial.",
        &Figure {
            legend,
            ..Figure::new(vec![panel], 1, 300)
        },
    )
}
