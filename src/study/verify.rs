//! Holds an archive against its own checksums, and against a fresh computation of its job.

use super::Work;
use super::driver::{Driver, Results, Scope};
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::archive::{Archive, Slabs, Values};
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::job::settings::Document;
use crate::job::{Job, Overrides, Setting};
use crate::management::sla::Rule;
use crate::math::stream::StreamKey;
use crate::version;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

#[derive(Default)]
pub(crate) struct Verdict {
    /// What is not as it was written.
    pub damaged: Vec<String>,
    pub recomputed: usize,
    pub units: usize,
    /// Each unit that differs, with the variables in which it does.
    pub differing: Vec<(String, Vec<String>)>,
    /// Why nothing was recomputed.
    pub obstacle: Option<Error>,
}

/// The same units for the same archive, spread evenly over its trials.
fn sample(size: usize, trials: usize, replicates: usize, archive: &Archive) -> Scope {
    let mut stream = StreamKey::new(0, &archive.provenance.job, 0).stream("sample");
    let (first, mut chosen) = (stream.below(trials as u64) as usize, BTreeMap::new());
    for nth in 0..trials.min(size) {
        let (wanted, mut picked) = ((size + trials - 1 - nth) / trials, BTreeSet::new());
        // Floyd's algorithm.
        for last in replicates - wanted..replicates {
            if !picked.insert(stream.below(last as u64 + 1) as usize) {
                picked.insert(last);
            }
        }
        chosen.insert((first + nth) % trials, picked.into_iter().collect());
    }
    Scope::Only(chosen)
}

fn job_of(archive: &Archive, rules: &[Rule], allow_external: bool) -> Result<Work> {
    let (provenance, name) = (&archive.provenance, archive.path.display());
    if provenance.stream_version != version::STREAMS {
        return Err(Error::Failed(format!(
            "{name} was made under stream version {} (strikelimit {}), and this program has stream version {}, which draws other \
             numbers. To recompute it, use strikelimit {1}",
            provenance.stream_version,
            provenance.program_version,
            version::STREAMS
        )));
    }
    let origin = format!("the job in {name}");
    let document = Document::parse(&origin, &provenance.job)?;
    if let Some(command) = document
        .slas
        .iter()
        .find_map(|sla| sla.get("command"))
        .filter(|_| !allow_external)
    {
        return Err(Error::Input(format!(
            "recomputing {name} would run a command that it holds: {}. Read it with `strikelimit job`; if you trust it, add --allow-external",
            command.value
        )));
    }
    let setting = Setting {
        rules,
        folder: Path::new("."),
        in_place: false,
    };
    Ok(Work::new(Job::parse(
        &origin,
        &provenance.job,
        &Overrides::default(),
        setting,
    )?))
}

/// The variables in which a unit's fresh slabs differ from those stored.
fn differences(
    fresh: &Slabs,
    columns: &[&Values],
    stored: &[Option<Vec<Vec<f64>>>],
    nth: usize,
) -> Vec<String> {
    let same = |a: &f64, b: &f64| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
    let differs = |(column, stored): &(&&Values, &Option<Vec<Vec<f64>>>)| match (
        fresh.iter().find(|slab| slab.0 == column.variable.name),
        stored,
    ) {
        (_, None) => true,
        (None, Some(stored)) => !stored[nth].iter().all(|value| value.is_nan()),
        (Some((_, fresh)), Some(stored)) => {
            fresh.len() != stored[nth].len()
                || !fresh.iter().zip(&stored[nth]).all(|(a, b)| same(a, b))
        }
    };
    columns
        .iter()
        .zip(stored)
        .filter(differs)
        .map(|(column, _)| column.variable.name.clone())
        .collect()
}

pub(crate) fn verify(
    archive: &Archive,
    pool: &mut Pool,
    rules: &[Rule],
    sample_size: Option<usize>,
    allow_external: bool,
) -> Result<Verdict> {
    let schema = &archive.schema;
    let (trials, replicates) = (schema.size(TRIAL), schema.size(REPLICATE));
    let mut verdict = Verdict {
        units: trials * replicates,
        ..Verdict::default()
    };
    verdict
        .damaged
        .extend((!archive.job_is_intact()).then(|| "the job".into()));
    for variable in &schema.variables {
        verdict
            .damaged
            .extend((!archive.values(&variable.name)?.is_intact()).then(|| variable.name.clone()));
    }
    let work = match job_of(archive, rules, allow_external) {
        Ok(work) => work,
        Err(obstacle) => {
            return Ok(Verdict {
                obstacle: Some(obstacle),
                ..verdict
            });
        }
    };
    let expected = work.schema();
    let unlike = |axis: &&crate::archive::schema::Axis| {
        expected
            .axis(&axis.name)
            .is_none_or(|own| own.labels != axis.labels)
    };
    let unlike: Vec<String> = schema
        .axes
        .iter()
        .filter(unlike)
        .map(|axis| format!("the {} axis", axis.name))
        .collect();
    if !unlike.is_empty() || sample_size == Some(0) {
        verdict.damaged.extend(unlike);
        return Ok(verdict);
    }

    let scope = sample_size
        .filter(|&size| size < verdict.units)
        .map_or(Scope::All, |size| sample(size, trials, replicates, archive));
    let mut results = Results::temporary(&work.job)?;
    let driver = Driver {
        archive: matches!(scope, Scope::Only(_)).then_some(archive),
        scope,
        ..Driver::new(&work)
    };
    driver.run(pool, &mut results)?;

    let columns = schema
        .variables
        .iter()
        .map(|variable| archive.values(&variable.name))
        .collect::<Result<Vec<_>>>()?;
    let (by_replicate, by_trial): (Vec<&Values>, Vec<&Values>) = columns
        .iter()
        .partition(|column| column.variable.has_replicates());
    for (trial, name) in work.job.trials.iter().map(|trial| &trial.name).enumerate() {
        let chosen = match &driver.scope {
            Scope::All => (0..replicates).collect(),
            Scope::Only(chosen) => chosen.get(&trial).cloned().unwrap_or_default(),
        };
        for block in schema
            .blocks()
            .filter(|block| chosen.iter().any(|replicate| block.contains(replicate)))
        {
            let stored: Vec<_> = by_replicate
                .iter()
                .map(|column| column.slabs(trial, &block).ok())
                .collect();
            for replicate in block
                .clone()
                .filter(|replicate| chosen.binary_search(replicate).is_ok())
            {
                let variables = differences(
                    &results.slabs(trial, Some(replicate))?,
                    &by_replicate,
                    &stored,
                    replicate - block.start,
                );
                verdict.differing.extend(
                    (!variables.is_empty())
                        .then(|| (format!("trial {name}, replicate {replicate}"), variables)),
                );
            }
        }
        if !chosen.is_empty() {
            let stored: Vec<_> = by_trial
                .iter()
                .map(|column| column.slabs(trial, &(0..1)).ok())
                .collect();
            let variables = differences(&results.slabs(trial, None)?, &by_trial, &stored, 0);
            verdict
                .differing
                .extend((!variables.is_empty()).then(|| (format!("trial {name}"), variables)));
        }
        verdict.recomputed += chosen.len();
    }
    Ok(verdict)
}
