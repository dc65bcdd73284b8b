//! A long run of the environment's years against the moments that were asked for.

use crate::population::environment::{Catastrophe, Environment, Variation};
use crate::testing::{assert_close, mean_and_variance, stream};

#[test]
fn the_environment_has_its_correlations_and_catastrophes() {
    let environment = Environment {
        condition: Variation {
            sd: 1.0,
            cv: 0.0,
            rho: 0.7,
        },
        births: Variation {
            sd: 1.0,
            cv: 0.0,
            rho: 0.7,
        },
        correlation: -0.5,
        catastrophe: Some(Catastrophe {
            probability: 0.02,
            survival: 0.8,
            births: 0.0,
        }),
        change: None,
    };
    let years: Vec<_> = environment
        .years(0, stream("environment"))
        .take(400_000)
        .collect();
    let mean = |of: &dyn Fn(usize) -> f64| {
        mean_and_variance(&(1..years.len()).map(of).collect::<Vec<_>>()).0
    };
    assert_close(mean(&|t| years[t].condition_anomaly.powi(2)), 1.0, 0.02);
    assert_close(
        mean(&|t| years[t].birth_anomaly * years[t - 1].birth_anomaly),
        0.7,
        0.02,
    );
    assert_close(
        mean(&|t| years[t].birth_anomaly * years[t].condition_anomaly),
        -0.5,
        0.03,
    );
    assert_close(
        mean(&|t| f64::from(years[t].survival == 0.8 && years[t].births == 0.0)),
        0.02,
        0.05,
    );
    assert_close(mean(&|t| years[t].survival), 1.0, 3e-4);
}
