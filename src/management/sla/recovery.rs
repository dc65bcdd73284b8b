//! A rule for small stocks that are recovering. It is a research result, not an adopted rule.
//!
//! Its harvest rate rises with two signs of recovery: the stock's size beside all that was ever
//! caught, and how far recent estimates stand above the mean of all.

use super::interface::{Observations, Sla};
use super::rule::{Parameter, Rule};
use crate::math::range::Range;

/// The defaults are what the search in `docs/choosing.md` found.
const PARAMETERS: [Parameter; 5] = [
    Parameter::number(
        "half_life",
        22.866,
        Range::closed(0.1, 1000.0),
        "The years over which an estimate's weight in the abundance halves.",
    ),
    Parameter::number(
        "base_rate",
        -0.001363,
        Range::closed(-1.0, 1.0),
        "The harvest rate before the two signs of recovery are added.",
    ),
    Parameter::number(
        "per_size",
        0.01386,
        Range::closed(0.0, 1.0),
        "What multiplies abundance over the sum of abundance and all past catches.",
    ),
    Parameter::number(
        "per_trend",
        0.041816,
        Range::closed(0.0, 1.0),
        "What multiplies the share by which abundance exceeds the mean of all estimates.",
    ),
    Parameter::number(
        "max_rate",
        0.022291,
        Range::closed(0.0, 1.0),
        "The highest harvest rate.",
    ),
];

struct Recovery {
    half_life: f64,
    base_rate: f64,
    per_size: f64,
    per_trend: f64,
    max_rate: f64,
}

/// The rule that a job names `recovery`.
pub(super) fn rule() -> Rule {
    Rule::new(
        "recovery",
        PARAMETERS,
        |[half_life, base_rate, per_size, per_trend, max_rate]| Recovery {
            half_life,
            base_rate,
            per_size,
            per_trend,
            max_rate,
        },
    )
}

impl Sla for Recovery {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let Some(latest) = seen.surveys.last() else {
            return Ok(0.0);
        };
        let (mut weighted, mut weights, mut sum) = (0.0, 0.0, 0.0);
        for survey in seen.surveys {
            let weight = libm::exp2(f64::from(survey.year - latest.year) / self.half_life);
            weighted += weight * survey.estimate;
            weights += weight;
            sum += survey.estimate;
        }
        let abundance = weighted / weights;
        if abundance == 0.0 {
            return Ok(0.0);
        }
        let size = abundance / (abundance + seen.catches.iter().sum::<f64>());
        let trend = abundance / (sum / seen.surveys.len() as f64) - 1.0;
        let rate = self.base_rate + self.per_size * size + self.per_trend * trend;
        Ok(abundance * rate.clamp(0.0, self.max_rate))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::management::sla::Survey;

    #[test]
    fn a_limit_worked_out_by_hand() {
        let mut rule = Recovery {
            half_life: 10.0,
            base_rate: -0.01,
            per_size: 0.04,
            per_trend: 0.05,
            max_rate: 0.02,
        };
        // Abundance is (150 + 600) / 1.5 = 500, its size is 1/4, and its trend is 1/9.
        let surveys = [Survey::new(-10, 300.0, 0.3), Survey::new(0, 600.0, 0.3)];
        let mut limit = |catches: &[f64], surveys: &[Survey]| {
            rule.strike_limit(&Observations::new(1, catches, surveys))
                .unwrap()
        };
        assert!((limit(&[1500.0], &surveys) - 500.0 * 0.05 / 9.0).abs() < 1e-12);
        assert_eq!(limit(&[], &surveys), 10.0);
        assert_eq!(limit(&[], &[Survey::new(0, 0.0, 1.0)]), 0.0);
    }
}
