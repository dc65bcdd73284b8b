//! Medians and 90% bands over replicates, and intervals by trial: the figures that all kinds share.

use super::figure::{Figure, INK, Mark, Panel, colour};
use super::tables::{Column, Row, Table};
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, Summary};
use crate::error::Result;
use crate::math::quantile::Sample;
use plotters::style::RGBColor;

/// More would not move a band by a pixel.
pub(crate) const MOST_REPLICATES: usize = 2000;
/// Longer series are thinned to about this many points.
const MOST_POINTS: usize = 210;

/// Replicates of one series, as rows.
pub(crate) struct Courses {
    x: Vec<f64>,
    values: Vec<f64>,
}

impl Courses {
    /// Of a variable whose last two axes are the replicate and `x`, at these places on the others.
    pub(crate) fn read(archive: &Archive, name: &str, leading: &[usize]) -> Result<Self> {
        let values = archive.values(name)?;
        let x = values
            .variable
            .axes
            .last()
            .and_then(|axis| archive.schema.axis(axis))
            .map_or(Vec::new(), |axis| axis.numbers());
        let replicates = archive.schema.size(REPLICATE).min(MOST_REPLICATES);
        let ranges: Vec<_> = leading
            .iter()
            .map(|&index| index..index + 1)
            .chain(std::iter::once(0..replicates))
            .collect();
        Ok(Self {
            x,
            values: values.read(&ranges)?,
        })
    }

    pub(crate) fn shifted(mut self, by: f64) -> Self {
        self.x.iter_mut().for_each(|x| *x += by);
        self
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        let (last, step) = (
            self.x.len().saturating_sub(1),
            self.x.len().div_ceil(MOST_POINTS).max(1),
        );
        (0..self.x.len()).filter(move |&place| place % step == 0 || place == last)
    }

    fn sample(&self, place: usize) -> Sample {
        Sample::new(
            self.values
                .iter()
                .skip(place)
                .step_by(self.x.len())
                .copied(),
        )
    }

    pub(crate) fn band(&self) -> Mark {
        Mark::Band(
            self.places()
                .map(|place| (place, self.sample(place)))
                .map(|(place, at)| (self.x[place], at.percentile(5.0), at.percentile(95.0)))
                .collect(),
        )
    }

    pub(crate) fn median(&self) -> Vec<(f64, f64)> {
        self.places()
            .map(|place| (self.x[place], self.sample(place).percentile(50.0)))
            .collect()
    }

    /// The band, the first few replicates and the median.
    pub(crate) fn draw(&self, panel: &mut Panel, colour: RGBColor, singles: usize) {
        panel.add(colour, self.band());
        for course in self.values.chunks(self.x.len().max(1)).take(singles) {
            panel.add(
                colour,
                Mark::Thin(
                    self.places()
                        .map(|place| (self.x[place], course[place]))
                        .collect(),
                ),
            );
        }
        panel.add(colour, Mark::Line(self.median()));
    }
}

pub(crate) fn axis_label(column: &Column) -> &str {
    match column.units.as_str() {
        "1" if column.summary == Summary::Probability => "share of replicates",
        "1" => "ratio",
        units => units,
    }
}

/// Figures of medians with 5% to 95% intervals: a row for each trial, a panel for each column, and
/// a colour for each of `groups`, the labels on the table's second axis. `truths` are drawn as rings.
pub(crate) fn intervals(
    table: &Table,
    columns: &[usize],
    groups: &[String],
    truths: &[Option<usize>],
) -> Vec<Figure> {
    let trials: Vec<&[Row]> = table
        .rows
        .chunk_by(|a, b| a.labels[0] == b.labels[0])
        .collect();
    let row_height = (7 * groups.len() as i32 + 8).max(20);
    let pages = trials
        .len()
        .div_ceil((1000 / row_height).max(1) as usize)
        .max(1);
    let figure = |trials: &[&[Row]]| {
        let panel = |(nth, &column): (usize, &usize)| {
            let mut panel = Panel::new(
                &table.columns[column].description,
                axis_label(&table.columns[column]),
                "",
            );
            // All pages share their scales.
            panel.x_includes = table
                .rows
                .iter()
                .flat_map(|row| &row.cells[column])
                .map(|cell| cell.value)
                .chain([0.0])
                .collect();
            for (index, row) in trials
                .iter()
                .enumerate()
                .flat_map(|(index, rows)| rows.iter().map(move |row| (index, row)))
            {
                let group = groups
                    .iter()
                    .position(|group| Some(group) == row.labels.get(1))
                    .unwrap_or(0);
                let y = -(index as f64)
                    - 7.0 * (group as f64 - (groups.len().max(1) - 1) as f64 / 2.0)
                        / f64::from(row_height);
                let (low, middle, high) = match &row.cells[column][..] {
                    [low, middle, high] => (low.value, middle.value, high.value),
                    cells => (cells[0].lower, cells[0].value, cells[0].upper),
                };
                panel.add(colour(group), Mark::Segment((low, y), (high, y)));
                panel.add(colour(group), Mark::Dots(vec![(middle, y)]));
                if let Some(&Some(truth)) = truths.get(nth).filter(|_| group == 0) {
                    panel.add(
                        INK,
                        Mark::Rings(vec![(row.cells[truth][0].value, -(index as f64))]),
                    );
                }
            }
            panel
        };
        Figure {
            legend: groups
                .iter()
                .enumerate()
                .map(|(index, group)| (group.clone(), colour(index)))
                .collect(),
            rows: trials
                .iter()
                .map(|rows| rows[0].labels[0].clone())
                .collect(),
            ..Figure::new(
                columns.iter().enumerate().map(panel).collect(),
                columns.len().max(2),
                row_height * trials.len() as i32,
            )
        }
    };
    trials
        .chunks(trials.len().div_ceil(pages).max(1))
        .map(figure)
        .collect()
}

pub(crate) fn names(archive: &Archive, axis: &str) -> Vec<String> {
    archive.schema.axis(axis).map_or(Vec::new(), |axis| {
        axis.names().iter().map(|pair| pair.0.clone()).collect()
    })
}

pub(crate) fn titled<'a>(tables: &'a [Table], title: &str) -> Option<&'a Table> {
    tables.iter().find(|table| table.title == title)
}
