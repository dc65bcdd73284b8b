//! The typed values of the keys that hold for a whole job.

use super::kind::Kind;
use super::values::Values;
use crate::population::census::Component;

/// What all of a job's trials share.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// It may be empty.
    pub title: String,
    /// What the job computes.
    pub kind: Kind,
    /// Part of the key of every random stream.
    pub seed: u64,
    /// Whether all trials draw the same random numbers.
    pub common_random_numbers: bool,
    /// Of each trial.
    pub replicates: usize,
    /// Whether every year of every replicate is kept.
    pub trajectories: bool,
    /// Whether the models' own trajectories are kept too.
    pub components: bool,
    /// Whether the IWC's statistics are added to the basic ones.
    pub iwc_statistics: bool,
    /// Whether the RMP's are added to those.
    pub rmp_statistics: bool,
    /// What the trials of a Bayesian assessment are averaged by, if they are.
    pub average: Option<String>,
    /// The harvest rates of a yield job, in rising order.
    pub rates: Vec<f64>,
    /// The components that a yield job hunts.
    pub harvests: Vec<Component>,
    /// The rates at which a yield job tables demography.
    pub demography_rates: Vec<f64>,
}

impl Options {
    /// From the values of all the whole job's keys.
    pub(super) fn new(values: &Values) -> Self {
        let list = |key| values.maybe_numbers(key).unwrap_or_default().to_vec();
        Self {
            title: values.text("title").into(),
            kind: values.kind(),
            seed: values.integer("seed") as u64,
            common_random_numbers: values.is_on("common_random_numbers"),
            replicates: values.count("replicates"),
            trajectories: values.is_on("output.trajectories"),
            components: values.is_on("output.components"),
            iwc_statistics: ["iwc", "rmp"].contains(&values.text("output.statistics")),
            rmp_statistics: values.text("output.statistics") == "rmp",
            average: values.texts("posterior.average").first().cloned(),
            rates: match values.maybe_number("yield.rates.to") {
                Some(last) => evenly_spaced(last, values.number("yield.rates.step")),
                None => list("yield.rates"),
            },
            harvests: values.choices("yield.harvest", &Component::NAMED),
            demography_rates: list("yield.demography"),
        }
    }
}

/// From 0 to `last`.
fn evenly_spaced(last: f64, step: f64) -> Vec<f64> {
    let steps = (last / step + 1e-9) as usize;
    // Rounding keeps 3 x 0.01 from showing as 0.030000000000000002.
    let rate = |index: usize| (index as f64 * step * 1e12).round() / 1e12;
    (0..=steps).map(rate).collect()
}
