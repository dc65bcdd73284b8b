//! Holds an archive against its own checksums, and against a fresh computation of its job.
//!
//! The two checks answer different questions. Checksums show whether the file has changed since it
//! was written. Recomputing shows whether its job still gives those numbers, bit for bit. The
//! findings go into a [`Verdict`], which `cli::verify` puts into words.

use super::corrections;
use super::driver::{Computed, Driver, Inspection, Scope};
use super::work::Work;
use crate::archive::schema::{REPLICATE, Schema, TRIAL};
use crate::archive::{Archive, Slabs, Values};
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::job::document::Document;
use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::Rule;
use crate::math::stream::StreamKey;
use crate::version;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

/// What was found. An archive is verified if there is no damage, difference or obstacle.
#[derive(Default)]
pub(crate) struct Verdict {
    /// The parts of the archive that are not as they were written, as a message names them.
    pub damaged: Vec<String>,
    /// How many replicates were recomputed, over all trials.
    pub recomputed: usize,
    /// How many replicates the archive holds, over all trials.
    pub replicates: usize,
    /// Where the fresh numbers are not those stored.
    pub differences: Vec<Difference>,
    /// The corrections since the archive was made that bear on trials with differences, each with
    /// the names of those trials.
    pub corrections: BTreeMap<&'static str, Vec<String>>,
    /// Whether some trial has differences that no correction bears on.
    pub has_unexplained_differences: bool,
    /// Why nothing could be recomputed.
    pub obstacle: Option<Error>,
}

impl Verdict {
    fn explain(&mut self, trial: &str, corrections: Vec<&'static str>) {
        self.has_unexplained_differences |= corrections.is_empty();
        for correction in corrections {
            self.corrections
                .entry(correction)
                .or_default()
                .push(trial.into());
        }
    }
}

/// A replicate, or a trial's own values, that came out otherwise than the archive says.
pub(crate) struct Difference {
    /// The trial, and the replicate if there is one, as a message names them.
    pub unit: String,
    /// The variables that differ; at least one.
    pub variables: Vec<String>,
}

/// Checks all the checksums, and recomputes `sample_size` replicates, or all of them.
///
/// An archive may come from anyone, so its external SLAs are run only with `allow_external`. What
/// is wrong with the archive goes in the verdict; an error means that the check itself failed.
pub(crate) fn verify(
    archive: &Archive,
    pool: &mut Pool,
    rules: &[Rule],
    sample_size: Option<usize>,
    allow_external: bool,
) -> Result<Verdict> {
    let schema = &archive.schema;
    let mut verdict = Verdict {
        replicates: schema.size(TRIAL) * schema.size(REPLICATE),
        damaged: failed_checksums(archive)?,
        ..Verdict::default()
    };
    let work = match job_of(archive, rules, allow_external) {
        Ok(work) => work,
        Err(obstacle) => {
            verdict.obstacle = Some(obstacle);
            return Ok(verdict);
        }
    };
    // Axes have no checksums, but the job says what they should be.
    let changed_axes = changed_axes(schema, &work.schema);
    if !changed_axes.is_empty() || sample_size == Some(0) {
        verdict.damaged.extend(changed_axes);
        return Ok(verdict);
    }

    let mut driver = Driver::start(&work, pool, None);
    let mut inspection = Inspection {
        has_summaries: true,
        ..Inspection::default()
    };
    if let Some(size) = sample_size.filter(|&size| size < verdict.replicates) {
        inspection.scope = sample(archive, size);
        // A sample cannot give the means over all replicates that some stages need.
        driver.take_means_from(archive, &inspection.scope)?;
    }
    let comparison = Comparison::new(archive)?;
    let mut found = BTreeMap::new();
    driver.inspect(pool, &inspection, |trial, units| {
        for (replicate, variables) in comparison.differences(trial, &units) {
            found.insert((trial, replicate.is_none(), replicate), variables);
        }
        verdict.recomputed += units.iter().filter(|unit| unit.replicate.is_some()).count();
        Ok(())
    })?;

    let mut last_trial = None;
    for ((index, _, replicate), variables) in found {
        let trial = &work.job.trials[index];
        if last_trial.replace(index) != Some(index) {
            let release = &archive.provenance.program_version;
            verdict.explain(&trial.name, corrections::since(release, &work.job, trial));
        }
        let unit = match replicate {
            Some(replicate) => format!("trial {}, replicate {replicate}", trial.name),
            None => format!("trial {}", trial.name),
        };
        verdict.differences.push(Difference { unit, variables });
    }
    Ok(verdict)
}

fn failed_checksums(archive: &Archive) -> Result<Vec<String>> {
    let mut failed = Vec::new();
    if !archive.job_is_intact() {
        failed.push("the job".into());
    }
    for variable in &archive.schema.variables {
        if !archive.values(&variable.name)?.is_intact() {
            failed.push(variable.name.clone());
        }
    }
    Ok(failed)
}

fn changed_axes(stored: &Schema, expected: &Schema) -> Vec<String> {
    let mut changed = Vec::new();
    for axis in &stored.axes {
        let expected_labels = expected.axis(&axis.name).map(|axis| &axis.labels);
        if expected_labels != Some(&axis.labels) {
            changed.push(format!("the {} axis", axis.name));
        }
    }
    changed
}

