//! Cooke's growth curve, and the aggregate model that runs it, against the paper's equations.

use super::aggregate::Aggregate;
use super::census::Component;
use super::environment::{Environment, Variation};
use super::growth::Growth;
use super::model::OperatingModel;
use super::removal::{Hunt, Pattern};
use crate::math::continuous::normal;
use crate::testing::{assert_close, list, mean_and_variance, number, reference, stream};
use serde_json::Value;

fn cooke(case: &Value) -> Growth {
    Growth::Cooke {
        r_max: case["rmax"].as_f64().unwrap_or(0.1),
        quality: number(&case["q"]),
    }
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
    let (case, draws) = (&reference("cooke")["eq6_eq12"], &mut stream("rates"));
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
            .map(|_| cooke(case).rate(depletion, sd, normal(draws)))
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
        let model = Aggregate {
            growth,
            sd: condition.sd,
            is_discrete: false,
        };
        let rate = growth.mean_rate(depletion);
        let idle = &mut stream("");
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
