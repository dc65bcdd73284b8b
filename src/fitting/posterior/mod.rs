//! The posterior of a stock's parameters, given its catches and some series of data.
//!
//! One *draw* has a number for every parameter and every year's anomaly. Its K is not drawn but
//! solved, so that the stock passes through the drawn abundance (`backwards`, and `lanes` for the
//! Pella-Tomlinson model). The stock's `course` then has a `likelihood`.
//!
//! Draws are made as standard normal *scores*, one for each prior, so the sampler need know nothing
//! of whales. It is adaptive importance sampling (`sampler`): pilot rounds shape a `proposal` to
//! the posterior, and the draws of a last round are weighted and resampled.

pub(crate) mod backwards;
pub(crate) mod course;
pub(crate) mod lanes;
pub(crate) mod likelihood;
pub(crate) mod proposal;
pub(crate) mod sampler;
