//! The public face of a Strike Limit Algorithm: the trait that it implements, and what it is shown.
//! Programs outside this crate are written against these types.

use serde::Serialize;

/// A rule that sets strike limits.
///
/// A new one is made for each replicate and asked once per block, in order of time, so it may keep
/// what it has learned. For results to be reproducible it must use no clock and no unseeded chance.
pub trait Sla {
    /// The limit for each year of the block, in animals. It need not be whole or within need.
    /// An error ends the run, which can be resumed.
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String>;

    /// The share of that limit, from 0 to 1, that is allowed in one year of the block. A rule that
    /// phases its limit out gives less than the default, which is all of it.
    fn share_in(&self, _year: i32, _seen: &Observations) -> f64 {
        1.0
    }
}

/// All that an SLA is told. The true state of the stock is never part of it.
///
/// Years are calendar years if the job's history has them, and otherwise count from 0 at the start
/// of management.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Observations<'a> {
    /// The trial's name, for messages and for seeding any chance that the SLA uses.
    pub trial: &'a str,
    /// The replicate's number, from 0, for the same purposes.
    pub replicate: u64,
    /// The first year of the block.
    pub year: i32,
    /// How many years the limit holds for.
    pub block_years: usize,
    /// The recorded catch of every year up to `year - 1`, oldest first.
    pub catches: &'a [f64],
    /// The surveys whose estimates are known by `year`, oldest first.
    pub surveys: &'a [Survey],
    /// The most that need allows in this block, in animals a year, if need is limited.
    pub need: Option<f64>,
    /// The last block's yearly limit before it was cut to whole animals; at first, the last catch.
    pub previous_limit: f64,
    /// How the errors of the real surveys go together, if the job says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covariance: Option<&'a Covariance>,
    /// The hunt whose limit is wanted. It is empty unless the job names its stocks, and so are the
    /// next two. `catches` and `surveys` are then this hunt's own.
    #[serde(skip_serializing_if = "str::is_empty")]
    pub hunt: &'a str,
    /// The recorded catches of every area.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub areas: &'a [AreaCatches<'a>],
    /// Every series of surveys.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub survey_series: &'a [SurveySeries<'a>],
}

/// The covariance of the logarithms of some estimates.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Covariance {
    /// The year of each of those estimates, in rising order.
    pub years: Vec<i32>,
    /// Row after row, with a row and a column for each year.
    pub matrix: Vec<f64>,
}

/// One area's catches in each year from [`Observations::first_catch_year`] until the limit is set.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct AreaCatches<'a> {
    /// The area's name in the job.
    pub name: &'a str,
    /// Those known to be female.
    pub females: &'a [f64],
    /// Those known to be male.
    pub males: &'a [f64],
    /// The rest.
    pub unknown: &'a [f64],
}

/// One series of surveys, as far as its estimates are known when the limit is set.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SurveySeries<'a> {
    /// The series' name in the job.
    pub name: &'a str,
    /// Oldest first.
    pub surveys: &'a [Survey],
}

/// An estimate of the 1+ stock.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Survey {
    /// The estimate is of the stock at the start of this year.
    pub year: i32,
    /// Animals. It is zero if none was seen.
    pub estimate: f64,
    /// The CV reported with the estimate.
    pub cv: f64,
    /// If none was seen: the estimate that one sighting would have given, where that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplier: Option<f64>,
}

impl Survey {
    /// A survey, as for testing an SLA.
    pub fn new(year: i32, estimate: f64, cv: f64) -> Self {
        Self {
            year,
            estimate,
            cv,
            multiplier: None,
        }
    }

    /// A survey that saw nothing, and in which one sighting would have given `multiplier` animals.
    pub fn of_nothing(year: i32, cv: f64, multiplier: f64) -> Self {
        Self {
            multiplier: Some(multiplier),
            ..Self::new(year, 0.0, cv)
        }
    }
}

impl<'a> Observations<'a> {
    /// Observations for a block of five years with unlimited need, as for testing an SLA.
    pub fn new(year: i32, catches: &'a [f64], surveys: &'a [Survey]) -> Self {
        let previous_limit = catches.last().copied().unwrap_or(0.0);
        Self {
            trial: "",
            replicate: 0,
            year,
            block_years: 5,
            catches,
            surveys,
            need: None,
            previous_limit,
            covariance: None,
            hunt: "",
            areas: &[],
            survey_series: &[],
        }
    }

    /// The year of `catches[0]`.
    pub fn first_catch_year(&self) -> i32 {
        self.year - self.catches.len() as i32
    }
}
