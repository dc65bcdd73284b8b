//! `strikelimit report`: writes an archive's HTML page, and its figures if they are asked for.
//!
//! `report` makes the page. This file chooses where it goes, and guards against a slip of the hand.

use super::console;
use crate::archive::Archive;
use crate::error::{Error, Result};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Make one self-contained HTML page from an archive
#[derive(clap::Args)]
#[command(after_help = "Example:\n  strikelimit report type3.h5 -o type3.html --figures figures")]
pub(crate) struct Options {
    /// The archive
    archive: PathBuf,
    /// The page to write [default: the archive's name with .html]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write each figure as an SVG file into this folder
    #[arg(long, value_name = "FOLDER")]
    figures: Option<PathBuf>,
    /// Replace the output even if it is not an HTML page
    #[arg(long)]
    force: bool,
}

impl Options {
    /// Writes the page, in place of any older report of the same name.
    pub(crate) fn run(self) -> Result<()> {
        let mut archive = Archive::open(&self.archive)?;
        let output = self.output_path()?;
        let page = crate::report::report(&mut archive, None)?;
        fs::write(&output, page.html()).map_err(|why| cannot_write(&output, why))?;
        if let Some(folder) = &self.figures {
            fs::create_dir_all(folder).map_err(|why| cannot_write(folder, why))?;
            for figure in page.figures() {
                let path = folder.join(&figure.name);
                fs::write(path, &figure.svg).map_err(|why| cannot_write(folder, why))?;
            }
            let count = page.figures().len();
            log::info!("wrote {count} figures into {}", folder.display());
        }
        console::print(&format!("The report is {}\n", output.display()))
    }

    /// Where the page goes. Not even `--force` lets that be the archive.
    fn output_path(&self) -> Result<PathBuf> {
        let beside_archive = || self.archive.with_extension("html");
        let output = self.output.clone().unwrap_or_else(beside_archive);
        let extension = output.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("pdf") {
            return Err(Error::Input(format!(
                "the report is HTML; write {}, and print that to PDF from a browser",
                output.with_extension("html").display()
            )));
        }
        let is_the_archive = output.canonicalize().ok() == self.archive.canonicalize().ok();
        let may_replace = self.force && !is_the_archive;
        if holds_other_than_html(&output) && !may_replace {
            return Err(Error::Input(format!(
                "{} exists and is not a report; choose another name, or add --force to replace it",
                output.display()
            )));
        }
        Ok(output)
    }
}

/// Whether there is a file with something to lose, such as an archive or a job named by a slip.
fn holds_other_than_html(path: &Path) -> bool {
    const START_OF_HTML: &[u8] = b"<!doctype html";
    if !path.is_file() {
        return false;
    }
    let mut start = Vec::new();
    let length = START_OF_HTML.len() as u64;
    let read = fs::File::open(path).and_then(|file| file.take(length).read_to_end(&mut start));
    read.is_ok() && !start.is_empty() && !start.eq_ignore_ascii_case(START_OF_HTML)
}

/// The error for a file that could not be written.
pub(super) fn cannot_write(path: &Path, why: std::io::Error) -> Error {
    Error::Failed(format!("cannot write {}: {why}", path.display()))
}
