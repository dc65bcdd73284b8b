//! Values that run over ages (schedules) or over years (series).

use super::limits::{MOST_YEARS, OLDEST_AGE};
use super::reader::Reader;
use crate::error::Result;
use crate::math::logit_normal::logistic;
use crate::math::range::Range;
use crate::math::series::Series;
use libm::log;

#[derive(Clone, Debug)]
pub(crate) enum Schedule {
    /// From age 0; the last value holds for older ages.
    List(Vec<f64>),
    Ogive {
        age50: f64,
        width: f64,
        min_age: usize,
    },
}

impl Schedule {
    /// The age from which it no longer changes. An ogive counts as complete within 1 in 10,000.
    pub(crate) fn last_age(&self) -> usize {
        match *self {
            Self::List(ref values) => values.len() - 1,
            Self::Ogive {
                age50,
                width,
                min_age,
            } => ((age50 + width * log(1e4)).ceil() as usize).clamp(min_age, OLDEST_AGE),
        }
    }

    /// BALEEN II, Equations 11 and 12: an ogive is 1 from the age before the plus group.
    pub(crate) fn at(&self, age: usize, plus_group: Option<usize>) -> f64 {
        match *self {
            Self::List(ref values) => values[age.min(values.len() - 1)],
            Self::Ogive { min_age, .. } if age < min_age => 0.0,
            Self::Ogive { .. } if age >= plus_group.map_or(self.last_age(), |plus| plus - 1) => 1.0,
            Self::Ogive {
                age50, width: 0.0, ..
            } => f64::from(age as f64 >= age50),
            Self::Ogive { age50, width, .. } => logistic((age as f64 - age50) / width),
        }
    }
}

/// When year 0 of management is, and how long management lasts.
#[derive(Clone, Copy)]
pub(crate) struct Calendar {
    pub start_year: i32,
    /// The years, counted from the start, that `start` and `end` stand for.
    pub span: (i32, i32),
}

impl Reader<'_> {
    /// The height of the highest layer that gives any of these parts of `key`.
    fn height(&self, key: &str, parts: &[&str]) -> Option<u32> {
        parts
            .iter()
            .filter_map(|part| self.settings.height(&format!("{key}.{part}")))
            .max()
    }

    /// Whether `key` is written with the first parts and not the others; a higher layer decides.
    fn prefers(&mut self, key: &str, first: &[&str], others: &[&str]) -> Result<bool> {
        let heights = (self.height(key, first), self.height(key, others));
        if heights.0.is_some() && heights.0 == heights.1 {
            return Err(self.error(
                key,
                format!(
                    "mixes {} with {}; use one form",
                    first.join(", "),
                    others.join(", ")
                ),
            ));
        }
        let preferred = heights.0 > heights.1;
        if preferred { others } else { first }
            .iter()
            .for_each(|part| self.pass_over(&format!("{key}.{part}")));
        Ok(preferred)
    }

    /// For females, then males. `min_age` is an ogive's default; `None` allows lists only.
    pub(crate) fn schedule(
        &mut self,
        key: &str,
        range: Range,
        min_age: Option<usize>,
    ) -> Result<Option<[Schedule; 2]>> {
        if !self.has(key) {
            return Ok(None);
        }
        if self.prefers(key, &["female", "male"], &["age50", "age95", "min_age"])? {
            let mut of = |sex: &str| self.one_schedule(&format!("{key}.{sex}"), range, min_age);
            return Ok(Some([of("female")?, of("male")?]));
        }
        let both = self.one_schedule(key, range, min_age)?;
        Ok(Some([both.clone(), both]))
    }

    fn one_schedule(
        &mut self,
        key: &str,
        range: Range,
        min_age: Option<usize>,
    ) -> Result<Schedule> {
        if let Some(values) = self.numbers(key, OLDEST_AGE + 1, range)? {
            return Ok(Schedule::List(values));
        }
        if !self.has(key) {
            return Err(self.error(
                key,
                "is missing; a schedule by sex needs both female and male",
            ));
        }
        let min_age = min_age.ok_or_else(|| {
            self.error(
                key,
                "cannot be an ogive; give a list by age, such as [0.9, 0.95]",
            )
        })?;
        let ages = Range::closed(0.0, OLDEST_AGE as f64);
        let age50 = self.required_number(&format!("{key}.age50"), 7.0, ages)?;
        let age95 = self.required_number(&format!("{key}.age95"), 10.0, ages)?;
        if age95 < age50 {
            return Err(self.error(
                &format!("{key}.age95"),
                format!("is {age95}, but must be at least age50, {age50}"),
            ));
        }
        let min_age = self.count(&format!("{key}.min_age"), min_age, 1, OLDEST_AGE)?;
        Ok(Schedule::Ogive {
            age50,
            width: (age95 - age50) / log(19.0),
            min_age,
        })
    }

    pub(crate) fn series(
        &mut self,
        key: &str,
        range: Range,
        calendar: Calendar,
    ) -> Result<Option<Series>> {
        if !self.has(key) {
            return Ok(None);
        }
        if let Some(value) = self.maybe_number(key, range)? {
            return Ok(Some(Series::constant(value)));
        }
        let part = |name: &str| format!("{key}.{name}");
        if self.prefers(key, &["start", "end"], &["years", "values"])? {
            let (start, end) = (
                self.required_number(&part("start"), 1.0, range)?,
                self.required_number(&part("end"), 2.0, range)?,
            );
            let (first, last) = (
                f64::from(calendar.span.0),
                f64::from(calendar.span.1.max(calendar.span.0 + 1)),
            );
            return Ok(Some(Series::new(vec![(first, start), (last, end)])));
        }
        let years = self.numbers(&part("years"), MOST_YEARS, Range::closed(-1e5, 1e5))?;
        let years = years.ok_or_else(|| self.missing(&part("years"), "[0, 50]"))?;
        let values = self
            .numbers(&part("values"), MOST_YEARS, range)?
            .ok_or_else(|| self.missing(&part("values"), "[1, 0.5]"))?;
        if years.len() != values.len() || !years.is_sorted_by(|a, b| a < b) {
            return Err(self.error(
                &part("years"),
                "must increase, and have one of the values for each year",
            ));
        }
        let points: Vec<_> = years
            .iter()
            .map(|year| year - f64::from(calendar.start_year))
            .zip(values)
            .collect();
        if points.len() > 1
            && (points[points.len() - 1].0 < f64::from(calendar.span.0) - 1000.0
                || points[0].0 > f64::from(calendar.span.1) + 1000.0)
        {
            let start = calendar.start_year;
            return Err(self.error(
                &part("years"),
                format!(
                    "lie far outside the run, in which management starts in year {start}; see history.year"
                ),
            ));
        }
        Ok(Some(Series::new(points)))
    }

    pub(crate) fn series_or(
        &mut self,
        key: &str,
        default: f64,
        range: Range,
        calendar: Calendar,
    ) -> Result<Series> {
        Ok(self.series(key, range, calendar)?.unwrap_or_else(|| {
            self.keep(key, default);
            Series::constant(default)
        }))
    }
}
