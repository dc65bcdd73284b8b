//! Draws a trajectory's replicates as a median, a 90% band and a few single courses.
//!
//! Tables do not hold trajectories, so these are read from the archive itself.

use super::axes;
use super::figure::{BandEdge, Colour, Mark, Panel, Point};
use super::tables::{HIGH, LOW, MEDIAN, USUAL_PERCENTILES};
use crate::archive::Archive;
use crate::archive::schema::REPLICATE;
use crate::error::Result;
use crate::math::quantile::Sample;

/// Only the first so many replicates are read. More would not move a band by a pixel.
pub(crate) const MOST_REPLICATES: usize = 2000;
/// Longer series are thinned to about this many points.
const MOST_POINTS: usize = 210;
/// Enough to show how one course wanders, and few enough to follow each.
const SINGLE_REPLICATES: usize = 3;

/// The replicates of one series of years.
pub(crate) struct Courses {
    years: Vec<f64>,
    /// By replicate, then by year.
    values: Vec<f64>,
}

impl Courses {
    /// Reads a variable whose last axes are the replicate and the year, at these places on the
    /// axes before them.
    pub(crate) fn read(archive: &Archive, name: &str, leading: &[usize]) -> Result<Self> {
        let values = archive.values(name)?;
        let year_axis = values.variable.axes.last();
        let mut ranges: Vec<_> = leading.iter().map(|&place| place..place + 1).collect();
        ranges.push(0..archive.schema.size(REPLICATE).min(MOST_REPLICATES));
        Ok(Self {
            years: year_axis.map_or(Vec::new(), |axis| axes::numbers(archive, axis)),
            values: values.read(&ranges)?,
        })
    }

    /// Turns years that are counted from `start_year` into calendar years.
    pub(crate) fn starting_in(mut self, start_year: f64) -> Self {
        for year in &mut self.years {
            *year += start_year;
        }
        self
    }

    /// Each value over what `base` has for its replicate and year. That may have one value for each
    /// of both, for each replicate, or for all.
    pub(crate) fn over(mut self, base: &[f64], is_yearly: bool) -> Self {
        let years = if is_yearly {
            1
        } else {
            self.years.len().max(1)
        };
        for (place, value) in self.values.iter_mut().enumerate() {
            *value /= base[place / years % base.len()];
        }
        self
    }

    /// From the 5th to the 95th percentile in each year.
    pub(crate) fn band(&self) -> Mark {
        let edge = |place| {
            let sample = self.sample(place);
            BandEdge {
                x: self.years[place],
                low: sample.percentile(USUAL_PERCENTILES[LOW]),
                high: sample.percentile(USUAL_PERCENTILES[HIGH]),
            }
        };
        Mark::Band(self.drawn_places().map(edge).collect())
    }

    /// The median in each year.
    pub(crate) fn median(&self) -> Vec<Point> {
        self.line(|place| self.sample(place).percentile(USUAL_PERCENTILES[MEDIAN]))
    }

    /// Adds the band and the median to a panel.
    pub(crate) fn draw_summary(&self, panel: &mut Panel, colour: Colour) {
        panel.add(colour, self.band());
        panel.add(colour, Mark::Line(self.median()));
    }

    /// Adds the band, the first few replicates and the median to a panel.
    pub(crate) fn draw(&self, panel: &mut Panel, colour: Colour) {
        panel.add(colour, self.band());
        let courses = self.values.chunks(self.years.len().max(1));
        for course in courses.take(SINGLE_REPLICATES) {
            panel.add(colour, Mark::Thin(self.line(|place| course[place])));
        }
        panel.add(colour, Mark::Line(self.median()));
    }

    fn line(&self, value_at: impl Fn(usize) -> f64) -> Vec<Point> {
        let point = |place| (self.years[place], value_at(place));
        self.drawn_places().map(point).collect()
    }

    /// Evenly spaced years, and always the last.
    fn drawn_places(&self) -> impl Iterator<Item = usize> {
        let count = self.years.len();
        let step = count.div_ceil(MOST_POINTS).max(1);
        (0..count).filter(move |&place| place % step == 0 || place == count - 1)
    }

    /// All the replicates in one year.
    fn sample(&self, place: usize) -> Sample {
        let in_year = self.values.iter().skip(place).step_by(self.years.len());
        Sample::new(in_year.copied())
    }
}
