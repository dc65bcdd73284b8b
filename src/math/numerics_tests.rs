use crate::math::logit_normal::{LogitNormal, MovingMean};
use crate::math::quantile::Sample;
use crate::math::{elementary, vector};
use crate::population::environment::{Catastrophe, Environment, Variation};
use crate::testing::{assert_close, between, list, mean_and_variance, number, reference, stream};

#[test]
fn own_exponentials_and_logarithms_match_the_system_ones() {
    let stream = &mut stream("elementary");
    for _ in 0..200_000 {
        let x = between(stream, -1.0, 1.0).powi(5) * 690.0;
        assert_close(elementary::exp(x), x.exp(), 7e-16);
        assert_close(elementary::log(x.exp()), x.exp().ln(), 2e-15);
        assert_close(vector::exp2(x), x.exp2(), 2e-11);
        assert!((vector::log2(x.exp2()) - x).abs() < 5e-11);
    }
    assert_eq!(
        (
            elementary::log(0.0),
            elementary::log(1.0),
            elementary::exp(-1e9)
        ),
        (f64::NEG_INFINITY, 0.0, 0.0)
    );
}

/// Of a function of a standard normal, by a fine grid.
fn expectation(of: impl Fn(f64) -> f64) -> f64 {
    (-9000..9000)
        .map(|i| f64::from(i) / 1e3)
        .map(|x| of(x) * (-x * x / 2.0).exp())
        .sum::<f64>()
        / 1e3
        / std::f64::consts::TAU.sqrt()
}

#[test]
fn logit_normals_keep_their_mean_and_cv() {
    for case in list(&reference("stochastic-msy")["offsets"]) {
        assert_close(
            -LogitNormal::with_sd(number(&case["p"]), number(&case["sigma"])).location,
            number(&case["mu"]),
            1e-8,
        );
    }
    let survival = LogitNormal::with_cv(0.98, 0.025).unwrap();
    assert_close(expectation(|x| survival.at(x)), 0.98, 1e-9);
    assert_close(
        expectation(|x| (survival.at(x) - 0.98).powi(2)).sqrt() / 0.98,
        0.025,
        1e-7,
    );
    for sd in [0.2, 0.71, 2.0] {
        let births = MovingMean::new(sd);
        [0.001, 0.057, 0.26, 0.5, 0.93]
            .into_iter()
            .for_each(|mean| assert_close(expectation(|x| births.at(mean, x)), mean, 1e-5));
    }
}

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

#[test]
fn percentile_intervals_cover_the_truth() {
    let stream = &mut stream("coverage");
    for percent in [5.0, 50.0] {
        let covers = |_: &usize| {
            let (lower, upper) = Sample::new((0..250).map(|_| stream.uniform())).interval(percent);
            (lower..=upper).contains(&(percent / 100.0))
        };
        let covered = (0..4000).filter(covers).count();
        assert!((3770..3950).contains(&covered), "{covered} of 4000");
    }
}

#[test]
fn iwc_ranks() {
    let sample = Sample::new((1..=100).map(f64::from));
    assert_eq!(
        [5.0, 50.0, 95.0].map(|percent| sample.iwc_percentile(percent)),
        [5.0, 50.5, 96.0]
    );
}
