use super::console;
use crate::archive::Archive;
use crate::error::{Error, Result};
use std::path::PathBuf;

/// Print the resolved job that an archive holds; it runs with no other file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  strikelimit job type3.h5 > again.toml")]
pub(crate) struct Options {
    /// The archive
    archive: PathBuf,
}

impl Options {
    pub(crate) fn run(self) -> Result<()> {
        let archive = Archive::open(&self.archive)?;
        console::print(&archive.provenance.job)?;
        let damaged = || {
            Error::Failed(format!(
                "{} is damaged: its job is not the one that was written",
                self.archive.display()
            ))
        };
        archive.job_is_intact().then_some(()).ok_or_else(damaged)
    }
}
