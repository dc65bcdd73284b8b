//! One self-contained HTML page, with no scripts and nothing to fetch.
//!
//! The `document` grows a section at a time. It holds figures, tables of `numbers` and tables of
//! `words`. Only this folder writes HTML, and all text passes through `html::escaped`, so users'
//! words stay words.

mod document;
mod filters;
mod html;
mod numbers;
mod words;

pub(crate) use document::Page;
pub(crate) use words::WordTable;
