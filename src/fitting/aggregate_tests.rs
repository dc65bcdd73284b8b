//! Cooke's model and its estimators, and de la Mare & Miller's conversion.

use crate::fitting::conversion::Conversion;
use crate::fitting::estimators::{Habitat, fit_cooke, fit_pella_tomlinson};
use crate::fitting::yield_curve;
use crate::math::continuous::{log_variance, normal};
use crate::population::aggregate::Aggregate;
use crate::population::census::Component;
use crate::population::environment::{Environment, Variation};
use crate::population::growth::Growth;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern};
use crate::testing::{assert_close, list, mean_and_variance, number, reference, stream};
use serde_json::Value;

fn cooke(case: &Value) -> Growth {
    Growth::Cooke {
        r_max: case["rmax"].as_f64().unwrap_or(0.1),
        quality: number(&case["q"]),
    }
}

fn recovery(growth: Growth, years: usize) -> Vec<f64> {
    std::iter::successors(Some(0.25f64.ln()), |level| {
        Some(level + growth.mean_rate(level.exp()))
    })
    .take(years + 1)
    .collect()
}

#[test]
fn msy_in_closed_form() {
    for case in list(&reference("cooke")["table1"]) {
        assert_close(cooke(case).msyr(), number(&case["MSYR"]), 1e-7);
        assert_close(cooke(case).msyl(), number(&case["MSYL"]), 1e-7);
    }
}

#[test]
fn simulated_rates_meet_equations_6_and_12() {
    let (case, luck) = (&reference("cooke")["eq6_eq12"], &mut stream("rates"));
    let (depletion, sd) = (
        number(&case["x"]) / number(&case["K"]),
        number(&case["z"]) * number(&case["sigma"]),
    );
    assert_close(
        cooke(case).mean_rate(depletion),
        number(&case["mean_r"]),
        1e-8,
    );
    assert_close(
        cooke(case).rate_sd(depletion, sd),
        number(&case["sd_r"]),
        1e-8,
    );
    let (mean, variance) = mean_and_variance(
        &(0..1_000_000)
            .map(|_| cooke(case).rate(depletion, sd, normal(luck)))
            .collect::<Vec<_>>(),
    );
    assert_close(mean, number(&case["mean_r"]), 0.003);
    assert_close(variance.sqrt(), number(&case["sd_r"]), 0.01);
}

#[test]
fn simulated_stocks_meet_the_corrected_equation_13() {
    for case in list(&reference("cooke")["eq13"]) {
        let (growth, depletion) = (cooke(case), number(&case["depletion"]));
        let condition = Variation {
            sd: number(&case["s"]),
            cv: 0.0,
            rho: number(&case["rho"]),
        };
        assert_close(
            growth.stock_cv(depletion, &condition),
            number(&case["corrected"]),
            1e-8,
        );
        let (model, rate, idle) = (
            Aggregate {
                growth,
                sd: condition.sd,
            },
            growth.mean_rate(depletion),
            &mut stream(""),
        );
        let mut state = model
            .hunted_equilibrium(1.0, rate, Pattern::AllAges)
            .unwrap();
        let environment = Environment {
            condition,
            ..Environment::default()
        };
        let stocks = environment
            .years(0, stream("habitat"))
            .take(1_000_000)
            .map(|year| {
                model.advance(
                    &mut state,
                    &year,
                    &Hunt::Rate(rate, Component::OnePlus),
                    idle,
                );
                model.census(&state).one_plus
            });
        let (mean, variance) = mean_and_variance(&stocks.collect::<Vec<_>>());
        assert_close(variance.sqrt() / mean, number(&case["simulated"]), 0.025);
        // The formula linearises, so it is exact only for small variation.
        if condition.sd <= 0.2 {
            assert_close(variance.sqrt() / mean, number(&case["corrected"]), 0.03);
        }
    }
}

#[test]
fn likelihoods_and_fits_of_a_fixed_series() {
    let case = &reference("cooke")["fixed_data"];
    let series = |name: &str| list(&case[name]).iter().map(number).collect::<Vec<_>>();
    let (exact, noisy, truth) = (
        series("ln_x"),
        series("ln_estimates_cv02"),
        Habitat {
            r_max: 0.1,
            quality: 0.632,
            k: 1.0,
            sd: 0.5,
        },
    );
    assert_close(
        truth.exact_log_likelihood(&exact),
        number(&case["loglik_exact"]),
        1e-8,
    );
    assert_close(
        truth.filtered_log_likelihood(&noisy, 0.25f64.ln(), log_variance(0.2)),
        number(&case["loglik_ekf"]),
        1e-8,
    );
    let fit = fit_cooke(&exact, 0.1, 0.0);
    assert_close(fit.k, number(&case["fit_rmax_known"]["K"]), 1e-8);
    assert_close(-fit.misfit, number(&case["fit_rmax_known"]["ll"]), 1e-8);
    assert!(-fit_cooke(&noisy, 0.1, log_variance(0.2)).misfit > number(&case["loglik_ekf"]));
    assert_close(
        fit_pella_tomlinson(&exact).misfit,
        number(&case["pt_fit"]["SS"]),
        1e-4,
    );
    assert_close(
        fit_pella_tomlinson(&noisy).misfit,
        number(&case["pt_fit_cv02"]["SS"]),
        1e-4,
    );
}

#[test]
fn fits_to_data_without_noise() {
    for case in list(&reference("cooke")["pt_noise_free"]) {
        let series = recovery(cooke(case), number(&case["T"]) as usize);
        assert_close(
            fit_cooke(&series, 0.1, 0.0).growth.msyr(),
            cooke(case).msyr(),
            1e-7,
        );
        let fit = fit_pella_tomlinson(&series);
        assert!(
            fit.misfit <= number(&case["SS"]) * (1.0 + 1e-4),
            "{} against {case}",
            fit.misfit
        );
    }
    let truth = Growth::PellaTomlinson { r0: 0.08, z: 2.39 };
    assert_close(
        fit_pella_tomlinson(&recovery(truth, 30)).growth.msyr(),
        truth.msyr(),
        1e-6,
    );

    let rates: Vec<f64> = (0..20).map(|step| f64::from(step) * 0.005).collect();
    let stocks: Vec<f64> = rates
        .iter()
        .map(|rate| 5000.0 * (1.0 - rate / 0.08).max(0.0).powf(1.0 / 2.39))
        .collect();
    let (k, growth) = yield_curve::fit_pella_tomlinson(&rates, &stocks).unwrap();
    assert_close(k, 5000.0, 1e-6);
    assert_close(growth.msyl(), truth.msyl(), 1e-6);
}

#[test]
fn the_regression_on_the_published_table() {
    let all = reference("de-la-mare-miller");
    let pairs: Vec<_> = list(&all["table1_as_printed"])
        .iter()
        .map(|row| (number(&row[5]), number(&row[10])))
        .collect();
    let (fit, errors) = Conversion::fit(&pairs).unwrap();
    assert_eq!(
        format!("{:.3} {:.3}", fit.linear, fit.quadratic),
        "1.069 3.905"
    );
    assert_close(
        errors[1],
        number(&all["fits"]["all 25, OLS"]["se"][1]),
        1e-8,
    );
    assert_close(Conversion::PUBLISHED.to_mature(0.0546), 0.0700, 1e-3);
    assert_close(Conversion::PUBLISHED.to_one_plus(0.0700), 0.0546, 1e-3);
}
