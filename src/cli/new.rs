//! `strikelimit new`: writes a bundled job or script to start from, or the schema of job files.

use super::console;
use crate::error::{Error, Result, unknown};
use crate::job::bundled::BUNDLES;
use crate::job::keys::json_schema;
use crate::management::sla::Rule;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The one thing that is generated, as it depends on the rules that this program has.
const SCHEMA: &str = "schema";

/// Write a bundled job or script; without a name, list them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  strikelimit new case-study -o my-stock.toml")]
pub(crate) struct Options {
    /// Which one
    name: Option<String>,
    /// Where to write it; - prints it. Its data files go beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

/// A file to write, under the name that it has by default.
struct File {
    name: &'static str,
    text: String,
}

impl Options {
    pub(crate) fn run(self, rules: &[Rule]) -> Result<()> {
        let Some(name) = &self.name else {
            let line = |(name, about)| format!("{name:<15} {about}\n");
            return console::print(&choices().map(line).collect::<String>());
        };
        let name = name.trim_end_matches(".toml");
        let files = files_of(name, rules)?;
        if self.output.as_deref() == Some(Path::new("-")) {
            return console::print(&files[0].text);
        }
        let paths = self.paths(name, &files);
        for (index, (path, file)) in paths.iter().zip(&files).enumerate() {
            // Two jobs may share a data file, so one that is there and the same is no obstacle.
            let is_shared = index > 0 && fs::read_to_string(path).is_ok_and(|t| t == file.text);
            if path.exists() && !is_shared && !self.force {
                return Err(Error::Input(format!(
                    "{} exists already; choose another place with -o, or add --force to replace it",
                    path.display()
                )));
            }
        }
        for (path, file) in paths.iter().zip(&files) {
            let shown = path.display();
            write(path, &file.text)
                .map_err(|why| Error::Failed(format!("cannot write {shown}: {why}")))?;
            log::info!("wrote {shown}");
        }
        Ok(())
    }

    /// Where each file goes. If the first is not named after its bundle, they get a folder.
    fn paths(&self, bundle: &str, files: &[File]) -> Vec<PathBuf> {
        let first = files[0].name;
        let is_folder = !first.starts_with(bundle);
        let names_folder = |path: &Path| {
            is_folder || path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/")
        };
        let main = match &self.output {
            Some(path) if names_folder(path) => path.join(first),
            Some(path) => path.clone(),
            None if is_folder => Path::new(bundle).join(first),
            None => first.into(),
        };
        let mut paths = vec![main.clone()];
        paths.extend(files[1..].iter().map(|file| main.with_file_name(file.name)));
        paths
    }
}

/// Each name that the command takes, with a line about it.
fn choices() -> impl Iterator<Item = (&'static str, &'static str)> {
    let bundled = BUNDLES.iter().map(|bundle| (bundle.name, bundle.about));
    bundled.chain([(
        SCHEMA,
        "A JSON Schema, with which editors complete and check job files",
    )])
}

/// The main file, and then those that go beside it.
fn files_of(name: &str, rules: &[Rule]) -> Result<Vec<File>> {
    if name == SCHEMA {
        return Ok(vec![File {
            name: "schema.json",
            text: format!("{:#}\n", json_schema(rules)),
        }]);
    }
    let Some(bundle) = BUNDLES.iter().find(|bundle| bundle.name == name) else {
        let names = choices().map(|(name, _)| name);
        return Err(Error::Input(unknown("bundled job", name, names)));
    };
    let file = |&(name, text): &(&'static str, &str)| File {
        name,
        text: text.into(),
    };
    Ok(bundle.files.iter().map(file).collect())
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    fs::write(path, text)?;
    if text.starts_with("#!") {
        fs::set_permissions(path, fs::Permissions::from_mode(0o755))?;
    }
    Ok(())
}
