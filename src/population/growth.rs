//! The growth curves of the models of total numbers, with their MSYR and MSYL in closed form. The
//! `aggregate` models run on them, and estimators and yield curves are fitted with them. Equation
//! numbers are Cooke's.

use super::environment::Variation;
use crate::math::roots;
use libm::{exp, expm1, log1p, pow};

/// The net recruitment rate as a function of depletion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Growth {
    /// Cooke's curve, in which the habitat sets both MSYR and MSYL.
    Cooke {
        /// The growth rate of a tiny stock in a perfect habitat.
        r_max: f64,
        /// The share of `r_max` at which a tiny stock grows in this habitat, between 0 and 1.
        quality: f64,
    },
    /// The Pella-Tomlinson curve, r0 (1 - depletion^z).
    PellaTomlinson {
        /// The growth rate of a tiny stock.
        r0: f64,
        /// The degree of compensation, which sets MSYL.
        z: f64,
    },
}

impl Growth {
    /// The growth rate at a depletion, averaged over years (Equations 11 and 14).
    pub(crate) fn mean_rate(&self, depletion: f64) -> f64 {
        match *self {
            Self::Cooke { r_max, quality } => -r_max * expm1(log1p(-quality) * (1.0 - depletion)),
            Self::PellaTomlinson { r0, z } => r0 * (1.0 - pow(depletion, z)),
        }
    }

    /// The inverse of [`Self::mean_rate`]; not above zero if the stock cannot bear the rate.
    pub(crate) fn depletion_at(&self, rate: f64) -> f64 {
        if rate >= self.mean_rate(0.0) {
            return 0.0;
        }
        match *self {
            Self::Cooke { r_max, quality } => 1.0 - log1p(-rate / r_max) / log1p(-quality),
            Self::PellaTomlinson { r0, z } => pow(1.0 - rate / r0, 1.0 / z),
        }
    }

    /// The depletion at which the equilibrium catch is largest.
    pub(crate) fn msyl(&self) -> f64 {
        match *self {
            Self::Cooke { quality, .. } => {
                // w + 1 is Lambert's W of e / (1 - quality).
                let k = -log1p(-quality);
                roots::bracketed(|w| w + log1p(w) - k, 0.0, k).map_or(f64::NAN, |w| w / k)
            }
            Self::PellaTomlinson { z, .. } => pow(1.0 + z, -1.0 / z),
        }
    }

    /// The name and value of the parameter that sets MSYL, as an archive reports it.
    pub(crate) fn shape(&self) -> (&'static str, f64) {
        match *self {
            Self::Cooke { quality, .. } => ("habitat_quality", quality),
            Self::PellaTomlinson { z, .. } => ("z", z),
        }
    }

    /// The rate that no year can exceed, if the curve has one.
    pub(crate) fn r_max(&self) -> Option<f64> {
        match *self {
            Self::Cooke { r_max, .. } => Some(r_max),
            Self::PellaTomlinson { .. } => None,
        }
    }

    /// The harvest rate that gives the largest equilibrium catch.
    pub(crate) fn msyr(&self) -> f64 {
        self.mean_rate(self.msyl())
    }

    /// The rate in a year whose anomaly is this many `sd` (Equations 3 to 6, for Cooke's model).
    pub(crate) fn rate(&self, depletion: f64, sd: f64, anomaly: f64) -> f64 {
        let mean = self.mean_rate(depletion);
        match *self {
            Self::Cooke { r_max, .. } => {
                r_max - (r_max - mean) * exp(-sd * anomaly - sd * sd / 2.0)
            }
            Self::PellaTomlinson { .. } => mean + sd * anomaly,
        }
    }

    /// The sd over years of [`Self::rate`] (Equation 12).
    pub(crate) fn rate_sd(&self, depletion: f64, sd: f64) -> f64 {
        match *self {
            Self::Cooke { r_max, .. } => {
                (r_max - self.mean_rate(depletion)) * expm1(sd * sd).sqrt()
            }
            Self::PellaTomlinson { .. } => sd,
        }
    }

    /// The CV of a stock held around a depletion by a constant harvest rate: Equation 13, with the
    /// slope taken against the logarithm of the stock. The paper's slope lacks that factor.
    pub(crate) fn stock_cv(&self, depletion: f64, variation: &Variation) -> f64 {
        let slope = match *self {
            Self::Cooke { r_max, quality } => {
                log1p(-quality) * depletion * (r_max - self.mean_rate(depletion))
            }
            Self::PellaTomlinson { r0, z } => -z * r0 * pow(depletion, z),
        };
        let memory = variation.rho * (1.0 + slope);
        let variance_ratio = (1.0 + memory) / (-slope * (2.0 + slope) * (1.0 - memory));
        self.rate_sd(depletion, variation.sd) * variance_ratio.sqrt()
    }
}
