//! The operating models, and the life history and environment that they share. Nothing here does
//! I/O, and what is solved or fitted on a model is in `fitting`.
//!
//! A model's own file holds its `declaration` (its name, its keys and what it can do) and its
//! dynamics, which implement the trait in `model`. The `catalogue` lists the declarations. From a
//! job's keys comes a `stock::Biology`, which builds the model in the `erased` form that the rest
//! of the program runs without knowing which one it has.

// What the rest of the program sees of any model.
pub(crate) mod animals;
pub(crate) mod calibrated;
pub(crate) mod catalogue;
pub(crate) mod census;
pub(crate) mod declaration;
pub(crate) mod environment;
pub(crate) mod erased;
pub(crate) mod infeasible;
pub(crate) mod model;
pub(crate) mod quantity;
pub(crate) mod region;
pub(crate) mod removal;
pub(crate) mod stock;

// What several models share.
pub(crate) mod engine;
pub(crate) mod equilibrium;
pub(crate) mod expected;
pub(crate) mod growth;
pub(crate) mod life_history;
pub(crate) mod memory;
pub(crate) mod productivity;
pub(crate) mod survival;

// The models.
pub(crate) mod aggregate;
pub(crate) mod energetics;
pub(crate) mod individual;
pub(crate) mod lumped;
pub(crate) mod pooled;

#[cfg(test)]
mod growth_tests;
#[cfg(test)]
mod whole_animal_tests;
