//! Reads a whole job, step by step, and holds the result.

use super::context::{Overrides, Surroundings};
use super::document::{Document, folder_of};
use super::keys::{self, Facts, Scope};
use super::kind::Kind;
use super::options::Options;
use super::part::Part;
use super::reader::Reader;
use super::resolve::resolve;
use super::resolved::{self, Record};
use super::scenario::Plan;
use super::settings::{Entry, Settings, refuse_twin_names};
use super::sla::{JobSla, read_slas};
use super::trial::Trial;
use super::{average, criteria, effect, grid, idle, matching};
use crate::data::account::Account;
use crate::error::{Place, Result, select};
use crate::management::criteria::Criterion;
use crate::management::sla::Rule;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A job that has been read and found valid.
#[derive(Clone)]
pub(crate) struct Job {
    /// What all its trials share.
    pub options: Options,
    /// At least one.
    pub trials: Vec<Trial>,
    /// At least one in a trial set, and none in other kinds.
    pub slas: Vec<JobSla>,
    /// Those that can be judged on these trials and SLAs.
    pub criteria: Vec<Criterion>,
    /// A job file that needs no other, and gives this job again.
    pub resolved: String,
    /// The same without criteria and the files of external SLAs, which may be mended before a run
    /// resumes.
    pub identity: String,
    /// The absolute path that the job's own paths are relative to.
    pub folder: PathBuf,
    /// What the user should know of how it was read, each thing once.
    pub warnings: Vec<String>,
    /// How each of its data files was read.
    pub data_files: Vec<Account>,
}

impl Job {
    /// Reads a job file, and the files that it names.
    pub(crate) fn load(path: &Path, overrides: &Overrides, rules: &[Rule]) -> Result<Self> {
        let surroundings = Surroundings {
            rules,
            folder: folder_of(path),
            in_place: false,
        };
        Self::read(Document::read(path)?, overrides, surroundings)
    }

    /// Reads the text of a job. `name` is what messages call it.
    pub(crate) fn parse(
        name: &str,
        text: &str,
        overrides: &Overrides,
        surroundings: Surroundings,
    ) -> Result<Self> {
        Self::read(Document::parse(name, text)?, overrides, surroundings)
    }

    fn read(
        mut document: Document,
        overrides: &Overrides,
        surroundings: Surroundings,
    ) -> Result<Self> {
        for (assignment, option) in &overrides.set {
            document.set(assignment, Place::named(option))?;
        }
        keys::check_base(&document.base)?;
        let mut criteria = criteria::read(&document)?;
        criteria::keep_statistics(&criteria, &mut document)?;

        // All trials and SLAs are read, so that choosing a few hides no mistake in the rest.
        let mut reader = Reader::new(&document.base, surroundings.folder);
        resolve(&mut reader, &keys::of_scope(Scope::Job), &[])?;
        let trials = read_trials(&document, &mut reader)?;
        resolve_after_trials(&mut reader, &trials)?;
        idle::refuse_unused_keys(&reader, &trials)?;
        let kind = reader.template.values.kind();
        if kind == Kind::Assessment {
            average::refuse_mixed_methods(&trials)?;
        }
        matching::refuse_other_parts(&trials)?;
        let hunts = trials[0].names_of(Part::Hunt);
        let slas = read_slas(&document, kind, hunts, surroundings)?;
        matching::refuse_unfit_rules(&trials, &slas)?;
        criteria::refuse_misfits(&criteria, &document, &trials, &names_of(&slas))?;

        let mut trials = chosen("trial", &overrides.trials, trials, |trial| &trial.name)?;
        let slas = chosen("SLA", &overrides.slas, slas, |sla| &sla.candidate.name)?;
        let facts: Vec<Facts> = trials.iter().map(Trial::facts).collect();
        let mut warnings = effect::warnings(&reader, |key| key.scope != Scope::Trial, &facts);
        warnings.append(&mut reader.warnings);
        warnings.extend(idle::overruled(&document.base, &trials)?);
        warnings.extend(criteria::narrow(&mut criteria, &trials, &names_of(&slas)));
        let mut seen = BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));

        let (options, whole_job) = options_for(&trials, &reader.record, &document.base.place)?;
        let of_trials: Vec<&Record> = trials.iter().map(|trial| &trial.record).collect();
        let text_with = |of_sla: fn(&JobSla) -> Record| {
            let of_slas: Vec<Record> = slas.iter().map(of_sla).collect();
            resolved::write(&whole_job, &of_trials, &of_slas)
        };
        let (resolved, identity) = (
            text_with(|sla| sla.record.clone()) + &criteria::write(&criteria),
            text_with(JobSla::essentials),
        );
        if options.average.is_some() {
            trials.push(average::of(&trials, &document.base)?);
        }
        let folder = surroundings.folder;
        Ok(Self {
            options,
            resolved,
            identity,
            trials,
            slas,
            criteria,
            folder: std::path::absolute(folder).unwrap_or(folder.into()),
            warnings,
            data_files: reader.shelf.accounts(),
        })
    }

    /// Whether every trial cuts its yearly limits to whole animals.
    pub(crate) fn has_whole_limits(&self) -> bool {
        self.trials.iter().all(|trial| match &trial.scenario.plan {
            Plan::Trial(plan) => {
                let mut hunts = plan.management.hunts.iter();
                hunts.all(|hunt| hunt.whole_limits && hunt.need.is_none())
            }
            _ => false,
        })
    }
}

fn names_of(slas: &[JobSla]) -> Vec<&str> {
    slas.iter().map(|sla| sla.candidate.name.as_str()).collect()
}

fn read_trials(document: &Document, job: &mut Reader) -> Result<Vec<Trial>> {
    let sections = grid::expand(document)?;
    let mut trials = Vec::new();
    for own in &sections {
        trials.push(Trial::read(job, own, sections.len() > 1)?);
    }
    let names = trials.iter().map(|trial| trial.name.as_str());
    refuse_twin_names("trial", names, &sections)?;
    Ok(trials)
}

fn resolve_after_trials(job: &mut Reader, trials: &[Trial]) -> Result<()> {
    let facts: Vec<Facts> = trials.iter().map(Trial::facts).collect();
    resolve(job, &keys::of_scope(Scope::JobAfterTrials), &facts)
}

/// The items that a repeatable option names, in their own order; all if it is not given.
fn chosen<T>(thing: &str, asked: &[String], items: Vec<T>, name: fn(&T) -> &str) -> Result<Vec<T>> {
    let names: Vec<&str> = items.iter().map(name).collect();
    let places = select(thing, asked, &names)?;
    let numbered = items.into_iter().enumerate();
    let kept = numbered.filter(|(place, _)| places.binary_search(place).is_ok());
    Ok(kept.map(|(_, item)| item).collect())
}

/// Reads the whole job's keys again for the chosen trials alone. A key that none of them has a use
/// for must not be in the resolved job, or that would be refused.
fn options_for(trials: &[Trial], whole_job: &Record, place: &Place) -> Result<(Options, Record)> {
    let entries = whole_job
        .iter()
        .flat_map(|(key, value)| Entry::flatten(key, value, place));
    let settings = Settings::new(entries, place.clone());
    let mut reader = Reader::new(&settings, Path::new(""));
    resolve(&mut reader, &keys::of_scope(Scope::Job), &[])?;
    resolve_after_trials(&mut reader, trials)?;
    Ok((Options::new(&reader.template.values), reader.record))
}
