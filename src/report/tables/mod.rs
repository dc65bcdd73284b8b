//! Reduces an archive's replicates to tables of numbers.
//!
//! The archive says which of its variables are tabled, under which title and with what summary, so
//! a new variable needs nothing here. A `query` picks among them, `build` reads them a row at a
//! time, and the result is a `table` of `cell`s. How a table is shown is up to `text`, `formats`
//! and `page`, which share the rounding in `decimals`.

mod build;
mod cell;
mod decimals;
mod query;
pub(crate) mod regression;
mod table;
pub(crate) mod verdicts;

pub(crate) use build::tables;
pub(crate) use cell::{Cell, NORMAL_95};
pub(crate) use query::{HIGH, LOW, MEDIAN, Query, USUAL_PERCENTILES};
pub(crate) use table::{Column, Row, Table, titled};
