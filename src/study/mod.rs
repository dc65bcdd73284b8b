//! What each kind of job computes, and the commands that drive that.
//!
//! A job's `kind` chooses a *study*: `trials`, `yields`, `assessment` or `estimation`. Each
//! implements the trait in `kind`, which says what its archive holds and how to compute one *unit*
//! of work (`unit`). They share the drawing and calibration of stocks (`stocks`), and what a
//! stock's parameters imply (`parameters`). A job together with its study is a [`Work`].
//!
//! The rest of this folder does not know one kind from another. The `driver` has a study's units
//! computed, for `run`, `verify` and `tune`, while `check` says what it can without computing any.
//! `limit` stands apart: it puts real data to an SLA, and simulates nothing.

mod assessment;
pub(crate) mod bayes;
pub(crate) mod check;
mod corrections;
pub(crate) mod cost;
pub(crate) mod driver;
mod estimation;
#[cfg(any(test, fuzzing))]
pub mod fuzz_targets;
#[cfg(test)]
mod fuzz_tests;
mod kind;
pub(crate) mod limit;
mod model_details;
pub(crate) mod optimise;
pub(crate) mod parameters;
mod publication;
mod region;
pub(crate) mod run;
mod stocks;
mod trial_check;
mod trials;
pub(crate) mod tune;
mod unit;
pub(crate) mod verify;
mod work;
mod yields;

pub(crate) use work::Work;
