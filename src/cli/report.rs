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

/// An older report may be replaced; an archive or a job named by a slip may not.
fn is_precious(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = path.is_file()
        && fs::File::open(path)
            .and_then(|file| file.take(14).read_to_end(&mut head))
            .is_ok();
    read && !head.is_empty() && !head.eq_ignore_ascii_case(b"<!doctype html")
}

impl Options {
    pub(crate) fn run(self) -> Result<()> {
        let archive = Archive::open(&self.archive)?;
        let output = self
            .output
            .unwrap_or_else(|| self.archive.with_extension("html"));
        if output
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("pdf"))
        {
            return Err(Error::Input(format!(
                "the report is HTML; write {}, and print that to PDF from a browser",
                output.with_extension("html").display()
            )));
        }
        if is_precious(&output)
            && (!self.force || output.canonicalize().ok() == self.archive.canonicalize().ok())
        {
            return Err(Error::Input(format!(
                "{} exists and is not a report; choose another name, or add --force to replace it",
                output.display()
            )));
        }

        let page = crate::report::report(&archive)?;
        let failed = |path: &Path, why: std::io::Error| {
            Error::Failed(format!("cannot write {}: {why}", path.display()))
        };
        fs::write(&output, page.html()).map_err(|why| failed(&output, why))?;
        if let Some(folder) = &self.figures {
            let write_all = || {
                page.figures
                    .iter()
                    .try_for_each(|(name, svg)| fs::write(folder.join(name), svg))
            };
            fs::create_dir_all(folder)
                .and_then(|()| write_all())
                .map_err(|why| failed(folder, why))?;
            log::info!(
                "wrote {} figures into {}",
                page.figures.len(),
                folder.display()
            );
        }
        console::print(&format!("The report is {}\n", output.display()))
    }
}
