//! Keeps the launcher's variables from an external SLA.
//!
//! They tell an MPI library which rank its process is. A rule that links MPI, if only through some
//! package, would take itself for the rank that started it, and hang the job.

use std::process::Command;

/// Any of these shows that a launcher started this process.
const SIGNS_OF_A_LAUNCHER: [&str; 8] = [
    "OMPI_COMM_WORLD_SIZE",
    "PMIX_RANK",
    "PMI_RANK",
    "PMI_ID",
    "PALS_RANKID",
    "ALPS_APP_PE",
    "SLURM_STEP_ID",
    "STRIKELIMIT_MPI",
];

/// How the names begin that launchers set, and that MPI sets as it starts. Slurm's variables for
/// the whole job stay, since a rule may want them to find its scratch folder.
const LAUNCHER_PREFIXES: [&str; 13] = [
    "OMPI_",
    "ORTE_",
    "PRTE_",
    "PMIX_",
    "PMI_",
    "HYDI_",
    "MPI_LOCAL",
    "PALS_",
    "ALPS_APP_",
    "SLURM_STEP",
    "SLURM_PMI",
    "SLURM_MPI_",
    "STRIKELIMIT_MPI",
];

/// Has the command start as if no launcher were there. Without a launcher nothing is hidden, as
/// such variables are then the user's own settings.
pub(super) fn hide_launcher(command: &mut Command) {
    let is_set = |name| std::env::var_os(name).is_some();
    if !SIGNS_OF_A_LAUNCHER.into_iter().any(is_set) {
        return;
    }
    for (name, _) in std::env::vars_os() {
        let begins_with = |prefix: &str| name.as_encoded_bytes().starts_with(prefix.as_bytes());
        if LAUNCHER_PREFIXES.into_iter().any(begins_with) {
            command.env_remove(name);
        }
    }
}
