//! The report of a trial set, which weighs what each SLA does to the stock against what it gives
//! the hunters.
//!
//! `outline` lists the sections in their order, and `results` finds the numbers that they share.
//! `performance` compares the SLAs, `trajectories` shows the years, and `precision` says how far
//! the replicates can be trusted.

mod outline;
mod performance;
mod precision;
mod results;
mod trajectories;
mod verdicts;

pub(crate) use outline::fill;
