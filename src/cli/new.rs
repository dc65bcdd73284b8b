use super::console;
use crate::error::{Error, Result, unknown};
use crate::job::bundled::{BUNDLES, Bundle};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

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

impl Options {
    pub(crate) fn run(self) -> Result<()> {
        let Some(name) = &self.name else {
            return console::print(
                &BUNDLES
                    .iter()
                    .map(|bundle| format!("{:<13} {}\n", bundle.name, bundle.about))
                    .collect::<String>(),
            );
        };
        let bundle = BUNDLES
            .iter()
            .find(|bundle| bundle.name == name.trim_end_matches(".toml"));
        let bundle = bundle.ok_or_else(|| {
            Error::Input(unknown(
                "bundled job",
                name,
                BUNDLES.iter().map(|bundle| bundle.name),
            ))
        })?;
        if self.output.as_deref() == Some(Path::new("-")) {
            return console::print(bundle.files[0].1);
        }
        let paths = self.paths(bundle);
        let files = || paths.iter().zip(bundle.files.iter().map(|file| file.1));
        // Two jobs may share a data file, so one that is there already and the same is no obstacle.
        let is_in_the_way = |(index, (path, text)): &(usize, (&PathBuf, &str))| {
            path.exists() && (*index == 0 || fs::read_to_string(path).ok().as_deref() != Some(text))
        };
        if let Some((_, (path, _))) = files()
            .enumerate()
            .find(is_in_the_way)
            .filter(|_| !self.force)
        {
            return Err(Error::Input(format!(
                "{} exists already; choose another place with -o, or add --force to replace it",
                path.display()
            )));
        }
        for (path, text) in files() {
            let folder_made = path.parent().map_or(Ok(()), fs::create_dir_all);
            let written =
                folder_made
                    .and_then(|()| fs::write(path, text))
                    .and_then(|()| match text.starts_with("#!") {
                        true => fs::set_permissions(path, fs::Permissions::from_mode(0o755)),
                        false => Ok(()),
                    });
            written
                .map_err(|why| Error::Failed(format!("cannot write {}: {why}", path.display())))?;
            log::info!("wrote {}", path.display());
        }
        Ok(())
    }

    fn paths(&self, bundle: &Bundle) -> Vec<PathBuf> {
        let is_folder = !bundle.files[0].0.starts_with(bundle.name);
        let names_folder = |path: &PathBuf| {
            is_folder || path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/")
        };
        let main = match &self.output {
            Some(path) if names_folder(path) => path.join(bundle.files[0].0),
            Some(path) => path.clone(),
            None => Path::new(if is_folder { bundle.name } else { "" }).join(bundle.files[0].0),
        };
        std::iter::once(main.clone())
            .chain(
                bundle.files[1..]
                    .iter()
                    .map(|file| main.with_file_name(file.0)),
            )
            .collect()
    }
}
