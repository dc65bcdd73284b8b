use super::console;
use super::options::Threads;
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::management::sla::Rule;
use crate::report::text::printable;
use crate::study::verify::{Verdict, verify};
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
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(mut pool) = self.threads.start_pool(rules)? else {
            return Ok(());
        };
        let archive = Archive::open(&self.archive)?;
        let Verdict {
            damaged,
            recomputed,
            units,
            differing,
            obstacle,
        } = verify(&archive, &mut pool, rules, self.sample, self.allow_external)?;
        let mut lines = vec![if damaged.is_empty() {
            "Checksums: all match.".into()
        } else {
            format!("Changed since it was written: {}.", damaged.join(", "))
        }];
        lines.extend(
            differing
                .iter()
                .map(|(unit, variables)| format!("Differs: {unit}, in {}.", variables.join(", "))),
        );
        lines.extend(obstacle.is_none().then(|| {
            format!(
                "Recomputed: {recomputed} of {units} replicates, with {} differences.",
                differing.len()
            )
        }));
        console::print(
            &lines
                .iter()
                .map(|line| printable(line) + "\n")
                .collect::<String>(),
        )?;
        let name = self.archive.display();
        match obstacle {
            _ if !damaged.is_empty() => Err(Error::Failed(format!(
                "{name} is damaged or has been edited; restore it from a copy, or rerun its job"
            ))),
            Some(obstacle) => Err(obstacle),
            None if !differing.is_empty() => Err(Error::Failed(format!(
                "{name} is as it was written, but its job now gives other numbers. An SLA of its own may use unseeded chance, or have changed"
            ))),
            None => console::print(&format!("{name} is verified.\n")),
        }
    }
}
