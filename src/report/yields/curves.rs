//! Draws the yield curves: catch against the harvest rate and against depletion.
//!
//! A curve is one trial under one harvest, and has a point for each rate. Its line runs through the
//! means over the replicates, and not the medians, because MSY is the peak of the mean.

use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::Result;
use crate::report::axes::{self, HARVEST, names, place_of};
use crate::report::chunks::even_chunks;
use crate::report::figure::{BandEdge, Colour, Figure, LegendEntry, Mark, Panel, colour};
use crate::report::page::Page;
use crate::report::tables::{Cell, Row, Table};

/// The trials that share a figure; more could not be told apart.
pub(super) const MOST_TRIALS_TOGETHER: usize = 6;
/// A stock whose depletion is no more than this is as good as extinct.
const EXTINCT: f64 = 1e-4;
const PANELS_ACROSS: usize = 2;
const PLOT_HEIGHT: i32 = 190;

/// What one axis of a panel shows.
#[derive(PartialEq)]
struct Measure {
    /// The variable that has it at each rate.
    name: &'static str,
    /// The variable that has it at MSY, if any does.
    at_msy: Option<&'static str>,
    label: &'static str,
}

/// This alone is an axis of the archive, and not a variable.
const RATE: Measure = Measure {
    name: axes::RATE,
    at_msy: Some("msyr"),
    label: "Harvest rate (per year)",
};
const CATCH: Measure = Measure {
    name: "mean_catch",
    at_msy: Some("msy"),
    label: "Catch (animals per year)",
};
const ONE_PLUS: Measure = Measure {
    name: "depletion_1plus",
    at_msy: Some("peak_depletion_1plus"),
    label: "Depletion, 1+",
};
const MATURE: Measure = Measure {
    name: "depletion_mature",
    at_msy: Some("peak_depletion_mature"),
    label: "Depletion, mature females",
};
const BIRTHS: Measure = Measure {
    name: "relative_births",
    at_msy: None,
    label: "Births over those at K",
};

/// All the curves of a yield job.
pub(super) struct Curves<'a> {
    /// For the means, which the tables do not hold.
    pub archive: &'a Archive,
    /// The usual percentiles, by trial, harvest and rate.
    pub by_rate: &'a Table,
    /// The values at MSY, by trial and harvest, if any curve has a peak.
    pub peaks: Option<&'a Table>,
}

/// The labels of one curve.
#[derive(Clone, Copy)]
struct Curve<'a> {
    trial: &'a str,
    harvest: &'a str,
}

/// A measure at one rate: its mean, and its 5th and 95th percentiles.
#[derive(Clone, Copy)]
struct Spread {
    low: f64,
    mean: f64,
    high: f64,
}

impl Spread {
    fn exact(value: f64) -> Self {
        Self {
            low: value,
            mean: value,
            high: value,
        }
    }
}

impl Curves<'_> {
    /// Adds a figure for each harvest and each group of trials.
    pub(super) fn add_figures(&self, page: &mut Page) -> Result<()> {
        let key_to_lines = if self.archive.schema.size(REPLICATE) > 1 {
            " Lines are means over the replicates, and bands run from the 5th to the 95th \
             percentile."
        } else {
            ""
        };
        for trials in even_chunks(&names(self.archive, TRIAL), MOST_TRIALS_TOGETHER) {
            for harvest in names(self.archive, HARVEST) {
                let caption =
                    format!("Hunting the {harvest} animals. Rings mark MSY.{key_to_lines}");
                page.figure("yield", &caption, &self.figure(trials, &harvest))?;
            }
        }
        Ok(())
    }

    fn figure(&self, trials: &[String], harvest: &str) -> Figure {
        let panel = |x: &Measure, y: &Measure| {
            let mut panel = Panel::new("", x.label, y.label);
            panel.include_x([0.0]);
            panel.include_y([0.0]);
            for (place, trial) in trials.iter().enumerate() {
                self.draw(&mut panel, colour(place), Curve { trial, harvest }, x, y);
            }
            panel
        };
        let has_births = self.by_rate.column(BIRTHS.name).is_some();
        let panels = vec![
            panel(&RATE, &CATCH),
            panel(&ONE_PLUS, &CATCH),
            panel(&MATURE, &CATCH),
            if has_births {
                panel(&MATURE, &BIRTHS)
            } else {
                panel(&RATE, &ONE_PLUS)
            },
        ];
        Figure::new(panels, PANELS_ACROSS, PLOT_HEIGHT).with_legend(LegendEntry::for_groups(trials))
    }

    fn draw(&self, panel: &mut Panel, colour: Colour, curve: Curve, x: &Measure, y: &Measure) {
        let depletions = self.along(curve, &ONE_PLUS);
        let survived = depletions.iter().take_while(|level| level.high > EXTINCT);
        // One point at extinction closes a curve; more would stretch its axis for nothing.
        let shown = survived.count() + 1;
        let xs = self.along(curve, x).into_iter();
        let points: Vec<(Spread, Spread)> = xs.zip(self.along(curve, y)).take(shown).collect();

        // A band has no width in x, so it suits only the rate, which all replicates share.
        if *x == RATE && points.iter().any(|(_, y)| y.high > y.low) {
            let edges = points.iter().map(|(x, y)| BandEdge {
                x: x.mean,
                low: y.low,
                high: y.high,
            });
            panel.add(colour, Mark::Band(edges.collect()));
        }
        let means = points.iter().map(|(x, y)| (x.mean, y.mean));
        panel.add(colour, Mark::Line(means.collect()));
        let at_msy = |measure| self.at_msy(curve, measure).unwrap_or(f64::NAN);
        panel.add(colour, Mark::Rings(vec![(at_msy(x), at_msy(y))]));
    }

    /// A measure at each rate; NaN where the archive does not have it.
    fn along(&self, curve: Curve, measure: &Measure) -> Vec<Spread> {
        let is_on_curve = |row: &&Row| row.labels[..2] == [curve.trial, curve.harvest];
        let rows = self.by_rate.rows.iter().filter(is_on_curve);
        if *measure == RATE {
            let rates = rows.map(|row| row.labels[2].parse().unwrap_or(f64::NAN));
            return rates.map(Spread::exact).collect();
        }
        let column = self.by_rate.column(measure.name);
        let values = self.archive.values(measure.name).ok();
        let trial = place_of(self.archive, TRIAL, curve.trial);
        let harvest = place_of(self.archive, HARVEST, curve.harvest);
        let mean_at = |rate: usize| {
            let mut replicates = values.as_ref()?.at(&[trial?, harvest?, rate]).ok()?;
            replicates.retain(|value| !value.is_nan());
            Some(Cell::mean(&replicates).value)
        };
        let mut spreads = Vec::new();
        for (rate, row) in rows.enumerate() {
            spreads.push(match column.map(|column| row.cells[column].as_slice()) {
                Some([low, _median, high]) => Spread {
                    low: low.value,
                    mean: mean_at(rate).unwrap_or(f64::NAN),
                    high: high.value,
                },
                _ => Spread::exact(f64::NAN),
            });
        }
        spreads
    }

    fn at_msy(&self, curve: Curve, measure: &Measure) -> Option<f64> {
        let peaks = self.peaks?;
        let column = peaks.column(measure.at_msy?)?;
        let mut rows = peaks.rows.iter();
        let row = rows.find(|row| row.labels == [curve.trial, curve.harvest])?;
        Some(row.cells[column][0].value)
    }
}
