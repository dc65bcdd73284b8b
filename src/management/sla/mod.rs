//! Strike Limit Algorithms: what they see, and the rules that a job can name.

mod constant;
pub(crate) mod external;
pub(crate) mod maximum_likelihood;
mod pbr;

use serde::Serialize;
use std::sync::Arc;

/// A rule that sets strike limits.
///
/// A new one is made for each replicate and asked once per block, in order of time, so it may keep
/// what it has learned. For results to be reproducible it must use no clock and no unseeded chance.
pub trait Sla {
    /// The limit for each year of the block, in animals. It need not be whole or within need.
    /// An error ends the run, which can be resumed.
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String>;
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
    /// The surveys before `year`, oldest first.
    pub surveys: &'a [Survey],
    /// The block's need, in animals a year, if need is limited.
    pub need: Option<f64>,
    /// The last block's yearly limit before it was cut to whole animals; at first, the last catch.
    pub previous_limit: f64,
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
}

impl Survey {
    /// A survey, as for testing an SLA.
    pub fn new(year: i32, estimate: f64, cv: f64) -> Self {
        Self { year, estimate, cv }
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
        }
    }

    /// The year of `catches[0]`.
    pub fn first_catch_year(&self) -> i32 {
        self.year - self.catches.len() as i32
    }
}

/// A tuning parameter, which a job gives as a key of its `[[sla]]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub default: Option<f64>,
    pub range: (f64, f64),
}

type Maker = Arc<dyn Fn(&[f64]) -> Box<dyn Sla> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Rule {
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    pub is_built_in: bool,
    /// Takes the parameters' values in their order.
    pub make: Maker,
}

impl Rule {
    pub(crate) fn new<S: Sla + 'static, const N: usize>(
        name: &'static str,
        parameters: [Parameter; N],
        make: impl Fn([f64; N]) -> S + Send + Sync + 'static,
    ) -> Self {
        let make: Maker =
            Arc::new(move |values| Box::new(make(std::array::from_fn(|i| values[i]))));
        Self {
            name,
            parameters: parameters.to_vec(),
            is_built_in: true,
            make,
        }
    }

    pub(crate) fn built_in() -> Vec<Rule> {
        vec![constant::rule(), pbr::rule(), maximum_likelihood::rule()]
    }
}

#[derive(Clone)]
pub(crate) enum Source {
    Rule(Rule, Vec<f64>),
    External(Arc<external::ExternalProgram>),
}

/// One of a job's SLAs.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub name: String,
    pub source: Source,
    /// The most by which a limit may differ from the last, as a share of it.
    pub max_change: Option<f64>,
}

/// No stock is this large, and limits up to it keep their whole part exact.
const LARGEST_LIMIT: f64 = 1e12;

impl Candidate {
    pub(crate) fn start(&self) -> Box<dyn Sla> {
        match &self.source {
            Source::Rule(rule, values) => (rule.make)(values),
            Source::External(program) => Box::new(Arc::clone(program)),
        }
    }

    /// The SLA's answer, held within the cap on change and within need.
    pub(crate) fn limit(&self, sla: &mut dyn Sla, seen: &Observations) -> Result<f64, String> {
        let raw = sla.strike_limit(seen)?;
        if !(0.0..=LARGEST_LIMIT).contains(&raw) {
            return Err(format!(
                "the limit {raw:?} is not a number of animals from 0 to {LARGEST_LIMIT:e}"
            ));
        }
        let capped = self.max_change.map_or(raw, |most| {
            within_change(raw, seen.previous_limit, 1.0 - most, 1.0 + most)
        });
        // Adding zero turns -0 into 0.
        Ok(capped.min(seen.need.unwrap_or(LARGEST_LIMIT)) + 0.0)
    }
}

/// A previous limit of zero sets no bounds, or the hunt could never start.
fn within_change(limit: f64, previous: f64, least: f64, most: f64) -> f64 {
    if previous > 0.0 {
        limit.max(least * previous).min(most * previous)
    } else {
        limit
    }
}
