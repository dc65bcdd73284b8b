//! Models of total numbers alone: Cooke's, and Pella-Tomlinson. Equation numbers are Cooke's.
//!
//! Growth and the hunt are continuous within a year, so the closed-form MSYR and MSYL hold exactly.

use super::environment::{Variation, Year};
use super::model::{Census, Hunt, OperatingModel, Pattern};
use crate::math::roots;
use crate::math::stream::Stream;
use libm::{exp, expm1, log, log1p, pow};
use serde::{Deserialize, Serialize};

/// The net recruitment rate as a function of depletion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Growth {
    Cooke { r_max: f64, quality: f64 },
    PellaTomlinson { r0: f64, z: f64 },
}

impl Growth {
    /// Equations 11 and 14.
    pub(crate) fn mean_rate(&self, depletion: f64) -> f64 {
        match *self {
            Self::Cooke { r_max, quality } => -r_max * expm1(log1p(-quality) * (1.0 - depletion)),
            Self::PellaTomlinson { r0, z } => r0 * (1.0 - pow(depletion, z)),
        }
    }

    /// The inverse of [`Self::mean_rate`]; not above zero if the stock cannot bear the rate.
    fn depletion_at(&self, rate: f64) -> f64 {
        match *self {
            _ if rate >= self.mean_rate(0.0) => 0.0,
            Self::Cooke { r_max, quality } => 1.0 - log1p(-rate / r_max) / log1p(-quality),
            Self::PellaTomlinson { r0, z } => pow(1.0 - rate / r0, 1.0 / z),
        }
    }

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

    /// Equation 12.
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
        self.rate_sd(depletion, variation.sd)
            * ((1.0 + memory) / (-slope * (2.0 + slope) * (1.0 - memory))).sqrt()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub growth: Growth,
    pub sd: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    number: f64,
}

/// With no ages or sexes, every animal counts as recruited and half as mature females.
fn census(number: f64) -> Census {
    Census {
        one_plus: number,
        recruited: number,
        mature_females: number / 2.0,
    }
}

/// The mean over a year of something that starts at 1 and grows at `rate`.
fn year_mean(rate: f64) -> f64 {
    if rate == 0.0 { 1.0 } else { expm1(rate) / rate }
}

impl OperatingModel for Aggregate {
    type State = State;
    const WHOLE_ANIMALS: bool = false;

    fn unexploited(&self, k: f64) -> State {
        State { k, number: k }
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, _: Pattern) -> Option<State> {
        Some(State {
            k,
            number: k * self.growth.depletion_at(rate),
        })
        .filter(|state| state.number > 0.0)
    }

    fn resize(&self, state: &mut State, factor: f64) {
        state.number *= factor;
    }

    fn census(&self, state: &State) -> Census {
        census(state.number)
    }

    fn carrying_capacity(&self, k: f64) -> Census {
        census(k)
    }

    fn advance(&self, state: &mut State, year: &Year, hunt: &Hunt, _: &mut Stream) -> f64 {
        let number = state.number;
        let growth = year.productivity
            * self
                .growth
                .rate(number / (state.k * year.k), self.sd, year.condition_anomaly);
        // Far above K the rate overflows; any such year empties the sea.
        let rate = (growth + log(year.survival)).max(-700.0);
        let (left, killed) = match hunt {
            Hunt::None => (number * exp(rate), 0.0),
            Hunt::Rate(harvest, _) => (
                number * exp(rate - harvest),
                harvest * number * year_mean(rate - harvest),
            ),
            Hunt::Numbers(take) => {
                let most = number / year_mean(-rate);
                if take.total() < most {
                    (
                        number * exp(rate) - take.total() * year_mean(rate),
                        take.total(),
                    )
                } else {
                    (0.0, most)
                }
            }
        };
        state.number = left.max(0.0);
        killed
    }
}
