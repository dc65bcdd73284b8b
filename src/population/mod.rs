//! Operating models, and what is solved or fitted on them. Nothing here does I/O.

pub mod aggregate;
pub mod energetics;
pub mod environment;
pub mod equilibrium;
pub mod expected;
pub mod individual;
pub mod life_history;
pub mod lumped;
pub mod model;
pub mod pooled;
pub mod productivity;
pub mod stock;
