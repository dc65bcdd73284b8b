//! From a job to its archive, by way of a journal that survives any interruption.
//!
//! A run has three steps. It *claims* the output, by locking the journal beside it and recovering
//! any earlier work. The driver then computes what is missing. Last it *publishes*: it writes the
//! archive under another name, renames it, and only then deletes the journal. Wherever a run is
//! killed, the same command goes on from there, and no half-written archive has the output's name.

use super::driver::{Driver, Results, Scope};
use super::unit::Stage;
use super::work::Work;
use crate::archive::schema::Provenance;
use crate::archive::{self, Archive, Slabs};
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::exec::{StopFlag, journal};
use crate::version;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Runs or resumes a job, and writes its archive to `output`.
///
/// `force` allows it to replace an archive, and to discard another job's journal. `command` is what
/// would run the job again, without its output; the message about a failed unit quotes it.
pub(crate) fn run(
    work: &Work,
    pool: &mut Pool,
    output: &Path,
    force: bool,
    command: &str,
) -> Result<()> {
    let mut results = claim(work, output, force)?;
    let driver = Driver {
        command: Some(command),
        ..Driver::new(work)
    };
    let computed = driver.run(pool, &mut results);
    match computed.and_then(|()| publish(work, &results, output, pool.stop_flag())) {
        Ok(()) => results.journal.remove(),
        // A job that must change could not use an empty journal, and would only be refused by it.
        Err(error @ Error::Input(_)) if results.journal.units() == 0 => {
            results.journal.remove()?;
            Err(error)
        }
        Err(error) => {
            _ = results.journal.sync();
            Err(with_advice_on_resuming(error, output))
        }
    }
}

fn with_advice_on_resuming(error: Error, output: &Path) -> Error {
    let advice = match error {
        Error::Input(_) => "after changing the job, add --force to discard it",
        _ => "the same command resumes",
    };
    let journal = journal::beside(output);
    let journal = journal.display();
    error.reworded(|why| format!("{why}\nFinished work is kept in {journal}; {advice}."))
}

/// Locks the journal, refuses what would lose anything, and recovers earlier work.
fn claim(work: &Work, output: &Path, force: bool) -> Result<Results> {
    let name = output.display();
    let is_file_name = output.to_str().is_some() && output.file_name().is_some();
    if !is_file_name || (output.exists() && !output.is_file()) {
        return Err(Error::Input(format!(
            "cannot write an archive to {name}; give the name of a file, such as results.h5"
        )));
    }
    let mut results = Results::lock(&journal::beside(output), &work.job)?;
    if output.exists() && !force && !is_left_by_this_run(work, &results, output) {
        if results.journal.is_blank() {
            results.journal.remove()?;
        }
        return Err(Error::Input(format!(
            "{name} exists already; choose another name, or add --force to replace it"
        )));
    }
    let units_done = results.journal.recover(force)?;
    if units_done > 0 {
        log::info!("resuming, with {units_done} units done already");
    }
    Ok(results)
}

/// A run that is killed just after its rename leaves both its archive and its journal.
fn is_left_by_this_run(work: &Work, results: &Results, output: &Path) -> bool {
    !results.journal.is_blank()
        && Archive::open(output).is_ok_and(|archive| archive.provenance == provenance(work))
}

fn provenance(work: &Work) -> Provenance {
    Provenance {
        format_version: version::FORMAT,
        program_version: version::PROGRAM.into(),
        stream_version: version::STREAMS,
        kind: work.job.options.kind.name().into(),
        title: work.job.options.title.clone(),
        job: work.job.resolved.clone(),
    }
}

/// Writes the archive, which appears whole or not at all. The journal's lock keeps other runs from
/// the partial file.
fn publish(work: &Work, results: &Results, output: &Path, stop: &StopFlag) -> Result<()> {
    let started = Instant::now();
    let partial = PathBuf::from(format!("{}.partial", output.display()));
    let fetch = |trial, replicate| {
        stop.check()?;
        results.slabs(trial, replicate)
    };
    _ = fs::remove_file(&partial);
    let written = archive::write(&partial, &provenance(work), &work.schema(), fetch)
        .and_then(|()| sync_and_rename(&partial, output));
    _ = fs::remove_file(&partial);
    written.map_err(|error| match error {
        Error::Failed(why) => Error::Failed(format!(
            "cannot write {}: {why}. If the disk is full, make room",
            output.display()
        )),
        other => other,
    })?;
    // Not every file system can sync a folder, and then the rename is as safe as it can be.
    _ = File::open(crate::job::folder_of(output)).and_then(|folder| folder.sync_all());
    let seconds = started.elapsed().as_secs_f64();
    log::info!("archive: written in {seconds:.2} s");
    Ok(())
}

/// Without the sync, a power cut could leave the new name on a file whose bytes were never written.
fn sync_and_rename(partial: &Path, output: &Path) -> Result<()> {
    File::open(partial)
        .and_then(|file| file.sync_all())
        .and_then(|()| fs::rename(partial, output))
        .map_err(|why| Error::Failed(why.to_string()))
}

/// The values of one replicate of each trial, just as a whole run would compute them. It leaves no
/// file behind.
pub(crate) fn run_replicate(work: &Work, pool: &mut Pool, replicate: usize) -> Result<Vec<Slabs>> {
    let trials = work.job.trials.len();
    let replicates = work.job.options.replicates;
    if replicate >= replicates {
        return Err(Error::Input(format!(
            "there is no replicate {replicate}; this job's run from 0 to {}",
            replicates - 1
        )));
    }
    let mut results = Results::temporary(&work.job)?;
    for stage in [Stage::Prepare, Stage::Condition, Stage::Simulate] {
        let mut chosen = BTreeMap::new();
        for trial in 0..trials {
            // A simulation that uses a mean over the replicates needs them all to be conditioned.
            let uses_means = !work.study.averaged(Stage::Simulate, trial).is_empty();
            if stage == Stage::Condition && uses_means {
                chosen.insert(trial, (0..replicates).collect());
            } else {
                chosen.insert(trial, vec![replicate]);
            }
        }
        let driver = Driver {
            scope: Scope::Only(chosen),
            ..Driver::new(work)
        };
        driver.run_stage(stage, pool, &mut results)?;
    }
    (0..trials)
        .map(|trial| results.slabs(trial, Some(replicate)))
        .collect()
}
