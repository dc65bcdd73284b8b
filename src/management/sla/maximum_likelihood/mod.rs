//! The maximum-likelihood-like SLA (Punt & Breiwick, Appendix E).
//!
//! The rule has a model of its own: a stock with no ages, which stood at K before the first catch.
//! The data say little about how productive it is, so the rule tries 50 values of MSYR from 0 to
//! 0.05, and sets a block's limit in these stages:
//!
//! - For each MSYR, it fits K to the surveys, given the catches. Older surveys count for less.
//! - It weights each MSYR by the likelihood of its fit and by a prior that favours low values.
//! - For each MSYR, it finds the constant catch that takes the stock to MSYL in 20 years, and the
//!   one that lets the stock grow by a given factor.
//! - It takes a low weighted quantile of each of those two catches. The limit is the larger, held
//!   within bounds on its change from the last one.
//!
//! `tuning` has the parameters, and `limit` the weights and quantiles. The fits and catches take
//! nearly all the time, and are written twice: `lanes` is fast, and `plain` is its obvious twin.
//! `sla` joins the fast one to the program.

mod lanes;
mod limit;
pub(crate) mod plain;
mod sla;
mod tuning;

pub(crate) use sla::{MaximumLikelihood, rule};
pub(crate) use tuning::Tuning;

#[cfg(test)]
mod tests;
