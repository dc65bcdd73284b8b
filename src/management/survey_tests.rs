//! Simulated surveys against the formulas for their mean and spread.

use crate::management::survey::{CvBasis, Method, SurveyErrors, SurveyPlan};
use crate::math::series::Series;
use crate::math::stream::Stream;
use crate::testing::{assert_close, mean_and_variance, stream};

const SURVEYS: usize = 400_000;

const SCALE: super::survey::Scale = super::survey::Scale {
    k: 1.0,
    depletion: 0.6,
};

fn iwc_plan() -> SurveyPlan {
    SurveyPlan {
        method: Method::Iwc,
        years: Vec::new(),
        lag: 0,
        cv: Series::constant(0.25),
        additional_cv: Series::constant(0.0),
        bias: Series::constant(1.0),
        cv_basis: CvBasis::Seen,
        zero_estimate: 0.0,
    }
}

/// The estimates and the reported CVs of many surveys of a stock whose K is 1.
fn sample(plan: &SurveyPlan, depletion: f64, stream: &mut Stream) -> (Vec<f64>, Vec<f64>) {
    (0..SURVEYS)
        .map(|_| plan.observe(0, depletion, SCALE, &SurveyErrors::draw(stream)))
        .unzip()
}

#[test]
fn surveys_have_the_protocols_mean_and_spread() {
    let stream = &mut stream("survey");
    for (depletion, cv) in [(0.05, 0.637), (0.1, 0.468), (0.6, 0.250)] {
        let (estimates, reported) = sample(&iwc_plan(), depletion, stream);
        let (mean, variance) = mean_and_variance(&estimates);
        assert_close(mean / depletion, 1.0155, 0.004);
        // The nominal CV leaves out the product of the two errors' variances.
        let squared_cv = cv * cv + 0.03125 * 0.01875 / depletion;
        assert_close(variance / (mean * mean), squared_cv, 0.015);
        if depletion == 0.05 {
            let zeros = estimates
                .iter()
                .filter(|&&estimate| estimate == 0.0)
                .count();
            assert_close(
                zeros as f64 / SURVEYS as f64,
                (-0.05f64 / 0.01875).exp(),
                0.03,
            );
        } else if depletion == 0.6 {
            assert_close(mean_and_variance(&reported).0, 0.245, 0.02);
        }
    }
}

#[test]
fn additional_variation_is_not_reported() {
    let plan = SurveyPlan {
        additional_cv: Series::constant(0.25),
        ..iwc_plan()
    };
    let (estimates, reported) = sample(&plan, 0.6, &mut stream("survey"));
    let (mean, variance) = mean_and_variance(&estimates);
    assert_close(variance.sqrt() / mean, 0.25f64.hypot(0.25), 0.03);
    assert_close(mean_and_variance(&reported).0, 0.245, 0.03);
}

#[test]
fn lognormal_surveys_have_their_bias_and_spread() {
    let plan = SurveyPlan {
        method: Method::Lognormal,
        additional_cv: Series::constant(0.3),
        bias: Series::constant(2.0),
        ..iwc_plan()
    };
    let (estimates, reported) = sample(&plan, 0.1, &mut stream("survey"));
    let (mean, variance) = mean_and_variance(&estimates);
    assert_close(mean, 0.2, 0.003);
    assert_close(variance.sqrt() / mean, 0.25f64.hypot(0.3), 0.01);
    assert_eq!(reported[0], 0.25);
}

#[test]
fn the_reported_cv_can_rest_on_the_true_stock_or_on_the_nominal_cv() {
    // At 5% of K the protocol's CV is 0.637.
    for (cv_basis, cv) in [(CvBasis::TrueStock, 0.637), (CvBasis::Nominal, 0.25)] {
        let plan = SurveyPlan {
            cv_basis,
            zero_estimate: 1e-6,
            ..iwc_plan()
        };
        let (estimates, reported) = sample(&plan, 0.05, &mut stream("survey"));
        let variances: Vec<f64> = reported.iter().map(|cv| cv * cv).collect();
        assert_close(mean_and_variance(&variances).0, libm::log1p(cv * cv), 0.01);
        assert_eq!(estimates.iter().copied().fold(1.0, f64::min), 1e-6);
    }
}
