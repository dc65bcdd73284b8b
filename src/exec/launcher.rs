//! What the environment says about how this process was started.
//!
//! `mpirun` and `srun` set variables in each copy that they start. From those the pool learns
//! whether to start MPI at all, and whether MPI has joined all the copies. No list of variables
//! can suit every site, so `STRIKELIMIT_MPI=on` or `off` overrides it.

use crate::error::{Error, Result};
use std::fs::File;

/// The variable with which the user says whether to start MPI.
const OVERRIDE: &str = "STRIKELIMIT_MPI";

/// The variables that give the number of copies, the innermost launcher's first. `SLURM_NTASKS`
/// will not do, because a plain batch script has it too.
const COPIES_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
/// The variables that give a copy's number, from 0, and show that a launcher has prepared for MPI.
/// Hydra with `-pmi-port` sets only the third, and older Cray PALS and ALPS only the last two.
const RANK_VARIABLES: [&str; 5] = [
    "PMIX_RANK",
    "PMI_RANK",
    "PMI_ID",
    "PALS_RANKID",
    "ALPS_APP_PE",
];
/// The variables in which Hydra and PALS give the number of copies on this node.
const LOCAL_COPIES_VARIABLES: [&str; 2] = ["MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"];

/// What the user has said in [`OVERRIDE`].
#[derive(PartialEq)]
enum Choice {
    On,
    Off,
    Detect,
}

/// How many copies of the program a launcher started.
struct Copies {
    count: usize,
    /// If not, there may be more.
    is_exact: bool,
    /// The variable that says so.
    variable: &'static str,
}

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some()
}

fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

fn choice() -> Result<Choice> {
    let value = std::env::var_os(OVERRIDE).unwrap_or_default();
    match value.to_str() {
        Some("") => Ok(Choice::Detect),
        Some("off") => Ok(Choice::Off),
        Some("on") if cfg!(feature = "mpi") => Ok(Choice::On),
        Some("on") => Err(Error::Input(format!(
            "{OVERRIDE} is on, but this build has no MPI; \
             unset it, or build with the default features"
        ))),
        _ => Err(Error::Input(format!(
            "{OVERRIDE} is {value:?}; set it to on or off, or unset it"
        ))),
    }
}

/// Whether this command was typed into the shell of `srun --pty bash`. It then has the variables of
/// a whole step, but the other tasks will never run it.
fn is_typed_in_slurm_shell() -> bool {
    // An mpirun that was typed there has started real copies.
    let has_inner_launcher = is_set("OMPI_COMM_WORLD_SIZE") || is_set("MPI_LOCALNRANKS");
    if has_inner_launcher || !is_set("SLURM_PTY_PORT") {
        return false;
    }
    // The tasks of an srun that was typed there inherit SLURM_PTY_PORT, but not the terminal.
    let has_terminal = File::open("/dev/tty").is_ok();
    // An interactive shell gives each command a process group. A script that every task runs does
    // not, so there we stay in the task's own.
    // SAFETY: `getpgrp` takes nothing and cannot fail.
    let group = unsafe { libc::getpgrp() };
    has_terminal && number_in("SLURM_TASK_PID") != Some(group as usize)
}

fn exact_copies() -> Option<Copies> {
    // Hydra starts its helpers with srun, so the size of that step is not the number of copies.
    let is_hydra = is_set("MPI_LOCALNRANKS");
    COPIES_VARIABLES
        .into_iter()
        .filter(|variable| !(is_hydra && variable.starts_with("SLURM")))
        .find_map(|variable| {
            Some(Copies {
                count: number_in(variable)?,
                is_exact: true,
                variable,
            })
        })
}

/// For launchers that give no total: there are as many copies as this node has, and as this
/// copy's number implies.
fn fewest_copies() -> Option<Copies> {
    let from_rank = RANK_VARIABLES
        .into_iter()
        .filter_map(|variable| Some((number_in(variable)?.saturating_add(1), variable)));
    let from_node = LOCAL_COPIES_VARIABLES
        .into_iter()
        .filter_map(|variable| Some((number_in(variable)?, variable)));
    let (count, variable) = from_rank.chain(from_node).max()?;
    Some(Copies {
        count,
        is_exact: false,
        variable,
    })
}

/// Whether to start MPI: the user says so, or a launcher has set it up for what may be more than
/// this one process.
pub(crate) fn offers_mpi() -> bool {
    match choice() {
        Ok(Choice::On) => true,
        // `check_all_joined` reports a wrong value.
        Ok(Choice::Off) | Err(_) => false,
        Ok(Choice::Detect) => {
            let is_prepared =
                is_set("OMPI_COMM_WORLD_SIZE") || RANK_VARIABLES.into_iter().any(is_set);
            let is_only_copy = exact_copies().is_some_and(|copies| copies.count <= 1);
            is_prepared && !is_only_copy && !is_typed_in_slurm_shell()
        }
    }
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
/// the launcher of another MPI library, or if `STRIKELIMIT_MPI` cannot be obeyed.
pub(crate) fn check_all_joined(ranks: usize) -> Result<()> {
    let is_as_meant = match choice()? {
        Choice::Off => true,
        Choice::On => ranks > 1,
        Choice::Detect => is_typed_in_slurm_shell(),
    };
    let copies = exact_copies().or_else(fewest_copies);
    let Some(copies) = copies.filter(|copies| copies.count > ranks && !is_as_meant) else {
        return Ok(());
    };
    let remedy = if !cfg!(feature = "mpi") {
        "this build has no MPI, so start one copy and use --threads, \
         or build with the default features"
    } else if offers_mpi() {
        "use the mpirun of the MPI library that strikelimit was built with, or `srun --mpi=pmix`"
    } else {
        "use mpirun or `srun --mpi=pmix`, or set STRIKELIMIT_MPI=on if this launcher does offer MPI"
    };
    let Copies {
        count, variable, ..
    } = copies;
    let or_more = if copies.is_exact { "" } else { " or more" };
    Err(Error::Input(format!(
        "the launcher started {count} copies{or_more} ({variable}), but MPI joins only {ranks} of \
         them, so each would run the whole job as rank 0; {remedy}. \
         If this copy is meant to run alone, set {OVERRIDE}=off"
    )))
}
