//! Runs a study's stages on a pool of threads and ranks, and keeps the results in a journal.
//!
//! A study knows what to compute, and `exec` knows how to spread numbered units over a cluster
//! (`exec::pool` gives that account). The driver joins the two. `run`, `verify` and `tune` all go
//! through it, so they cannot compute a replicate differently.
//!
//! # From a job to its results
//!
//! The stages run one after another, and each is finished before the next begins, since a later
//! stage may need a mean over all the replicates of an earlier one. For each stage:
//!
//! 1. Rank 0 lists the stage's units, dearest trials first, so that the cheap ones fill the gaps at
//!    the end (`units`). A unit is one trial, or one replicate of one trial.
//! 2. It strikes out those that the journal has already. That is all there is to resuming a run.
//! 3. It gathers what the units share into a `StageSetup`: the text of the resolved job, and each
//!    trial's results from earlier stages (`stages`). The pool sends that to every rank.
//! 4. Each rank parses the job and builds its own study, whose `compute` its threads then call for
//!    the units that the pool hands them (`computer`).
//! 5. Each outcome goes back to rank 0, which appends it to the journal (`results`).
//!
//! # What one stage hands to the next
//!
//! | from | to | what | how it travels |
//! |---|---|---|---|
//! | `Prepare` | later units of the trials that it serves | its `carry` | in the setup |
//! | `Condition` | the same replicate's `Simulate` | its `carry` | as the unit's input |
//! | all replicates of a trial | its later units | means of some variables | in the setup |
//!
//! All of it is read back from the journal, whether it was computed a moment ago or by an earlier
//! run, and means are summed in the order of the replicates. So results do not depend on the number
//! of ranks and threads, on the order in which units finish, or on any interruption. When `verify`
//! recomputes only a sample, the means come from the archive.

mod computer;
mod results;
mod stages;
mod units;

pub(crate) use computer::{Variant, start_pool};
pub(crate) use results::Results;
pub(crate) use stages::Driver;
pub(crate) use units::{Scope, units};
