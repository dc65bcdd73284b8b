//! From a job file and its data files to one validated [`Job`].
//!
//! ```text
//! text --document, grid--> settings --resolve--> template --fill--> values --scenario--> Scenario
//! ```
//!
//! `document` and `grid` turn the text into each trial's *settings*, which are dotted keys that
//! know their lines. `resolve` reads those by the table of `keys`, and gives a *template*: typed
//! values, of which those with distributions are named parameters. A template that is filled with
//! numbers becomes a *scenario*, which is what a study simulates. What was read is also written
//! out again as the *resolved* job, which other ranks and the archive get. `load` runs these steps.
//! In a job of several stocks, each `part` is read by the same keys (`named`).

mod average;
pub(crate) mod bundled;
mod context;
pub(crate) mod criteria;
mod curves;
mod data_layout;
mod data_tables;
mod distribution;
pub(crate) mod document;
mod drawn_table;
mod draws;
mod effect;
mod grid;
mod idle;
pub(crate) mod keys;
mod kind;
pub(crate) mod limits;
mod load;
mod matching;
mod named;
mod options;
pub(crate) mod part;
mod reader;
pub(crate) mod real_data;
mod resolve;
mod resolved;
pub(crate) mod scenario;
mod settings;
mod shelf;
pub(crate) mod sla;
mod sources;
mod template;
mod trial;
mod values;

pub(crate) use context::{Overrides, Surroundings};
pub(crate) use document::folder_of;
pub(crate) use kind::Kind;
pub(crate) use load::Job;
pub(crate) use options::Options;
pub(crate) use trial::Trial;
