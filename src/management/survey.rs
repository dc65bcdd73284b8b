//! Abundance estimates and their CVs.

use crate::math::continuous::{gamma, log_variance, normal, poisson_quantile, unit_lognormal};
use crate::math::series::Series;
use crate::math::stream::Stream;

// The constants of the IWC's protocol for its aboriginal whaling trials.
const A2: f64 = 0.02;
const B2: f64 = 0.012;
const REFERENCE_DEPLETION: f64 = 0.6;
const DEGREES_OF_FREEDOM: f64 = 19.0;
const LARGEST_POISSON_MEAN: f64 = 70.0;
const LARGEST_CV: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Iwc,
    /// Unbiased in the mean, with a known CV that does not depend on the stock.
    Lognormal,
}

#[derive(Clone, Debug)]
pub(crate) struct SurveyPlan {
    pub method: Method,
    /// Counted from the start of management.
    pub first_year: i32,
    pub interval: usize,
    pub cv: f64,
    /// Error that the reported CV leaves out.
    pub additional_cv: f64,
    pub bias: Series,
}

/// All the chance in one survey. Every year has its own, so that SLAs and intervals stay paired.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Luck {
    normal: f64,
    uniform: f64,
    chi_square: f64,
}

impl Luck {
    pub(crate) fn draw(stream: &mut Stream) -> Self {
        Self {
            normal: normal(stream),
            uniform: stream.uniform(),
            chi_square: 2.0 * gamma(DEGREES_OF_FREEDOM / 2.0, stream),
        }
    }
}

impl SurveyPlan {
    /// The years of the surveys that come before the horizon.
    pub(crate) fn years(&self, horizon: usize) -> impl Iterator<Item = i32> + use<> {
        (self.first_year..horizon as i32).step_by(self.interval)
    }

    /// The estimate and its reported CV.
    pub(crate) fn observe(&self, year: i32, one_plus: f64, k: f64, luck: &Luck) -> (f64, f64) {
        let (bias, extra) = (self.bias.at(year), self.additional_cv * self.additional_cv);
        if self.method == Method::Lognormal {
            return (
                bias * one_plus * unit_lognormal((self.cv * self.cv + extra).sqrt(), luck.normal),
                self.cv,
            );
        }
        let theta2 = self.cv * self.cv / (A2 + B2 / REFERENCE_DEPLETION);
        let eta = extra / (0.1 + 0.013 / REFERENCE_DEPLETION);
        let (alpha2, beta2) = (theta2 * A2 + 0.1 * eta, theta2 * B2 + 0.013 * eta);
        let sightings = one_plus / (beta2 * k);
        let seen = if sightings < LARGEST_POISSON_MEAN {
            beta2 * k * poisson_quantile(sightings, luck.uniform)
        } else {
            one_plus
        };
        let estimate = bias * seen * libm::exp(log_variance(alpha2.sqrt()).sqrt() * luck.normal);
        let variance = if theta2 > 0.0 {
            libm::log1p(theta2 * (A2 + B2 * k / seen))
        } else {
            0.0
        };
        (
            estimate,
            (variance * luck.chi_square / DEGREES_OF_FREEDOM)
                .sqrt()
                .min(LARGEST_CV),
        )
    }
}
