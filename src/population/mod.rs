//! Operating models, and what is solved or fitted on them. Nothing here does I/O.

pub(crate) mod aggregate;
pub(crate) mod energetics;
pub(crate) mod environment;
pub(crate) mod equilibrium;
pub(crate) mod expected;
pub(crate) mod individual;
pub(crate) mod life_history;
pub(crate) mod lumped;
pub(crate) mod model;
pub(crate) mod pooled;
pub(crate) mod productivity;
pub(crate) mod stock;

#[cfg(test)]
mod environment_tests;
#[cfg(test)]
mod whole_animal_tests;
