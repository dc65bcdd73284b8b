//! Tables for other programs. CSV and JSON list the `entries` of all tables, one number to a row
//! and in full precision. Markdown shows the rounded tables that a terminal does.

mod csv;
mod draws;
mod entries;
mod json;
mod markdown;

pub(crate) use csv::csv;
pub(crate) use draws::draws;
pub(crate) use json::json;
pub(crate) use markdown::markdown;
