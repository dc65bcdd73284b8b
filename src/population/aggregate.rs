//! Models of total numbers alone: Cooke's, and Pella-Tomlinson. They differ only in their
//! [`Growth`] curve and in the keys that give it.
//!
//! Growth and the hunt are continuous within a year, so the closed-form MSYR and MSYL hold exactly.
//! Pella-Tomlinson may instead take the discrete step of most published assessments.

use super::calibrated::Calibrated;
use super::census::Census;
use super::declaration::{
    ANY_K, Declaration, Given, IfAbsent, OwnKey, Refusal, Size, Structure, Varying,
};
use super::environment::{Environment, Year};
use super::erased::Model;
use super::growth::Growth;
use super::infeasible::Infeasible;
use super::model::OperatingModel;
use super::removal::{Hunt, Pattern};
use super::stock::Stock;
use crate::math::range::Range;
use crate::math::roots;
use crate::math::stream::Stream;
use libm::{exp, expm1, log};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const LOWEST_QUALITY: f64 = 0.001;
const HIGHEST_QUALITY: f64 = 0.999;
/// Far above K the growth rate overflows. Any year at this rate empties the sea just as well.
const LOWEST_RATE: f64 = -700.0;

/// Cooke's model, in which the quality of the habitat sets both MSYR and MSYL.
pub(crate) static COOKE: Declaration = Declaration {
    name: "cooke",
    has_whole_animals: false,
    has_sexes: false,
    is_sized_by_area: false,
    varying: Varying {
        name: "habitat",
        help: "the quality of the habitat",
        sizes: &[Size::Sd, Size::Sigma],
        largest: 3.0,
    },
    largest_k: ANY_K,
    year_cost: |_| 100.0,
    advice: |_| None,
    calibration_size: (100, 800),
    trajectories: &[],
    demography: &[],
    correlated: 0,
    structure: Structure::Numbers {
        own: &[
            OwnKey {
                name: "stock.r_max",
                help: "The growth rate of a tiny stock in a perfect habitat.",
                range: Range::closed(1e-3, 0.5),
                if_absent: IfAbsent::Default(0.1),
                sets_productivity: false,
            },
            OwnKey {
                name: "stock.habitat_quality",
                help: "The share of r_max at which a tiny stock grows in this habitat, q.",
                range: Range::closed(LOWEST_QUALITY, HIGHEST_QUALITY),
                if_absent: IfAbsent::Required { example: 0.632 },
                sets_productivity: true,
            },
        ],
        shared: &["stock.msyr"],
        build: build_cooke,
    },
};

/// The Pella-Tomlinson model, with noise added to its growth rate.
pub(crate) static PELLA_TOMLINSON: Declaration = Declaration {
    name: "pella_tomlinson",
    varying: Varying {
        name: "growth",
        help: "the growth rate",
        sizes: &[Size::Sd, Size::Sigma, Size::Variance],
        largest: 0.5,
    },
    structure: Structure::Numbers {
        own: &[OwnKey {
            name: "stock.r0",
            help: "The growth rate of a tiny stock.",
            range: Range::below(1e-4, 1.0),
            if_absent: IfAbsent::Omitted,
            sets_productivity: true,
        }],
        shared: &["stock.msyr", "stock.z", "stock.msyl", "stock.step"],
        build: build_pella_tomlinson,
    },
    ..COOKE
};

fn build_cooke(given: Given, _: &Environment) -> Result<Arc<dyn Stock>, Refusal> {
    let r_max = given("stock.r_max").expect("it has a default");
    let quality = match given("stock.msyr") {
        Some(msyr) => quality_for(msyr, r_max)?,
        None => given("stock.habitat_quality").expect("it stands in for MSYR"),
    };
    Ok(Arc::new(Growth::Cooke { r_max, quality }))
}

/// The quality of habitat at which Cooke's model has this MSYR.
fn quality_for(msyr: f64, r_max: f64) -> Result<f64, Refusal> {
    let msyr_at = |quality| Growth::Cooke { r_max, quality }.msyr();
    let gap = |quality| msyr_at(quality) - msyr;
    roots::bracketed(gap, LOWEST_QUALITY, HIGHEST_QUALITY).ok_or_else(|| {
        let complaint = format!(
            "is {msyr}, but an r_max of {r_max} allows {:.5} to {:.4}",
            msyr_at(LOWEST_QUALITY),
            msyr_at(HIGHEST_QUALITY)
        );
        Refusal::new("stock.msyr", complaint)
    })
}

