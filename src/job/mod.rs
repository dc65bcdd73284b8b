//! From job and data files to one validated, fully resolved [`Job`].

pub(crate) mod bundled;
mod curves;
pub(crate) mod data;
mod distribution;
mod environment;
mod grid;
pub(crate) mod history;
pub(crate) mod keys;
pub(crate) mod limits;
mod options;
mod reader;
mod resolved;
pub(crate) mod scenario;
pub(crate) mod settings;
pub(crate) mod sla;
mod sources;
mod stock;

use crate::data::text;
use crate::error::Place;
use crate::error::{Error, Result, select};
use crate::management::sla::Rule;
use crate::math::stream::StreamKey;
use crate::population::infeasible::Infeasible;
pub(crate) use options::{Kind, Options};
use reader::{Chance, Reader, Record};
use scenario::Scenario;
use settings::{Document, Entry, Settings};
use sla::JobSla;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Job {
    pub options: Options,
    pub trials: Vec<Trial>,
    pub slas: Vec<JobSla>,
    /// A job file that needs no other, and gives this job again.
    pub resolved: String,
    /// The same without the files of external SLAs, which may be mended before a run resumes.
    pub identity: String,
    pub folder: PathBuf,
    pub warnings: Vec<String>,
}

pub(crate) struct Trial {
    pub name: String,
    pub description: String,
    /// With each distribution at a typical value.
    pub scenario: Scenario,
    /// The keys that have distributions.
    pub uncertain: Vec<String>,
    written: Settings,
    record: Record,
}

/// What the command line changes in a job.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    /// Each `KEY=VALUE`, with the option that gave it.
    pub set: Vec<(String, String)>,
    pub trials: Vec<String>,
    pub slas: Vec<String>,
}

/// What a job's text is read against.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub rules: &'a [Rule],
    /// What its paths are relative to.
    pub folder: &'a Path,
    /// Whether external SLAs run from the files in `folder` even if the job holds their text.
    pub in_place: bool,
}

impl Trial {
    /// The scenario of one replicate, and the values drawn for it.
    pub(crate) fn draw(
        &self,
        options: &Options,
        key: StreamKey,
    ) -> Result<(Scenario, Vec<(String, f64)>)> {
        let place = Place::named("with the values drawn");
        let entries = self.record.iter().map(|(key, value)| Entry {
            key: key.clone(),
            value: value.clone(),
            place: place.clone(),
        });
        let settings = Settings::of(entries, place.clone());
        let mut reader = Reader::new(&settings, Path::new(""), Chance::Draw(key), String::new());
        Ok((scenario::read(&mut reader, options)?, reader.drawn))
    }

    /// The error, at the line of the key that is at fault.
    pub(crate) fn refuse(&self, infeasible: &Infeasible) -> Error {
        self.written
            .place_of(infeasible.key)
            .error(format!("trial {}: {infeasible}", self.name))
    }
}

fn refuse_twins<'a>(
    thing: &str,
    named: impl Iterator<Item = (&'a str, &'a Settings)>,
) -> Result<()> {
    let mut seen = BTreeSet::new();
    named
        .into_iter()
        .find(|(name, _)| !seen.insert(*name))
        .map_or(Ok(()), |(name, settings)| {
            Err(settings.place_of("name").error(format!(
                "duplicate {thing} name {name:?}; give each its own name"
            )))
        })
}

