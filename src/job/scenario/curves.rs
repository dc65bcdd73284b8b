//! Makes schedules by age and series by year from the parts in which their values are kept.

use crate::job::limits::OLDEST_AGE;
use crate::job::values::Values;
use crate::math::logit_normal::logistic;
use crate::math::series::Series;
use crate::population::declaration::Refusal;
use libm::log;

/// Values by age, for one sex.
#[derive(Clone, Debug)]
pub(super) enum Schedule {
    /// From age 0. The last value holds for older ages.
    List(Vec<f64>),
    /// A logistic curve.
    Ogive {
        /// The age at which it is a half.
        age50: f64,
        /// The years in which its odds grow by a factor of e. With 0 it is a step.
        width: f64,
        /// Below this age it is 0.
        min_age: usize,
    },
}

impl Schedule {
    /// The schedules of females and of males; `None` if the key has no value.
    pub(super) fn by_sex(values: &Values, key: &str) -> Result<Option<[Self; 2]>, Refusal> {
        if !values.has(key) {
            return Ok(None);
        }
        let (female, male) = (format!("{key}.female"), format!("{key}.male"));
        if values.has(&female) {
            return Ok(Some([
                Self::new(values, &female)?,
                Self::new(values, &male)?,
            ]));
        }
        let both = Self::new(values, key)?;
        Ok(Some([both.clone(), both]))
    }

    fn new(values: &Values, key: &str) -> Result<Self, Refusal> {
        const ODDS_AT_AGE95: f64 = 19.0;
        if let Some(list) = values.maybe_numbers(key) {
            return Ok(Self::List(list.to_vec()));
        }
        if let Some(first_age) = values.maybe_number(&format!("{key}.from_age")) {
            let ages = 0..=first_age.round() as usize;
            return Ok(Self::List(
                ages.map(|age| f64::from(age as f64 >= first_age.round()))
                    .collect(),
            ));
        }
        let age50 = values.number(&format!("{key}.age50"));
        let age95 = values.number(&format!("{key}.age95"));
        if age95 < age50 {
            let complaint = format!("is {age95}, but must be at least age50, {age50}");
            return Err(Refusal::new(format!("{key}.age95"), complaint));
        }
        Ok(Self::Ogive {
            age50,
            width: (age95 - age50) / log(ODDS_AT_AGE95),
            min_age: values.count(&format!("{key}.min_age")),
        })
    }

    /// The age from which it no longer changes. An ogive counts as complete within 1 in 10,000.
    pub(super) fn last_age(&self) -> usize {
        match *self {
            Self::List(ref values) => values.len() - 1,
            Self::Ogive {
                age50,
                width,
                min_age,
            } => ((age50 + width * log(1e4)).ceil() as usize).clamp(min_age, OLDEST_AGE),
        }
    }

    /// The youngest plus group that does not cut it short.
    pub(super) fn least_plus_group(&self) -> usize {
        match *self {
            Self::List(_) => self.last_age(),
            Self::Ogive { age50, min_age, .. } => (age50.ceil() as usize).max(min_age) + 1,
        }
    }

    /// BALEEN II, Equations 11 and 12: an ogive is 1 from the age before the plus group.
    pub(super) fn at(&self, age: usize, plus_group: Option<usize>) -> f64 {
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

/// The years that a series is laid over. A [`Series`] counts its years from the start of
/// management.
#[derive(Clone, Copy)]
pub(super) struct Calendar {
    /// What the job calls the first year of management.
    pub start_year: i32,
    /// The year that a line's `start` stands for, counted from then.
    pub first: i32,
    /// Likewise for its `end`.
    pub last: i32,
}

impl Calendar {
    /// From its fields in their order.
    pub(super) fn new(start_year: i32, first: i32, last: i32) -> Self {
        Self {
            start_year,
            first,
            last,
        }
    }
}

/// The series of a key that may have no value.
pub(super) fn maybe_series(
    values: &Values,
    key: &str,
    calendar: Calendar,
) -> Result<Option<Series>, Refusal> {
    let given = values.has(key).then(|| series(values, key, calendar));
    given.transpose()
}

/// The series of a key that has a value.
pub(super) fn series(values: &Values, key: &str, calendar: Calendar) -> Result<Series, Refusal> {
    if let Some(constant) = values.maybe_number(key) {
        return Ok(Series::constant(constant));
    }
    let Some(start) = values.maybe_number(&format!("{key}.start")) else {
        return through_points(values, key, calendar);
    };
    let end = values.number(&format!("{key}.end"));
    let last = calendar.last.max(calendar.first + 1);
    Ok(Series::new(vec![
        (calendar.first.into(), start),
        (last.into(), end),
    ]))
}

fn through_points(values: &Values, key: &str, calendar: Calendar) -> Result<Series, Refusal> {
    /// Years this far from the run were meant for another calendar.
    const FAR: f64 = 1000.0;
    let years_key = format!("{key}.years");
    let years = values.numbers(&years_key);
    let levels = values.numbers(&format!("{key}.values"));
    if years.len() != levels.len() || !years.is_sorted_by(|a, b| a < b) {
        let complaint = "must increase, and have one of the values for each year";
        return Err(Refusal::new(years_key, complaint));
    }
    let start = calendar.start_year;
    let years: Vec<f64> = years.iter().map(|year| year - f64::from(start)).collect();
    let is_far_outside = years[years.len() - 1] < f64::from(calendar.first) - FAR
        || years[0] > f64::from(calendar.last) + FAR;
    if years.len() > 1 && is_far_outside {
        let complaint = format!(
            "lie far outside the run, in which management starts in year {start}; see history.year"
        );
        return Err(Refusal::new(years_key, complaint));
    }
    let points = years.into_iter().zip(levels.iter().copied());
    Ok(Series::new(points.collect()))
}
