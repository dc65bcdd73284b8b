//! The maximum-likelihood SLA against its plain version, and the survey protocol against its formulas.

use crate::management::sla::maximum_likelihood::{MaximumLikelihood, Tuning, plain::Plain};
use crate::management::survey::{Luck, Method, SurveyPlan};
use crate::math::continuous::{normal, unit_lognormal};
use crate::math::cpu::Cpu;
use crate::math::series::Series;
use crate::testing::{assert_close, between, mean_and_variance, stream};
use crate::{Observations, Sla, Survey};

#[test]
fn the_fast_sla_gives_the_plain_limits_with_the_same_bits_on_every_cpu() {
    let (luck, mut positive) = (&mut stream("histories"), 0);
    for history in 0..24 {
        let (size, growth, past) = (
            10f64.powf(between(luck, 2.0, 4.5)),
            between(luck, -0.01, 0.04),
            [0, 30, 100][history % 3],
        );
        let mut catches: Vec<f64> = (0..past)
            .map(|year| (size * 0.6 * 0.97f64.powi(year)).floor())
            .collect();
        let mut fast: Vec<_> = Cpu::available()
            .into_iter()
            .map(|cpu| MaximumLikelihood::new(Tuning::published(), cpu))
            .collect();
        let mut surveys = Vec::new();
        for year in (0..60).step_by(5) {
            let (stock, cv) = (
                size * (growth * f64::from(year)).exp(),
                between(luck, 0.1, 0.7),
            );
            surveys.push(Survey::new(
                year - 1,
                if luck.uniform() < 0.1 {
                    0.0
                } else {
                    stock * unit_lognormal(cv, normal(luck))
                },
                cv,
            ));
            let mut seen = Observations::new(year, &catches, &surveys);
            // No clamp, which would hide the raw limit.
            seen.previous_limit = 0.0;
            let limits: Vec<f64> = fast
                .iter_mut()
                .map(|sla| sla.strike_limit(&seen).unwrap())
                .collect();
            assert!(
                limits
                    .iter()
                    .all(|limit| limit.to_bits() == limits[0].to_bits())
            );
            let plain = Plain(Tuning::published()).strike_limit(&seen).unwrap();
            assert!(
                (limits[0] - plain).abs() < 1e-6 * stock,
                "history {history}, year {year}: {} against {plain}",
                limits[0]
            );
            positive += usize::from(plain > 0.0);
            catches.extend([plain.floor(); 5]);
        }
    }
    assert!(positive > 120);
}

#[test]
fn the_limit_is_clamped_to_the_previous_one() {
    let limit =
        |estimate: f64| {
            MaximumLikelihood::new(Tuning::published(), Cpu::chosen()).strike_limit(
                &Observations::new(0, &[8.0], &[Survey::new(-1, estimate, 0.2)]),
            )
        };
    assert_eq!((limit(0.0), limit(1e6)), (Ok(2.0), Ok(14.0)));
}

#[test]
fn surveys_have_the_protocols_mean_and_spread() {
    let plan = SurveyPlan {
        method: Method::Iwc,
        first_year: -1,
        interval: 5,
        cv: 0.25,
        additional_cv: 0.0,
        bias: Series::constant(1.0),
    };
    let luck = &mut stream("survey");
    let mut sample = |plan: &SurveyPlan, depletion: f64| -> (Vec<f64>, Vec<f64>) {
        (0..400_000)
            .map(|_| plan.observe(0, depletion, 1.0, &Luck::draw(luck)))
            .unzip()
    };
    for (depletion, cv) in [(0.05, 0.637), (0.1, 0.468), (0.6, 0.250)] {
        let (estimates, reported) = sample(&plan, depletion);
        let (mean, variance) = mean_and_variance(&estimates);
        assert_close(mean / depletion, 1.0155, 0.004);
        // The nominal CV leaves out the product of the two errors' variances.
        assert_close(
            variance / (mean * mean),
            cv * cv + 0.03125 * 0.01875 / depletion,
            0.015,
        );
        if depletion == 0.05 {
            assert_close(
                estimates
                    .iter()
                    .filter(|&&estimate| estimate == 0.0)
                    .count() as f64
                    / 4e5,
                (-0.05f64 / 0.01875).exp(),
                0.03,
            );
        } else if depletion == 0.6 {
            assert_close(mean_and_variance(&reported).0, 0.245, 0.02);
        }
    }
    let (estimates, reported) = sample(
        &SurveyPlan {
            additional_cv: 0.25,
            ..plan.clone()
        },
        0.6,
    );
    let (mean, variance) = mean_and_variance(&estimates);
    assert_close(variance.sqrt() / mean, 0.25f64.hypot(0.25), 0.03);
    assert_close(mean_and_variance(&reported).0, 0.245, 0.03);

    let (estimates, reported) = sample(
        &SurveyPlan {
            method: Method::Lognormal,
            additional_cv: 0.3,
            bias: Series::constant(2.0),
            ..plan
        },
        0.1,
    );
    let (mean, variance) = mean_and_variance(&estimates);
    assert_close(mean, 0.2, 0.003);
    assert_close(variance.sqrt() / mean, 0.25f64.hypot(0.3), 0.01);
    assert_eq!(reported[0], 0.25);
}
