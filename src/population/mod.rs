//! Operating models, and what is solved or fitted on them. Nothing here does I/O.

pub mod aggregate;
pub mod calibration;
pub mod conditioning;
pub mod conversion;
pub mod energetics;
pub mod environment;
pub mod equilibrium;
pub mod estimators;
pub mod expected;
pub mod hitter_fitter;
pub mod individual;
pub mod life_history;
pub mod lumped;
pub mod model;
pub mod pooled;
pub mod productivity;
pub mod stock;
pub mod yield_curve;
