//! From a job to its archive, by way of a journal that survives any interruption.

use super::driver::{Driver, Results, Scope};
use super::{Stage, Work};
use crate::archive::schema::Provenance;
use crate::archive::{self, Archive, Slabs};
use crate::error::{Error, Result};
use crate::exec::pool::Pool;
use crate::exec::{journal, signals};
use crate::version;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Locks the journal, refuses what would lose anything, and recovers earlier work.
fn claim(work: &Work, output: &Path, force: bool) -> Result<Results> {
    let shown = output.display();
    if output.to_str().is_none()
        || output.file_name().is_none()
        || (output.exists() && !output.is_file())
    {
        return Err(Error::Input(format!(
            "cannot write an archive to {shown}; give the name of a file, such as results.h5"
        )));
    }
    let mut results = Results::lock(&journal::beside(output), &work.job)?;
    // A run that is killed just after its rename leaves both its archive and its journal.
    let is_own = || {
        !results.journal.is_blank()
            && Archive::open(output).is_ok_and(|archive| archive.provenance == provenance(work))
    };
    if output.exists() && !force && !is_own() {
        if results.journal.is_blank() {
            results.journal.remove()?;
        }
        return Err(Error::Input(format!(
            "{shown} exists already; choose another name, or add --force to replace it"
        )));
    }
    match results.journal.recover(force)? {
        0 => {}
        units => log::info!("resuming, with {units} units done already"),
    }
    Ok(results)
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

/// The archive appears whole or not at all. The journal's lock keeps other runs from the partial file.
fn publish(work: &Work, results: &Results, output: &Path) -> Result<()> {
    let (started, partial) = (
        Instant::now(),
        PathBuf::from(format!("{}.partial", output.display())),
    );
    let fetch = |trial, replicate| match signals::asked_to_stop() {
        true => Err(Error::Interrupted("stopped by a signal".into())),
        false => results.slabs(trial, replicate),
    };
    _ = fs::remove_file(&partial);
    let written =
        archive::write(&partial, &provenance(work), &work.schema(), fetch).and_then(|()| {
            let renamed = File::open(&partial)
                .and_then(|file| file.sync_all())
                .and_then(|()| fs::rename(&partial, output));
            renamed.map_err(|why| Error::Failed(why.to_string()))
        });
    _ = fs::remove_file(&partial);
    written.map_err(|why| match why {
        Error::Failed(why) => Error::Failed(format!(
            "cannot write {}: {why}. If the disk is full, make room",
            output.display()
        )),
        other => other,
    })?;
    // Not every file system can sync a folder, and then the rename is as safe as it can be.
    _ = File::open(crate::job::folder_of(output)).and_then(|folder| folder.sync_all());
    log::info!(
        "archive: written in {:.2} s",
        started.elapsed().as_secs_f64()
    );
    Ok(())
}

/// `command` is what would run the job again, without its output.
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
    match driver
        .run(pool, &mut results)
        .and_then(|()| publish(work, &results, output))
    {
        Ok(()) => results.journal.remove(),
        // A job that must change could not use an empty journal, and would only be refused by it.
        Err(why @ Error::Input(_)) if results.journal.units() == 0 => {
            results.journal.remove().and(Err(why))
        }
        Err(why) => {
            _ = results.journal.sync();
            let next = if matches!(why, Error::Input(_)) {
                "after changing the job, add --force to discard it"
            } else {
                "the same command resumes"
            };
            Err(why.reworded(|why| {
                format!(
                    "{why}\nFinished work is kept in {}; {next}.",
                    journal::beside(output).display()
                )
            }))
        }
    }
}

/// One replicate of each trial, just as a whole run would compute it.
pub(crate) fn run_replicate(work: &Work, pool: &mut Pool, replicate: usize) -> Result<Vec<Slabs>> {
    let (trials, replicates) = (0..work.job.trials.len(), work.job.options.replicates);
    if replicate >= replicates {
        return Err(Error::Input(format!(
            "there is no replicate {replicate}; this job's run from 0 to {}",
            replicates - 1
        )));
    }
    let mut results = Results::temporary(&work.job)?;
    for stage in [Stage::Prepare, Stage::Condition, Stage::Simulate] {
        let needs_all = |trial| {
            stage == Stage::Condition && !work.study.averaged(Stage::Simulate, trial).is_empty()
        };
        let chosen = trials.clone().map(|trial| {
            (
                trial,
                if needs_all(trial) {
                    (0..replicates).collect()
                } else {
                    vec![replicate]
                },
            )
        });
        Driver {
            scope: Scope::Only(chosen.collect()),
            ..Driver::new(work)
        }
        .run_stage(stage, pool, &mut results)?;
    }
    trials
        .map(|trial| results.slabs(trial, Some(replicate)))
        .collect()
}
