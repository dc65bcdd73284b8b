//! BALEEN II (Punt), with the environmental variation of his note on stochastic MSY. It keeps real
//! numbers of animals by age, sex and recruitment, and draws no births or deaths. Equation numbers
//! are those of the BALEEN II paper.
//!
//! `model` has the declaration and the year. It keeps its numbers in the types of `cohort`, and
//! gets its exploitation rates from `catch` and its equilibria from `per_calf`.

mod catch;
mod cohort;
mod model;
mod per_calf;

pub(crate) use model::{Lumped, MODEL, State};
