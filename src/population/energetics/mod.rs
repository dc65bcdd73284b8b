//! An individual-based model in which prey drives reserves, and reserves drive growth, maturity,
//! pregnancy and survival. It is an analogue of de la Mare & Miller's, whose equations are not
//! published; `docs/models.md` gives these. Energy is in years of an adult's maintenance.
//!
//! `whale` has what happens to one animal, with the constants. `model` has the declaration and the
//! year, and `tally` counts what happened in it.

mod model;
mod tally;
mod whale;

pub(crate) use model::MODEL;
