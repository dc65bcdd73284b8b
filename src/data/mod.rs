//! Reads users' files: text in any common encoding, and the tables in spreadsheets and text files.
//!
//! ```text
//! bytes --file--> sheets --table--> tables --search, columns--> roles --body, values--> rows
//! ```
//!
//! There are two steps. `table` finds the tables and splits them into cells, without knowing what
//! they are of. Then `columns` gives the columns of each their roles, and `search` takes the table
//! that suits. `reading` runs these steps, guided by the job's `layout`, and keeps an `account` of
//! them. `catches` and `surveys` say what the rows mean.

pub(crate) mod account;
mod body;
pub(crate) mod catch_record;
pub(crate) mod catches;
mod cell;
mod columns;
pub(crate) mod draws;
mod file;
pub(crate) mod layout;
mod lines;
mod long;
mod number;
#[cfg(test)]
mod property_tests;
pub(crate) mod reading;
pub(crate) mod roles;
pub(crate) mod rows;
mod search;
pub(crate) mod surveys;
mod table;
pub(crate) mod text;
pub(crate) mod values;
mod workbook;
pub(crate) mod years;
