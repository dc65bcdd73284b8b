//! Brings one replicate of any model from its unhunted past to the start of management.
//!
//! A trial says where the stock stands today, such as "300 whales, at 5% of K", but a model can
//! only be run forwards. *Conditioning* finds a past that leads there. It leaves the model in a
//! state whose ages, sexes and calving cycles bear the marks of that past, and every SLA then
//! starts from a copy of that state.
//!
//! # One run of the past
//!
//! ```text
//!     unhunted, at K        first catch                  start of management
//!           |---- burn-in ------|------ years of catches ------|
//! ```
//!
//! The burn-in lets chance disturb the tidy stock with which a model starts. A stock that was
//! already below K at the first catch has none, and starts from a hunted equilibrium (`depleted`).
//! Such a run is made by the [`Conditioner`] (`replay`).
//!
//! # What is unknown
//!
//! The job's `[history]` becomes a [`Past`] (`past`), which leaves at most one number open:
//!
//! | the job gives | unknown | found in |
//! |---|---|---|
//! | abundance, depletion and years of catches | a constant harvest rate | `rate_search` |
//! | abundance and depletion, but no years | the rate with that equilibrium | `depleted` |
//! | the same, with a constant catch | that catch, and K | `constant_catch` |
//! | catches and abundance | K | `k_search` |
//! | catches and K | nothing | |
//!
//! [`Conditioner::condition`] (`solve`) chooses among these. A search runs the past again and
//! again, and each run is called a *try*. All tries meet the same good and bad years, so each
//! replicate has a rate or a K of its own that suits its own environment.
//!
//! # Smooth models and whole animals
//!
//! Once its years are fixed, a *smooth* model (one with fractions of animals) draws nothing. Its
//! final abundance is a continuous function of the unknown, and Brent's method hits the target.
//!
//! A model of whole animals draws every birth and death, and each try goes on with the random
//! stream where the last one stopped. Two tries at the same rate therefore end apart, and there is
//! no exact root. The search steers towards the target, and keeps the first try that happens to end
//! within the `tolerance`. It is that try's own state that goes on to management. For a very small
//! stock such a try is too rare to wait for, and `approach` builds one period by period.
//!
//! # Several stocks
//!
//! Stocks that share their catches are solved together, in `region`.
//!
//! # Failure
//!
//! A target may be out of reach, if only in this replicate's environment. The error then names the
//! key to change, judging by where the tries ended. If the trial has anything random in it, the
//! study draws the replicate again before it shows that error.

mod approach;
mod constant_catch;
mod depleted;
mod k_search;
mod past;
mod rate_search;
mod region;
mod replay;
mod retune;
mod solve;
mod tolerance;

pub(crate) use depleted::{Depleted, HuntedEquilibrium};
pub(crate) use past::{Catches, Past, Size};
pub(crate) use region::{RegionCourse, RegionPast, RegionSolver, StockSize};
pub(crate) use replay::{Conditioned, Conditioner};
pub(crate) use retune::Retuner;
pub(crate) use tolerance::Tolerance;
