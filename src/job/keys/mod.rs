//! The table of keys: the one place that says what each key of a job file is.
//!
//! An entry gives a key's type, range, default, help and the conditions under which it applies.
//! From the table follow the reading of jobs, the message for a key that has no effect, the
//! resolved job, the manual's reference and the JSON Schema. To add a key, add its entry to the
//! file of its section, and use its value in `scenario`.

mod bayes;
mod conditions;
mod entry;
mod environment;
mod facts;
mod form;
mod history;
mod labels;
mod management;
mod other_kinds;
#[cfg(test)]
mod reference;
mod region;
mod schema;
mod sla;
mod spelling;
mod stock;
mod table;
mod whole_job;

pub(crate) use entry::{Absent, Form, Key, Scope};
pub(crate) use facts::Facts;
pub(crate) use labels::{is_label, trial_labels};
pub(crate) use schema::json_schema;
pub(crate) use sla::{MAX_CHANGE, naming_an_sla, of_any_sla, of_external_sla, of_rule};
pub(crate) use spelling::{check_base, check_in_trial, is_empty_section};
pub(crate) use table::{KEYS, lookup, of_scope};
