//! What is solved or fitted on an operating model: calibration, conditioning, yield curves,
//! Hitter-Fitter and estimators. Nothing here reads or writes a file.

pub(crate) mod calibration;
pub(crate) mod conditioning;
pub(crate) mod conversion;
pub(crate) mod estimators;
pub(crate) mod hitter_fitter;
pub(crate) mod yield_curve;

#[cfg(test)]
mod aggregate_tests;

#[cfg(test)]
mod baleen_tests;