/// The job that the archive holds, if this program can and may recompute it.
fn job_of(archive: &Archive, rules: &[Rule], allow_external: bool) -> Result<Work> {
    let provenance = &archive.provenance;
    let name = archive.path.display();
    if provenance.stream_version != version::STREAMS {
        return Err(Error::Failed(format!(
            "{name} was made under stream version {theirs} (strikelimit {release}), \
             and this program has stream version {ours}, which draws other numbers. \
             To recompute it, use strikelimit {release}",
            theirs = provenance.stream_version,
            release = provenance.program_version,
            ours = version::STREAMS
        )));
    }
    let origin = format!("the job in {name}");
    let document = Document::parse(&origin, &provenance.job)?;
    let command = document.slas.iter().find_map(|sla| sla.get("command"));
    if !allow_external && let Some(command) = command {
        return Err(Error::Input(format!(
            "recomputing {name} would run a command that it holds: {}. \
             Read it with `strikelimit job`; if you trust it, add --allow-external",
            command.value
        )));
    }
    let surroundings = Surroundings {
        rules,
        folder: Path::new("."),
        in_place: false,
    };
    let job = Job::parse(
        &origin,
        &provenance.job,
        &Overrides::default(),
        surroundings,
    )?;
    Ok(Work::new(job))
}

/// Picks `size` replicates, spread evenly over the trials. The stream is seeded by the job's text,
/// so the same archive always gets the same sample.
fn sample(archive: &Archive, size: usize) -> Scope {
    let trials = archive.schema.size(TRIAL);
    let replicates = archive.schema.size(REPLICATE);
    let mut stream = StreamKey::new(0, &archive.provenance.job, 0).stream("sample");
    let first_trial = stream.below(trials as u64) as usize;
    let mut chosen = BTreeMap::new();
    for turn in 0..trials.min(size) {
        // The sample is dealt round the trials like cards, so the earlier may get one more.
        let share = (size - turn).div_ceil(trials);
        // Floyd's algorithm picks `share` different replicates with one draw for each.
        let mut picked = BTreeSet::new();
        for highest in replicates - share..replicates {
            let drawn = stream.below(highest as u64 + 1) as usize;
            if !picked.insert(drawn) {
                picked.insert(highest);
            }
        }
        chosen.insert((first_trial + turn) % trials, picked.into_iter().collect());
    }
    Scope::Only(chosen)
}

/// An archive's variables, open to be compared with fresh results.
struct Comparison<'a> {
    with_replicates: Vec<Values<'a>>,
    without_replicates: Vec<Values<'a>>,
}

impl<'a> Comparison<'a> {
    fn new(archive: &'a Archive) -> Result<Self> {
        let mut with_replicates = Vec::new();
        let mut without_replicates = Vec::new();
        for variable in &archive.schema.variables {
            let values = archive.values(&variable.name)?;
            if variable.has_replicates() {
                with_replicates.push(values);
            } else {
                without_replicates.push(values);
            }
        }
        Ok(Self {
            with_replicates,
            without_replicates,
        })
    }

    /// Each replicate of one block that differs, or the trial as a whole, with its variables.
    fn differences(&self, trial: usize, fresh: &[Computed]) -> Vec<(Option<usize>, Vec<String>)> {
        let first = fresh.first().and_then(|unit| unit.replicate);
        let last = fresh.last().and_then(|unit| unit.replicate);
        let stored = match first.zip(last) {
            Some((first, last)) => read_block(&self.with_replicates, trial, &(first..last + 1)),
            None => read_block(&self.without_replicates, trial, &(0..1)),
        };
        let mut differences = Vec::new();
        for Computed { replicate, slabs } in fresh {
            let place = replicate.unwrap_or(0) - first.unwrap_or(0);
            let variables = differing_variables(slabs, &stored, place);
            if !variables.is_empty() {
                differences.push((*replicate, variables));
            }
        }
        differences
    }
}

/// What the archive holds of one variable, for a block of one trial's replicates.
struct StoredBlock<'a> {
    variable: &'a str,
    /// By replicate within the block; `None` if they cannot be read.
    slabs: Option<Vec<Vec<f64>>>,
}

fn read_block<'a>(
    variables: &'a [Values],
    trial: usize,
    block: &Range<usize>,
) -> Vec<StoredBlock<'a>> {
    let read = |values: &'a Values| StoredBlock {
        variable: &values.variable.name,
        slabs: values.slabs(trial, block).ok(),
    };
    variables.iter().map(read).collect()
}

/// The variables in which a unit's fresh slabs are not those stored at its place in the block.
fn differing_variables(fresh: &Slabs, stored: &[StoredBlock], place: usize) -> Vec<String> {
    let mut differing = Vec::new();
    for StoredBlock { variable, slabs } in stored {
        let fresh_slab = fresh.iter().find(|(name, _)| name == variable);
        let agrees = match (fresh_slab, slabs) {
            (_, None) => false,
            // A variable that a unit does not give is stored as NaN.
            (None, Some(slabs)) => slabs[place].iter().all(|value| value.is_nan()),
            (Some((_, fresh_slab)), Some(slabs)) => are_identical(fresh_slab, &slabs[place]),
        };
        if !agrees {
            differing.push(variable.to_string());
        }
    }
    differing
}

/// Bit for bit, except that all NaNs count as one.
fn are_identical(fresh: &[f64], stored: &[f64]) -> bool {
    let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
    fresh.len() == stored.len() && fresh.iter().zip(stored).all(same)
}
