//! The Catch Limit Algorithm (CLA) of the IWC's Revised Management Procedure.
//!
//! It fits P' = P - C + 1.4184 μ P (1 - (P/K)²) to the catches and the surveys, with uniform priors
//! on the productivity μ, today's depletion D and the surveys' bias. Each μ and D would allow a
//! catch of slope x μ x (D - protection) x P, and the limit is a low quantile of that.
//!
//! `tuning` has the parameters, and `evidence` the data as the likelihood takes them. `grid` lays
//! the posterior out over μ and K, with the stock's `courses` for all μ at once, and `quantile`
//! finds the limit on it. `plain` does the same slowly and obviously, for the tests.

mod courses;
mod evidence;
mod grid;
pub(crate) mod plain;
mod quantile;
mod sla;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use sla::Cla;
pub(super) use sla::rule;
pub(crate) use tuning::Tuning;
