//! Computes a study on a pool of threads and ranks.
//!
//! A study knows what to compute, and `exec` knows how to spread numbered units over a cluster
//! (`exec::pool` gives that account). The driver joins the two. `run`, `verify` and the searches
//! all go through it, so they cannot compute a replicate differently.
//!
//! # From a job to its results
//!
//! Rank 0 broadcasts the resolved job once, and each rank builds its own study from that
//! (`computer`). The work then travels as *steps*: one stage of one block of one trial's
//! replicates, or of a trial as a whole. `agenda` says which steps can begin, and `session` gives
//! each its
//! `task` and takes its reply. Each trial goes its own way, so no barrier stops the whole job:
//!
//! | step | waits for | is given | gives |
//! |---|---|---|---|
//! | `Prepare` | nothing | | a calibration, for all trials of that stock |
//! | `Condition` | its preparation | that | the sums of its past catches |
//! | `Simulate` | those two stages of its trial | both, as means | finished chunks |
//! | `Summarise` | all the trial's `Simulate`s | some means of theirs | the trial's own values |
//!
//! Only a trial whose SLAs are told mean catches has `Condition` steps. The rank that conditions a
//! block then keeps it, and is given its simulation too. Otherwise a simulation does its own
//! conditioning, as it also does after a resumption. So no stock ever travels.
//!
//! Posteriors are sampled before all that, in rounds of their own (`sampling`).
//!
//! Means are summed in the order of the blocks (`means`), and blocks are fixed by the job. So
//! results do not depend on the ranks, on the order in which steps finish, or on any interruption.

mod agenda;
mod computer;
mod journalled;
mod means;
pub(crate) mod projection;
pub(crate) mod rehearsal;
mod sampling;
mod session;
mod store;
mod task;

pub(crate) use agenda::{Scope, Step};
pub(crate) use computer::computers;
pub(crate) use journalled::{Journalled, build_name, largest_journal};
pub(crate) use session::{Driver, Inspection};
pub(crate) use store::Store;
pub(crate) use task::{Computed, Payload, Variant};
