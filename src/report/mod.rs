//! Tables, figures and the HTML page, made from an archive alone. Nothing here simulates.
//!
//! - `tables` reduces the replicates to tables of numbers. `text` shows those in a terminal, and
//!   `formats` as CSV, JSON and Markdown.
//! - `figure` draws SVG and `page` writes HTML. Neither reads an archive.
//! - `courses` and `intervals` are the figures that several kinds of job share, and
//!   `common_sections` opens and closes every report.
//! - `trials`, `yields`, `assessment` and `estimation` each write the report of one kind of job,
//!   and `kinds` chooses among them.

mod assessment;
mod axes;
mod chunks;
mod common_sections;
mod courses;
mod estimation;
mod factors;
mod figure;
pub(crate) mod formats;
mod intervals;
mod kinds;
mod page;
mod posterior;
pub(crate) mod search;
pub(crate) mod tables;
pub(crate) mod text;
mod trials;
mod yields;

pub(crate) use kinds::report;
