//! The part of a job that bears on a real strike limit: its data, its blocks and its need. It can
//! be read without a stock, so a file for `strikelimit limit` need not be a whole job.

use super::document::Document;
use super::keys::{KEYS, Key};
use super::reader::Reader;
use super::resolve::resolve;
use super::scenario;
use super::settings::Settings;
use super::template::Template;
use super::values::Value;
use crate::data::account::Account;
use crate::data::catch_record::CatchRecord;
use crate::error::Result;
use crate::management::sla::{Covariance, Survey};
use crate::math::series::Series;
use std::path::Path;

const DATA: [&str; 5] = [
    "history.surveys.covariance",
    "data",
    "history.catches",
    "history.surveys",
    "history.catch_position",
];
/// The keys besides the data that a limit depends on.
pub(crate) const PLAN: [&str; 6] = [
    "history.year",
    "survey.lag",
    "management.years",
    "management.block_years",
    "management.need",
    "management.whole_limits",
];

/// What the base case of a job says of the real stock.
pub(crate) struct RealData {
    /// `None` if it gives none.
    pub catches: Option<CatchRecord>,
    /// In order of year.
    pub surveys: Vec<Survey>,
    /// How their errors go together, if the job says.
    pub covariance: Option<Covariance>,
    /// The first year of management, if the job states it.
    pub year: Option<i32>,
    /// The years by which estimates are late.
    pub lag: i32,
    /// The years that a limit holds for.
    pub block_years: usize,
    /// Whether limits are cut to whole animals.
    pub whole_limits: bool,
    /// The keys of [`PLAN`] that trials or the grid set too. Only the base case's are read.
    pub overridden: Vec<&'static str>,
    /// What the user should know of how the data were read.
    pub warnings: Vec<String>,
    /// How each of its data files was read.
    pub data_files: Vec<Account>,
    plan: Template,
}

/// Reads some keys as those of a trial set. The history has no defaults here.
fn read_keys<'a>(base: &'a Settings, folder: &'a Path, names: &[&str]) -> Result<Reader<'a>> {
    let mut reader = Reader::new(base, folder);
    reader.allows_distributions = true;
    let kind = Value::Texts(vec!["trials".into()]);
    reader.template.values.insert("kind", kind);
    let is_wanted = |key: &&Key| {
        let is_of_history =
            key.name.starts_with("history.") && key.name != "history.catch_position";
        names.contains(&key.name.as_str()) && (!is_of_history || base.has(&key.name))
    };
    let keys: Vec<&Key> = KEYS.iter().filter(is_wanted).collect();
    resolve(&mut reader, &keys, &[])?;
    Ok(reader)
}

/// A warning for each key of the data that nothing has read, such as a sheet without a file.
fn unused_keys(data: &Reader) -> Vec<String> {
    let of_data = DATA[1..].iter().flat_map(|key| data.settings.within(key));
    let unused = of_data.filter(|entry| !data.has_used(&entry.key));
    let reason = "has no effect, as it applies only to another way of writing this value";
    let warning = |key: &String| format!("{key} {reason}");
    unused.map(|entry| warning(&entry.key)).collect()
}

impl RealData {
    /// Paths in the document are relative to `folder`.
    pub(crate) fn read(document: &Document, folder: &Path) -> Result<Self> {
        let data = read_keys(&document.base, folder, &DATA)?;
        let plan = read_keys(&document.base, folder, &PLAN)?.template;
        let is_overridden = |key: &&str| {
            document.grid.has(key) || document.trials.iter().any(|trial| trial.has(key))
        };
        let values = &data.template.values;
        let year = plan.values.maybe_integer("history.year");
        Ok(Self {
            catches: scenario::landings(values),
            surveys: values.real_surveys().to_vec(),
            covariance: scenario::covariance_of_surveys(values)
                .map_err(|why| data.error(&why.key, why.complaint))?,
            year: year.map(|year| year as i32),
            lag: plan.values.count("survey.lag") as i32,
            block_years: plan.values.count("management.block_years"),
            whole_limits: plan.values.is_on("management.whole_limits"),
            overridden: PLAN.into_iter().filter(is_overridden).collect(),
            warnings: [data.warnings.clone(), unused_keys(&data)].concat(),
            data_files: data.shelf.accounts(),
            plan,
        })
    }

    /// The job's need by the year of management, if that begins in `start_year`. A need that cannot
    /// be used gives a warning and `None`.
    pub(crate) fn need(&mut self, start_year: i32) -> Option<Series> {
        let obstacle = match scenario::need(&self.plan.values, start_year) {
            _ if self.plan.varies("management.need") => "management.need has a distribution".into(),
            Ok(need) => return need,
            Err(refusal) => refusal.to_string(),
        };
        let warning = format!("{obstacle}, so no need caps these limits; give --need");
        self.warnings.push(warning);
        None
    }
}
