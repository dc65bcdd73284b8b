//! Spreadsheets: xlsx, ods and xls.
//!
//! A workbook states sizes, such as how often a cell repeats, and a damaged one can state any.
//! Nothing here allocates by them: each format streams its cells into a `grid`, which has a limit.

mod book;
mod grid;
mod ods;
mod xls;
mod xlsx;
mod xml;

pub(super) use book::Workbook;
pub(super) use grid::Unreadable;
