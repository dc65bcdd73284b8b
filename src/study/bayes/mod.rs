//! Posteriors: of a Bayesian assessment, and of a trial set that conditions itself on `[[data]]`.
//!
//! The mathematics is in `fitting::posterior`. `problem` joins it to a trial, whose priors are the
//! parameters of its template. The driver samples each distinct posterior before any other work
//! (`posteriors`), and then gives each replicate its kept draw. `variables` says what the archive
//! keeps of those, and `stages` is the study of an assessment, whose replicates are just the draws.

pub(crate) mod posteriors;
pub(crate) mod problem;
#[cfg(test)]
mod reference_tests;
mod stages;
pub(super) mod variables;

pub(super) use stages::BayesianStudy;
