//! What the environment says about how this process was started.

use crate::error::Error;

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

/// How many copies the launcher started, and the variable that says so. `SLURM_NTASKS` will not do:
/// a plain batch script has it too.
pub(crate) fn copies() -> Option<(usize, &'static str)> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
        .into_iter()
        .find_map(|variable| Some((number(variable)?, variable)))
}

/// Whether a launcher has set up MPI for more than this one process.
pub(crate) fn offers_mpi() -> bool {
    let set_up = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"]
        .iter()
        .any(|variable| std::env::var_os(variable).is_some());
    set_up && copies().is_none_or(|copies| copies.0 > 1)
}

pub(crate) fn default_threads(ranks: usize) -> usize {
    match ranks {
        1 => std::thread::available_parallelism().map_or(1, usize::from),
        _ => number("SLURM_CPUS_PER_TASK").unwrap_or(1).max(1),
    }
}

pub(crate) fn mismatch(copies: usize, variable: &str, ranks: usize) -> Error {
    let mend = match cfg!(feature = "mpi") {
        true => {
            "use the mpirun of the MPI library that strikelimit was built with, or `srun --mpi=pmix`"
        }
        false => {
            "this build has no MPI, so start one copy and use --threads, or build with the default features"
        }
    };
    Error::Input(format!(
        "the launcher started {copies} copies ({variable}), but MPI joins only {ranks} of them, so each would run the whole job as rank 0; {mend}"
    ))
}
