//! The report of a yield job: what a stock gives, and what is left of it, at each harvest rate.
//!
//! `outline` lists the sections in their order. `curves` and `trajectories` draw the equilibria and
//! the way to them, and `conversion` relates the MSY rates of the 1+ and of the mature stock.

mod conversion;
mod curves;
mod outline;
mod trajectories;

pub(crate) use outline::fill;
