//! What a job's text is read against: all that its meaning depends on, besides the text itself.

use crate::management::sla::Rule;
use std::path::Path;

/// The program and the place that a job is read in.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    /// The rules that an SLA can name.
    pub rules: &'a [Rule],
    /// What the job's paths are relative to.
    pub folder: &'a Path,
    /// Whether external SLAs run from the files in `folder` even if the job holds their text.
    pub in_place: bool,
}

/// What the command line changes in a job.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    /// Each `KEY=VALUE`, with the option that gave it.
    pub set: Vec<(String, String)>,
    /// The trials to keep; all if it is empty.
    pub trials: Vec<String>,
    /// The SLAs to keep; all if it is empty.
    pub slas: Vec<String>,
}
