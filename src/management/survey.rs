//! Simulated abundance estimates, and the CVs that are reported with them.
//!
//! The IWC's errors have two parts. A lognormal one is the same at any stock size. A Poisson one
//! stands for the few sightings that an estimate rests on, and so grows as the stock shrinks. The
//! reported CV is itself an estimate, with a chi-square error.

use super::sla::Survey;
use crate::math::continuous::{gamma, log_variance, normal, poisson_quantile, unit_lognormal};
use crate::math::series::Series;
use crate::math::stream::Stream;

// The constants of the IWC's protocol for its aboriginal whaling trials, under its own symbols. A
// squared CV is proportional to `A2 + B2 / depletion`, and the additional variance likewise.
const A2: f64 = 0.02;
const B2: f64 = 0.012;
const ADDITIONAL_A2: f64 = 0.1;
const ADDITIONAL_B2: f64 = 0.013;
/// The depletion at which the job's CVs hold, unless it says otherwise.
pub(super) const REFERENCE_DEPLETION: f64 = 0.6;
const DEGREES_OF_FREEDOM: f64 = 19.0;
/// With more sightings than this, the protocol leaves out the Poisson error.
const LARGEST_POISSON_MEAN: f64 = 70.0;
/// A survey that sees nothing would otherwise have an infinite CV.
const LARGEST_CV: f64 = 10.0;

/// How the errors of estimates arise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// As in the IWC's trials.
    Iwc,
    /// Unbiased in the mean, with a known CV that does not depend on the stock.
    Lognormal,
}

impl Method {
    /// The values of `survey.method`.
    pub(crate) const NAMED: [(&str, Method); 2] =
        [("iwc", Self::Iwc), ("lognormal", Self::Lognormal)];
}

/// What the IWC's errors work the reported CV out from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CvBasis {
    /// The number seen, so a survey that sees few is also trusted little.
    Seen,
    /// The true stock, so a low estimate is trusted as much as a high one.
    TrueStock,
    /// Nothing: it is about the job's CV at any size of stock.
    Nominal,
}

impl CvBasis {
    /// The values of `survey.reported_cv`.
    pub(crate) const NAMED: [(&str, CvBasis); 3] = [
        ("seen", Self::Seen),
        ("true_stock", Self::TrueStock),
        ("nominal", Self::Nominal),
    ];
}

/// When a trial's surveys are made, and how good they are.
#[derive(Clone, Debug)]
pub(crate) struct SurveyPlan {
    /// How the errors arise.
    pub method: Method,
    /// In order, counted from the start of management. All come before the horizon.
    pub years: Vec<i32>,
    /// The years by which an estimate is late. With none, it is known in the year after its survey.
    pub lag: i32,
    /// The error that the reported CV knows of.
    pub cv: Series,
    /// Error that the reported CV leaves out.
    pub additional_cv: Series,
    /// What estimates are multiplied by.
    pub bias: Series,
    /// What the reported CV is worked out from.
    pub cv_basis: CvBasis,
    /// The estimate that a survey reports if it sees nothing.
    pub zero_estimate: f64,
}

/// What the IWC's errors measure a stock against.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// The carrying capacity of what is surveyed.
    pub k: f64,
    /// The share of that at which the job's CVs hold.
    pub depletion: f64,
}

/// The random numbers of one survey. Every year has its own, whether it has a survey or not, so
/// that SLAs and survey intervals are compared on the same errors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurveyErrors {
    /// A standard normal deviate, for the lognormal error.
    normal: f64,
    /// For the number of sightings.
    uniform: f64,
    /// For the reported CV.
    chi_square: f64,
}

impl SurveyErrors {
    /// The next year's.
    pub(crate) fn draw(stream: &mut Stream) -> Self {
        Self {
            normal: normal(stream),
            uniform: stream.uniform(),
            chi_square: 2.0 * gamma(DEGREES_OF_FREEDOM / 2.0, stream),
        }
    }
}

/// Of surveys in order of year, those whose estimates are known in `year`.
pub(crate) fn known_in(year: i32, lag: i32, surveys: &[Survey]) -> &[Survey] {
    &surveys[..surveys.partition_point(|survey| survey.year + lag < year)]
}

impl SurveyPlan {
    /// The estimate that one sighting would have given, in a survey that saw nothing.
    pub(crate) fn multiplier(&self, year: i32, scale: Scale, errors: &SurveyErrors) -> f64 {
        /// Lognormal errors miss only a stock that has died out, so any small number will do.
        const ONE_ANIMAL: f64 = 1.0;
        let (alpha2, beta2, _) = self.iwc_terms(year, scale.depletion);
        let error = libm::exp(log_variance(alpha2.sqrt()).sqrt() * errors.normal);
        match self.method {
            Method::Iwc if beta2 > 0.0 => self.bias.at(year) * beta2 * scale.k * error,
            _ => ONE_ANIMAL,
        }
    }

    /// The protocol's α², β² and θ², if the CVs hold at this depletion.
    fn iwc_terms(&self, year: i32, depletion: f64) -> (f64, f64, f64) {
        let (cv, additional_cv) = (self.cv.at(year), self.additional_cv.at(year));
        let theta2 = cv * cv / (A2 + B2 / depletion);
        let eta = additional_cv * additional_cv / (ADDITIONAL_A2 + ADDITIONAL_B2 / depletion);
        let alpha2 = theta2 * A2 + ADDITIONAL_A2 * eta;
        let beta2 = theta2 * B2 + ADDITIONAL_B2 * eta;
        (alpha2, beta2, theta2)
    }

    /// The estimate of so many 1+ animals, and its reported CV.
    pub(crate) fn observe(
        &self,
        year: i32,
        one_plus: f64,
        Scale { k, depletion }: Scale,
        errors: &SurveyErrors,
    ) -> (f64, f64) {
        let bias = self.bias.at(year);
        let cv = self.cv.at(year);
        let additional_cv = self.additional_cv.at(year);
        let variance = cv * cv;
        let additional_variance = additional_cv * additional_cv;
        if self.method == Method::Lognormal {
            let true_cv = (variance + additional_variance).sqrt();
            return (bias * one_plus * unit_lognormal(true_cv, errors.normal), cv);
        }

        let (alpha2, beta2, theta2) = self.iwc_terms(year, depletion);
        let animals_per_sighting = beta2 * k;
        let sightings = one_plus / animals_per_sighting;
        let seen = if sightings < LARGEST_POISSON_MEAN {
            animals_per_sighting * poisson_quantile(sightings, errors.uniform)
        } else {
            one_plus
        };
        let log_sd = log_variance(alpha2.sqrt()).sqrt();
        let estimate = if seen > 0.0 {
            bias * seen * libm::exp(log_sd * errors.normal)
        } else {
            self.zero_estimate
        };

        let assumed_stock = match self.cv_basis {
            CvBasis::Seen => seen,
            CvBasis::TrueStock => one_plus,
            CvBasis::Nominal => depletion * k,
        };
        let known_variance = if theta2 > 0.0 {
            libm::log1p(theta2 * (A2 + B2 * k / assumed_stock))
        } else {
            0.0
        };
        let reported_cv = (known_variance * errors.chi_square / DEGREES_OF_FREEDOM).sqrt();
        (estimate, reported_cv.min(LARGEST_CV))
    }
}