fn keep_only<T>(items: Vec<T>, places: &[usize]) -> Vec<T> {
    items
        .into_iter()
        .enumerate()
        .filter(|item| places.binary_search(&item.0).is_ok())
        .map(|item| item.1)
        .collect()
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes =
        text::read(path).map_err(|error| error.reworded(|text| bundled::hint(path, text)))?;
    let not_text = || {
        Error::Input(format!(
            "{} is not a text file; a job is TOML, as `strikelimit new` writes it",
            path.display()
        ))
    };
    let (text, encoding) = text::decode(&bytes).ok_or_else(not_text)?;
    if encoding == encoding_rs::WINDOWS_1252 {
        log::warn!(
            "{} is not UTF-8, so it is read as Windows-1252; if its names look wrong, save it as UTF-8",
            path.display()
        );
    }
    Ok(text)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

impl Job {
    pub(crate) fn load(path: &Path, overrides: &Overrides, rules: &[Rule]) -> Result<Self> {
        let setting = Setting {
            rules,
            folder: folder_of(path),
            in_place: false,
        };
        Self::parse(
            &path.display().to_string(),
            &read_text(path)?,
            overrides,
            setting,
        )
    }

    /// Whether every trial cuts its yearly limits to whole animals.
    pub(crate) fn has_whole_limits(&self) -> bool {
        self.trials
            .iter()
            .all(|trial| matches!(&trial.scenario.plan, scenario::Plan::Trial(plan) if plan.1.whole_limits && plan.1.need.is_none()))
    }

    pub(crate) fn parse(
        name: &str,
        text: &str,
        overrides: &Overrides,
        setting: Setting,
    ) -> Result<Self> {
        let mut document = Document::parse(name, text)?;
        for (assignment, option) in &overrides.set {
            document.set(assignment, Place::named(option))?;
        }
        keys::check_base(&document.base)?;
        let mut reader = Reader::new(
            &document.base,
            setting.folder,
            Chance::Refuse,
            String::new(),
        );
        let mut options = Options::read(&mut reader)?;

        let (mut trials, mut warnings) = (Vec::new(), Vec::new());
        let layers = grid::expand(&document)?;
        for layer in &layers {
            let mut written = document.base.clone();
            written.overlay(
                layer
                    .entries()
                    .into_iter()
                    .filter(|entry| !keys::is_empty_section(entry)),
            );
            let mut own = Reader::new(&written, setting.folder, Chance::Typical, String::new());
            let name = own.name(Some("base"))?;
            own.context = if layers.len() > 1 {
                format!("trial {name}: ")
            } else {
                String::new()
            };
            let description = own.text("description", None)?.unwrap_or_default();
            let scenario = scenario::read(&mut own, &options)?;
            let Reader {
                record,
                drawn,
                used,
                warnings: own_warnings,
                ..
            } = own;
            reader.used.extend(used);
            warnings.extend(own_warnings);
            trials.push(Trial {
                name,
                description,
                scenario,
                uncertain: drawn.into_iter().map(|pair| pair.0).collect(),
                written,
                record,
            });
        }
        refuse_twins(
            "trial",
            trials.iter().map(|trial| trial.name.as_str()).zip(&layers),
        )?;
        options.finish(&mut reader, &trials)?;
        refuse_idle_keys(&trials, &reader.used)?;

        let slas = read_slas(&document, options.kind, setting)?;
        let chosen = select(
            "trial",
            &overrides.trials,
            &trials
                .iter()
                .map(|trial| trial.name.as_str())
                .collect::<Vec<_>>(),
        )?;
        let trials = keep_only(trials, &chosen);
        let chosen = select(
            "SLA",
            &overrides.slas,
            &slas
                .iter()
                .map(|sla| sla.candidate.name.as_str())
                .collect::<Vec<_>>(),
        )?;
        let slas = keep_only(slas, &chosen);
        warnings.extend(overruled(&document.base.entries(), &trials)?);
        // Options that none of the chosen trials has a use for are left out of the resolved job.
        let whole_job = Settings::of(
            reader
                .record
                .iter()
                .flat_map(|(key, value)| settings::flatten(key, value, &document.base.place)),
            Place::default(),
        );
        let mut reader = Reader::new(&whole_job, setting.folder, Chance::Refuse, String::new());
        let mut options = Options::read(&mut reader)?;
        options.finish(&mut reader, &trials)?;

        let trial_records: Vec<_> = trials.iter().map(|trial| &trial.record).collect();
        let bare: Vec<Record> = slas.iter().map(JobSla::essentials).collect();
        let resolved = resolved::write(
            &reader.record,
            &trial_records,
            &slas.iter().map(|sla| &sla.record).collect::<Vec<_>>(),
        );
        let identity = resolved::write(
            &reader.record,
            &trial_records,
            &bare.iter().collect::<Vec<_>>(),
        );
        let mut seen = BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        let folder = std::path::absolute(setting.folder).unwrap_or(setting.folder.into());
        Ok(Self {
            options,
            trials,
            slas,
            resolved,
            identity,
            folder,
            warnings,
        })
    }
}

/// Of the base case.
pub(crate) fn read_block_years(document: &Document) -> Result<usize> {
    scenario::block_years(&mut Reader::new(
        &document.base,
        Path::new(""),
        Chance::Refuse,
        String::new(),
    ))
}

pub(crate) fn read_slas(document: &Document, kind: Kind, setting: Setting) -> Result<Vec<JobSla>> {
    match (kind, document.slas.first(), document.slas.get(limits::MOST_SLAS)) {
        (Kind::Trials, None, _) => Err(document.base.place.error(
            "a trial set needs an SLA; add one, such as\n  [[sla]]\n  name = \"pbr\"\n  rule = \"pbr\"",
        )),
        (Kind::Trials, _, Some(excess)) => {
            Err(excess.place.error(format!("a job may have at most {} SLAs; split it", limits::MOST_SLAS)))
        }
        (Kind::Trials, ..) | (_, None, _) => {
            let read = |settings| sla::read(settings, setting.rules, setting.folder, setting.in_place);
            let slas: Vec<_> = document.slas.iter().map(read).collect::<Result<_>>()?;
            refuse_twins("SLA", slas.iter().map(|sla| sla.candidate.name.as_str()).zip(&document.slas))?;
            Ok(slas)
        }
        (_, Some(first), _) => Err(first
            .place
            .error(format!("SLAs apply only to trial sets, and kind is {:?}; remove them", kind.name()))),
    }
}

/// A key must matter to at least one of the trials that have it.
fn refuse_idle_keys(trials: &[Trial], used: &[Arc<Entry>]) -> Result<()> {
    let used: BTreeSet<_> = used.iter().map(Arc::as_ptr).collect();
    let mut written = trials.iter().flat_map(|trial| trial.written.entries());
    written
        .find(|entry| !used.contains(&Arc::as_ptr(entry)) && !keys::is_empty_section(entry))
        .map_or(Ok(()), |idle| {
            let applies = match keys::lookup(&idle.key) {
                Some((name, _, applies))
                    if *name == idle.key
                        || !trials.iter().any(|t| {
                            t.record
                                .iter()
                                .any(|kept| settings::is_within(&kept.0, name))
                        }) =>
                {
                    applies
                }
                _ => "to another way of writing this value",
            };
            Err(idle.place.error(format!(
                "{} would have no effect here: it applies only {applies}. Remove it",
                idle.key
            )))
        })
}

/// Warnings for the command line's changes to the base case that some trials override.
fn overruled(base: &[Arc<Entry>], trials: &[Trial]) -> Result<Vec<String>> {
    let is_trial_key =
        |entry: &Entry| keys::lookup(&entry.key).is_some_and(|key| key.1 != keys::Form::WholeJob);
    let mut warnings = Vec::new();
    for entry in base
        .iter()
        .filter(|entry| entry.place.line.is_none() && is_trial_key(entry))
    {
        let keeps_own = |trial: &&Trial| {
            !trial
                .written
                .get(&entry.key)
                .is_some_and(|kept| Arc::ptr_eq(kept, entry))
        };
        let names: Vec<&str> = trials
            .iter()
            .filter(keeps_own)
            .map(|trial| trial.name.as_str())
            .collect();
        if names.len() == trials.len() {
            let key = &entry.key;
            return Err(entry.place.error(format!("this changes the base case, but every trial has its own {key}; use trial.NAME.{key} or grid.{key}")));
        }
        if !names.is_empty() {
            warnings.push(entry.place.describe(&format!(
                "these trials keep their own value: {}",
                names.join(", ")
            )));
        }
    }
    Ok(warnings)
}
