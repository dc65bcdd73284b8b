//! Performance statistics: Punt & Breiwick's seven, the risk of extinction, and the IWC's.
//!
//! A statistic reduces one replicate under one SLA to one number. Everything that is known about
//! it stands in its entry in `definitions.rs`, so **to add a statistic, add an entry there**. The
//! archive, the tables, the report and `tune` all ask [`Statistic`], and never read a meaning into
//! a name or a description.
//!
//! - `series.rs` cuts a replicate down to the numbers that a definition works on.
//! - `definitions.rs` is the table of entries, with their formulas.
//! - `statistic.rs` spells each entry out for each component of the stock and each term.

mod definitions;
mod series;
mod statistic;
#[cfg(test)]
mod tests;

pub(crate) use series::{References, StockReferences};
pub(crate) use statistic::{SHORT_TERM, Statistic};
