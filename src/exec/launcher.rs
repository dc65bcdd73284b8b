//! What the environment says about how this process was started.
//!
//! `mpirun` and `srun` set variables in each copy that they start. From those the pool learns
//! whether to start MPI at all, and whether MPI has joined all the copies.

use crate::error::{Error, Result};

/// The variables that give the number of copies. `SLURM_NTASKS` will not do, because a plain batch
/// script has it too.
const COPIES_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
/// The variables that show that a launcher has prepared for MPI.
const MPI_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"];

/// How many copies of the program a launcher started.
struct Copies {
    count: usize,
    /// The variable that says so.
    variable: &'static str,
}

fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

fn copies() -> Option<Copies> {
    COPIES_VARIABLES.into_iter().find_map(|variable| {
        let count = number_in(variable)?;
        Some(Copies { count, variable })
    })
}

/// Whether a launcher has set up MPI for more than this one process.
pub(crate) fn offers_mpi() -> bool {
    let is_set = |variable| std::env::var_os(variable).is_some();
    MPI_VARIABLES.into_iter().any(is_set) && copies().is_none_or(|copies| copies.count > 1)
}

/// The threads for each rank if the user names no number. A lone process takes every core. Ranks
/// may share a node, so each takes only what Slurm has allotted to it, or one.
pub(crate) fn default_threads(ranks: usize) -> usize {
    if ranks == 1 {
        std::thread::available_parallelism().map_or(1, usize::from)
    } else {
        number_in("SLURM_CPUS_PER_TASK").unwrap_or(1).max(1)
    }
}

/// Fails if the launcher started more copies than the `ranks` that MPI has joined, as happens with
/// the launcher of another MPI library.
pub(crate) fn check_all_joined(ranks: usize) -> Result<()> {
    let Some(Copies { count, variable }) = copies().filter(|copies| copies.count > ranks) else {
        return Ok(());
    };
    let remedy = if cfg!(feature = "mpi") {
        "use the mpirun of the MPI library that strikelimit was built with, or `srun --mpi=pmix`"
    } else {
        "this build has no MPI, so start one copy and use --threads, \
         or build with the default features"
    };
    Err(Error::Input(format!(
        "the launcher started {count} copies ({variable}), but MPI joins only {ranks} of them, \
         so each would run the whole job as rank 0; {remedy}"
    )))
}
