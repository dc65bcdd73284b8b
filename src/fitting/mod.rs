//! What is solved or fitted on an operating model: calibration, conditioning, yield curves,
//! Hitter-Fitter and estimators. Nothing here reads or writes a file.

pub mod calibration;
pub mod conditioning;
pub mod conversion;
pub mod estimators;
pub mod hitter_fitter;
pub mod yield_curve;
