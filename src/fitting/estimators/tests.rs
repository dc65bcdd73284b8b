//! Both estimators against independently computed fits, and on series without noise.

use super::cooke::{CookeModel, fit_cooke};
use super::pella_tomlinson::fit_pella_tomlinson;
use crate::math::continuous::log_variance;
use crate::population::growth::Growth;
use crate::testing::{assert_close, list, number, reference};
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
fn likelihoods_and_fits_of_a_fixed_series() {
    let case = &reference("cooke")["fixed_data"];
    let series = |name: &str| list(&case[name]).iter().map(number).collect::<Vec<_>>();
    let (exact, noisy, truth) = (
        series("ln_x"),
        series("ln_estimates_cv02"),
        CookeModel {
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
}
