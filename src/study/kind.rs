//! What a kind of job must provide, so that it can be checked, run, resumed and verified.
//!
//! To add a kind, implement [`Study`] and choose it in `Work::new`.

use super::trial_check::TrialCheck;
use super::unit::{Outcome, Stage, Unit};
use crate::archive::schema::Schema;
use crate::error::Result;

/// One job, as its kind understands it. A trial is known by its place in the job.
pub(crate) trait Study: Send + Sync {
    /// Adds this kind's axes and variables to those of the trials and the replicates.
    fn declare(&self, schema: &mut Schema);

    /// What the log calls a stage; `None` if this kind has no such stage.
    fn stage_name(&self, stage: Stage) -> Option<&'static str>;

    /// The trial whose preparation serves this one, if it needs any.
    fn preparer(&self, trial: usize) -> Option<usize>;

    /// The variables whose means over the replicates a trial's units need in this stage.
    fn averaged(&self, _stage: Stage, _trial: usize) -> &'static [&'static str] {
        &[]
    }

    /// A guess at the nanoseconds that one of a trial's replicates takes. It sets the length of
    /// blocks and their order, so it must be the same on every machine.
    fn cost(&self, trial: usize) -> f64;

    /// Works out what it can of a trial without simulating, and refuses what has no solution.
    fn check(&self, trial: usize) -> Result<TrialCheck>;

    /// Computes a unit of one of this kind's stages. The outcome must depend on the job and the
    /// unit alone, and not on what else has been computed.
    fn compute(&self, unit: Unit) -> Result<Outcome>;

    /// Simulates some replicates of one trial, each as [`Self::compute`] would. A study that can
    /// does them side by side.
    fn compute_together(&self, units: &[Unit]) -> Result<Vec<Outcome>> {
        units.iter().map(|&unit| self.compute(unit)).collect()
    }
}
