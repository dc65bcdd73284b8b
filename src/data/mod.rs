//! Reads users' files: text in any common encoding, and the tables in spreadsheets and text files.

mod cells;
pub(crate) mod columns;
pub(crate) mod layout;
mod number;
pub(crate) mod rows;
pub(crate) mod text;
