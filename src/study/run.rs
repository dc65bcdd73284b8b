//! From a job to its archive, by way of a journal that survives any interruption.
//!
//! A run first *claims* the output, by locking the journal beside it and recovering any earlier
//! work. The driver then computes what is missing, while `publication` builds the archive under
//! another name. That is renamed, and only then is the journal deleted. Wherever a run is killed,
//! the same command goes on from there, and no half-written archive has the output's name.

use super::driver::{Driver, Inspection, Journalled, Scope};
use super::publication::{Publication, provenance};
use super::work::Work;
use crate::archive::{Archive, Slabs};
use crate::error::{Error, Result};
use crate::exec::journal;
use crate::exec::pool::Pool;
use std::path::Path;

/// Runs or resumes a job, and writes its archive to `output`.
///
/// `force` allows it to replace an archive, and to discard another job's journal.
pub(crate) fn run(mut driver: Driver, pool: &mut Pool, output: &Path, force: bool) -> Result<()> {
    let work = driver.work;
    let mut results = claim(work, output, force)?;
    let published = Publication::begin(work, &mut results, output).and_then(|mut publication| {
        driver.fill(pool, &mut publication)?;
        publication.finish()
    });
    match published {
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
fn claim(work: &Work, output: &Path, force: bool) -> Result<Journalled> {
    let name = output.display();
    let is_file_name = output.to_str().is_some() && output.file_name().is_some();
    if !is_file_name || (output.exists() && !output.is_file()) {
        return Err(Error::Input(format!(
            "cannot write an archive to {name}; give the name of a file, such as results.h5"
        )));
    }
    let mut results = Journalled::lock(&journal::beside(output), work)?;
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
        log::info!("resuming, with {units_done} blocks and other parts done already");
    }
    Ok(results)
}

/// A run that is killed just after its rename leaves both its archive and its journal.
fn is_left_by_this_run(work: &Work, results: &Journalled, output: &Path) -> bool {
    !results.journal.is_blank()
        && Archive::open(output).is_ok_and(|archive| archive.provenance == provenance(work))
}

/// The values of one replicate of each trial, just as a whole run would compute them. It leaves no
/// file behind.
pub(crate) fn run_replicate(
    mut driver: Driver,
    pool: &mut Pool,
    replicate: usize,
) -> Result<Vec<Slabs>> {
    let work = driver.work;
    let trials = work.job.trials.len();
    let replicates = work.job.options.replicates;
    if replicate >= replicates {
        return Err(Error::Input(format!(
            "there is no replicate {replicate}; this job's run from 0 to {}",
            replicates - 1
        )));
    }
    let inspection = Inspection {
        scope: Scope::Only((0..trials).map(|trial| (trial, vec![replicate])).collect()),
        ..Inspection::default()
    };
    let mut by_trial = vec![Slabs::new(); trials];
    driver.inspect(pool, &inspection, |trial, mut units| {
        by_trial[trial] = units.pop().map(|unit| unit.slabs).unwrap_or_default();
        Ok(())
    })?;
    Ok(by_trial)
}
