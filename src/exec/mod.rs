//! Spreads numbered units of work over threads and MPI ranks, and journals their results.
//!
//! It knows nothing of whales: a unit is a number, and its input and result are bytes. The caller
//! (`study::driver`) supplies a [`Computer`] that gives them meaning.
//!
//! Read [`pool`] first, for the account of the scheduler. The other files are its parts:
//!
//! | file | its job |
//! |---|---|
//! | `unit` | the types and traits that the caller and the scheduler share |
//! | `dispatch` | decides which rank gets which unit next |
//! | `threads` | the threads of one rank, which compute units |
//! | `worker` | the loop of every rank but 0 |
//! | `message`, `link`, `pace` | what ranks say, how MPI carries it, and how often they look |
//! | `launcher` | what `mpirun` or `srun` has put in the environment |
//! | `journal` | the file of finished units, from which a run resumes |
//! | `stash` | what a rank keeps between two units |
//! | `stop`, `panics`, `progress` | stopping on request, surviving a panic, showing progress |
//!
//! Nothing here installs a signal handler or a panic hook, or ends the process; `cli` does that.

pub(crate) mod dispatch;
pub(crate) mod journal;
mod launcher;
mod link;
mod message;
pub(crate) mod pace;
mod panics;
pub(crate) mod pool;
pub(crate) mod progress;
pub(crate) mod stash;
mod stop;
mod threads;
mod unit;
mod worker;

pub(crate) use panics::{caught, panic_would_be_caught};
pub(crate) use stop::{StopFlag, unless_stopped};
pub(crate) use unit::{Computer, ComputerFactory, Ready, Workload};