fn build_pella_tomlinson(given: Given, _: &Environment) -> Result<Arc<dyn Stock>, Refusal> {
    let z = match given("stock.msyl") {
        Some(msyl) => z_for(msyl)?,
        None => given("stock.z").expect("it stands in for MSYL"),
    };
    let (key, r0) = match given("stock.msyr") {
        Some(msyr) => ("stock.msyr", msyr * (1.0 + z) / z),
        None => (
            "stock.r0",
            given("stock.r0").expect("it stands in for MSYR"),
        ),
    };
    // Beyond that a yearly step overshoots K by more than it fell short.
    if r0 > 1.0 || r0 * z >= 2.0 {
        let complaint = format!(
            "gives an r0 of {r0:.3}, which must be at most 1 and below 2 / z, {:.3}; lower it",
            2.0 / z
        );
        return Err(Refusal::new(key, complaint));
    }
    let growth = Growth::PellaTomlinson { r0, z };
    Ok(match given("stock.step") {
        Some(1.0) => Arc::new(DiscreteGrowth(growth)),
        _ => Arc::new(growth),
    })
}

/// The degree of compensation at which the Pella-Tomlinson curve has this MSYL.
fn z_for(msyl: f64) -> Result<f64, Refusal> {
    const LOWEST_Z: f64 = 0.005;
    const HIGHEST_Z: f64 = 200.0;
    // MSYL falls to 1/e as z nears zero, and is just over 0.97 at the highest z.
    const REACHABLE: Range = Range::closed(0.37, 0.97);
    if let Some(complaint) = REACHABLE.complaint(msyl) {
        return Err(Refusal::new("stock.msyl", complaint));
    }
    let gap = |z| Growth::PellaTomlinson { r0: 1.0, z }.msyl() - msyl;
    Ok(roots::bracketed(gap, LOWEST_Z, HIGHEST_Z).unwrap_or(f64::NAN))
}

impl Stock for Growth {
    fn model(&self, environment: &Environment, _: Calibrated) -> Result<Model, Infeasible> {
        Ok(Model::new(Aggregate {
            growth: *self,
            sd: environment.condition.sd,
            is_discrete: false,
        }))
    }

    fn growth(&self) -> Option<&Growth> {
        Some(self)
    }
}

/// A growth curve that is applied once a year.
#[derive(Debug, PartialEq)]
struct DiscreteGrowth(Growth);

impl Stock for DiscreteGrowth {
    fn model(&self, environment: &Environment, _: Calibrated) -> Result<Model, Infeasible> {
        Ok(Model::new(Aggregate {
            growth: self.0,
            sd: environment.condition.sd,
            is_discrete: true,
        }))
    }

    fn growth(&self) -> Option<&Growth> {
        Some(&self.0)
    }

    fn has_discrete_step(&self) -> bool {
        true
    }
}

/// The model of total numbers that has one growth curve.
#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    /// The mean growth rate at each depletion.
    pub growth: Growth,
    /// The long-run sd of the anomaly that good and bad years come from.
    pub sd: f64,
    /// Whether the year is one step, and not continuous.
    pub is_discrete: bool,
}

impl Aggregate {
    /// N' = (N (1 + g) - C) exp(sd v), as in Zerbini et al. and Romero et al. It gives the catch.
    fn step(&self, state: &mut State, year: &Year, hunt: &Hunt) -> f64 {
        let growth = year.productivity * self.growth.mean_rate(state.number / (state.k * year.k));
        let grown = (state.number * (1.0 + growth)).max(0.0);
        let killed = grown.min(match hunt {
            Hunt::None => 0.0,
            Hunt::Rate(harvest, _) => harvest * state.number,
            Hunt::Numbers(take) => take.total(),
        });
        state.number = (grown - killed) * exp(self.sd * year.condition_anomaly) * year.survival;
        killed
    }
}

/// A stock at the start of a year.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    k: f64,
    number: f64,
}

/// With no ages or sexes, every animal counts as recruited and half as mature females.
pub(crate) fn census(number: f64) -> Census {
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

    fn has_whole_animals(&self) -> bool {
        false
    }

    fn unexploited(&self, k: f64) -> State {
        State { k, number: k }
    }

    fn hunted_equilibrium(&self, k: f64, rate: f64, _: Pattern) -> Option<State> {
        let number = k * self.growth.depletion_at(rate);
        (number > 0.0).then_some(State { k, number })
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
        if self.is_discrete {
            return self.step(state, year, hunt);
        }
        let number = state.number;
        let depletion = number / (state.k * year.k);
        let growth =
            year.productivity * self.growth.rate(depletion, self.sd, year.condition_anomaly);
        let rate = (growth + log(year.survival)).max(LOWEST_RATE);
        let (left, killed) = match hunt {
            Hunt::None => (number * exp(rate), 0.0),
            Hunt::Rate(harvest, _) => {
                let net_rate = rate - harvest;
                (
                    number * exp(net_rate),
                    harvest * number * year_mean(net_rate),
                )
            }
            Hunt::Numbers(take) => {
                let catch = take.total();
                // Taken evenly through the year, this catch would leave nothing at its end.
                let most = number / year_mean(-rate);
                if catch < most {
                    (number * exp(rate) - catch * year_mean(rate), catch)
                } else {
                    (0.0, most)
                }
            }
        };
        state.number = left.max(0.0);
        killed
    }
}
