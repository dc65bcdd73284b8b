//! `strikelimit verify`: checks that an archive is undamaged and that its job still gives it.
//!
//! `study::verify` finds the facts. This file prints them all, and then fails with the gravest.

use super::console;
use super::options::Threads;
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::management::sla::Rule;
use crate::report::text::printable;
use crate::study::verify::{Difference, Verdict, verify};
use std::path::PathBuf;

/// Recompute an archive from the job that it holds, and compare; also under MPI
#[derive(clap::Args)]
#[command(after_help = "Example:\n  strikelimit verify type3.h5 --sample 50")]
pub(crate) struct Options {
    /// The archive
    archive: PathBuf,
    /// Recompute only this many replicates, spread over the trials. Checksums always cover all
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// Run the external SLAs that the archive holds. They can do anything that you can
    #[arg(long)]
    allow_external: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Options {
    /// Succeeds only if the archive is verified. Under MPI every rank calls this.
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let archive = Archive::open(&self.archive)?;
        let verdict = verify(&archive, &mut pool, rules, self.sample, self.allow_external)?;
        console::print(&findings(&verdict))?;

        let name = self.archive.display();
        if !verdict.damaged.is_empty() {
            return Err(Error::Failed(format!(
                "{name} is damaged or has been edited; restore it from a copy, or rerun its job"
            )));
        }
        if let Some(obstacle) = verdict.obstacle {
            return Err(obstacle);
        }
        if verdict.has_unexplained_differences {
            return Err(Error::Failed(format!(
                "{name} is as it was written, but its job now gives other numbers. \
                 An SLA of its own may use unseeded chance, or have changed"
            )));
        }
        if !verdict.differences.is_empty() {
            return Err(Error::Failed(format!(
                "{name} is as strikelimit {} wrote it, but a correction since then has moved its \
                 numbers. Rerun its job for the right ones; the manual's page on upgrading says \
                 more",
                printable(&archive.provenance.program_version)
            )));
        }
        console::print(&format!("{name} is verified.\n"))
    }
}

fn findings(verdict: &Verdict) -> String {
    let mut lines = Vec::new();
    if verdict.damaged.is_empty() {
        lines.push("Checksums: all match.".into());
    } else {
        let parts = verdict.damaged.join(", ");
        lines.push(format!("Changed since it was written: {parts}."));
    }
    for Difference { unit, variables } in &verdict.differences {
        lines.push(format!("Differs: {unit}, in {}.", variables.join(", ")));
    }
    for (correction, trials) in &verdict.corrections {
        lines.push(format!(
            "Corrected since, for {}: {correction}.",
            trials.join(", ")
        ));
    }
    if verdict.obstacle.is_none() {
        lines.push(format!(
            "Recomputed: {} of {} replicates, with {} differences.",
            verdict.recomputed,
            verdict.replicates,
            verdict.differences.len()
        ));
    }
    // The names come from the archive, and must not steer the terminal.
    lines.iter().map(|line| printable(line) + "\n").collect()
}
