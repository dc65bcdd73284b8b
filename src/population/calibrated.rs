//! The settings of a calibration by simulation, and its result. The search itself is in
//! `fitting::calibration`; a stock needs only the result to build its model.

use super::census::Census;
use serde::{Deserialize, Serialize};

/// How much to simulate in order to find what has no closed form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Calibration {
    /// The size of the stock of whole animals to simulate; `None` for the expected dynamics.
    pub animals: Option<f64>,
    /// How many runs each mean is taken over.
    pub replicates: usize,
    /// The length of each run. Only its second half is averaged.
    pub years: usize,
    /// Whether MSYL is a share of the deterministic K, not of the mean unhunted stock.
    pub against_deterministic_k: bool,
}

/// What a calibration found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Calibrated {
    /// None was needed.
    #[default]
    Nothing,
    /// The density dependence under which the mean yield peaks at the given MSYR and MSYL.
    Compensation {
        /// A, which takes the place of the deterministic solution's.
        resilience: f64,
        /// The degree of compensation, likewise.
        z: f64,
    },
    /// Mean unhunted numbers per unit of area.
    Density(Census),
}
