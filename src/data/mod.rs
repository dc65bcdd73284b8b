//! Reads users' files: text in any common encoding, and the tables in spreadsheets and text files.
//!
//! `text` decodes a file, and `cells` splits it into lines and cells. Guided by the job's `layout`,
//! `search` finds the wanted table, `columns` says what each of its columns is for, and `rows`
//! reads it, with `number` for the ways in which people write numbers.

mod cells;
pub(crate) mod columns;
pub(crate) mod layout;
mod number;
pub(crate) mod rows;
mod search;
pub(crate) mod text;
