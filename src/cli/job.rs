//! `strikelimit job`: prints the resolved job from which an archive was computed, to be read, or
//! changed and run again.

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
    /// A job that fails its checksum is still printed, before the error, as it may be of use.
    pub(crate) fn run(self) -> Result<()> {
        let archive = Archive::open(&self.archive)?;
        console::print(&archive.provenance.job)?;
        if !archive.job_is_intact() {
            return Err(Error::Failed(format!(
                "{} is damaged: its job is not the one that was written",
                self.archive.display()
            )));
        }
        Ok(())
    }
}
