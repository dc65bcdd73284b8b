//! Reads users' files: text in any common encoding, and the tables in spreadsheets and text files.

mod cells;
pub mod columns;
pub mod layout;
mod number;
pub mod rows;
pub mod text;
