//! The IWC's Interim SLA for aboriginal hunts: 2% of the lower 5th percentile of abundance.

use super::interface::{Observations, Sla, Survey};
use super::rule::{Domain, Parameter, Rule};
use libm::{exp, log, pow};

const SHARE: f64 = 0.02;
const LOWER_DEVIATE: f64 = 1.645;
/// What an estimate's weight is multiplied by for each year of its age.
const FORGETTING: f64 = 0.9;
/// A smaller CV would give an estimate all the weight, and zero would give no number.
const LEAST_CV: f64 = 1e-6;

struct Interim {
    is_weighted: bool,
}

/// The rule that a job names `interim`.
pub(super) fn rule() -> Rule {
    let weighted = Parameter {
        name: "weighted",
        help: "Whether it weighs all estimates above zero by precision and age, or takes the last.",
        domain: Domain::Switch,
    };
    Rule::new("interim", [weighted], |[weighted]| Interim {
        is_weighted: weighted > 0.0,
    })
}

/// The weighted geometric mean of the estimates above zero, and its CV.
fn weighted(surveys: &[Survey]) -> Option<(f64, f64)> {
    // The year from which ages are counted cancels, and the newest keeps the weights above zero.
    let newest = surveys.iter().rfind(|own| own.estimate > 0.0)?.year;
    let (mut weights, mut logs, mut squares) = (0.0, 0.0, 0.0);
    for survey in surveys.iter().filter(|own| own.estimate > 0.0) {
        let recency = pow(FORGETTING, f64::from(newest - survey.year));
        let weight = recency / survey.cv.max(LEAST_CV).powi(2);
        weights += weight;
        logs += weight * log(survey.estimate);
        squares += weight * recency;
    }
    Some((exp(logs / weights), squares.sqrt() / weights))
}

impl Sla for Interim {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let abundance = match self.is_weighted {
            true => weighted(seen.surveys),
            false => seen.surveys.last().map(|own| (own.estimate, own.cv)),
        };
        Ok(abundance.map_or(0.0, |(animals, cv)| {
            SHARE * animals * exp(-LOWER_DEVIATE * cv)
        }))
    }
}
