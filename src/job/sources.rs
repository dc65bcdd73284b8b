//! The files of an external SLA. A resolved job holds the text of each, or the checksum of one
//! that is not text, and can lay them out again without the originals.

use super::reader::Reader;
use crate::error::{Error, Result};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};
use tempfile::TempDir;

/// The bytes of the longest file whose text is recorded.
const LARGEST_TEXT: u64 = 1 << 20;

/// Where an external SLA's files are.
pub(crate) struct Sources {
    folder: PathBuf,
    /// Holds the copies of recorded texts.
    copies: Option<TempDir>,
    /// Files that are not where the command says.
    moved: BTreeMap<String, PathBuf>,
}

fn checksum(path: &Path) -> io::Result<String> {
    let mut digest = Sha256::new();
    io::copy(&mut fs::File::open(path)?, &mut digest)?;
    Ok(format!("{:x}", digest.finalize()))
}

fn is_script(name: &str) -> bool {
    [".r", ".py", ".jl", ".sh"]
        .iter()
        .any(|ending| name.to_lowercase().ends_with(ending))
}

/// The scripts in `folder` that a text may source or import.
fn scripts_named_in(text: &str, folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for line in text.lines().map(str::trim_start) {
        if line.starts_with('#') {
            continue;
        }
        names.extend(line.split(['"', '\'']).map(String::from));
        if line.starts_with("import ") || line.starts_with("from ") {
            let modules = line.split([' ', ',']);
            names.extend(modules.map(|module| format!("{}.py", module.replace('.', "/"))));
        }
    }
    names.retain(|name| is_script(name) && folder.join(name).is_file());
    names
}

/// What a resolved job holds of an SLA's files, by their names.
struct Recorded {
    texts: BTreeMap<String, String>,
    checksums: BTreeMap<String, String>,
}

impl Recorded {
    /// What the job holds already, which is nothing unless it is a resolved one.
    fn read(reader: &mut Reader) -> Result<Self> {
        let mut table = |key: &str| match reader.take(key) {
            None => Ok(BTreeMap::new()),
            Some(value) => (value.clone().try_into())
                .map_err(|_| reader.misshapen(key, value, "a table of texts by file name")),
        };
        let recorded = Self {
            texts: table("sources")?,
            checksums: table("checksums")?,
        };
        for (name, expected) in &recorded.checksums {
            let path = reader.folder.join(name);
            if checksum(&path).ok().as_ref() != Some(expected) {
                let complaint = format!(
                    "says that {name} had the SHA-256 {expected}, but no such file is at {}",
                    path.display()
                );
                return Err(reader.error("checksums", complaint));
            }
        }
        Ok(recorded)
    }

    /// Adds the files that the command and `files` name, and the scripts that those name in turn.
    fn add_named_files(&mut self, reader: &Reader, command: &[String]) -> Result<()> {
        let listed = reader.template.values.texts("files");
        let mut due = [command, listed].concat();
        while let Some(name) = due.pop() {
            let path = reader.folder.join(&name);
            let is_listed = listed.contains(&name);
            let is_plainly_script = is_script(&name) && !name.contains(['=', ' ']);
            if !(path.is_file() || is_listed || is_plainly_script) {
                continue;
            }
            self.add(&name, &path).map_err(|why| {
                let key = if is_listed { "files" } else { "command" };
                let complaint = format!("names {}, which cannot be read: {why}", path.display());
                reader.error(key, complaint)
            })?;
            if let Some(text) = self.texts.get(&name) {
                let named = scripts_named_in(text, reader.folder).into_iter();
                due.extend(named.filter(|other| !self.texts.contains_key(other)));
            }
        }
        Ok(())
    }

    fn add(&mut self, name: &str, path: &Path) -> io::Result<()> {
        let is_small = fs::metadata(path)?.len() <= LARGEST_TEXT;
        let text = is_small.then(|| fs::read_to_string(path).ok()).flatten();
        match text.filter(|text| !text.contains('\0')) {
            Some(text) => self.texts.insert(name.into(), text),
            None => self.checksums.insert(name.into(), checksum(path)?),
        };
        Ok(())
    }
}

impl Sources {
    /// Records the SLA's files in the resolved job. If the job holds their text already, they are
    /// laid out in a temporary folder, unless they are to run `in_place`.
    pub(super) fn gather(reader: &mut Reader, command: &[String], in_place: bool) -> Result<Self> {
        let mut recorded = Recorded::read(reader)?;
        let mut sources = Self {
            folder: reader.folder.into(),
            copies: None,
            moved: BTreeMap::new(),
        };
        if recorded.texts.is_empty() {
            recorded.add_named_files(reader, command)?;
        } else if !in_place {
            sources.lay_out(&recorded).map_err(|why| {
                Error::Failed(format!(
                    "cannot lay out the external SLA's files in a temporary folder: {why}"
                ))
            })?;
        }
        for (key, table) in [
            ("sources", recorded.texts),
            ("checksums", recorded.checksums),
        ] {
            if !table.is_empty() {
                reader.record.set(key, table);
            }
        }
        Ok(sources)
    }

    fn lay_out(&mut self, recorded: &Recorded) -> io::Result<()> {
        let copies = tempfile::tempdir()?;
        let names = recorded.texts.keys().chain(recorded.checksums.keys());
        for (index, name) in names.enumerate() {
            let path = self.place_of_copy(name, copies.path(), index);
            fs::create_dir_all(path.parent().unwrap_or(copies.path()))?;
            if let Some(text) = recorded.texts.get(name) {
                fs::write(&path, text)?;
                fs::set_permissions(&path, fs::Permissions::from_mode(0o700))?;
            } else {
                fs::copy(self.folder.join(name), &path)?;
            }
        }
        self.copies = Some(copies);
        Ok(())
    }

    /// A name that would lead out of the folder of copies gets another place inside it.
    fn place_of_copy(&mut self, name: &str, copies: &Path, index: usize) -> PathBuf {
        let file_name = Path::new(name).file_name();
        let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if file_name.is_some() && Path::new(name).components().all(is_plain) {
            return copies.join(name);
        }
        let own_folder = copies.join(format!(".{index}"));
        let path = own_folder.join(file_name.unwrap_or("file".as_ref()));
        self.moved.insert(name.into(), path.clone());
        path
    }

    /// Whether the program runs from the user's own files, not from copies.
    pub(crate) fn is_in_place(&self) -> bool {
        self.copies.is_none()
    }

    /// The command to run, and the folder to run it in.
    pub(crate) fn locate(&self, command: Vec<String>) -> (Vec<String>, PathBuf) {
        let word = |word: String| match self.moved.get(&word) {
            Some(path) => path.to_string_lossy().into_owned(),
            None => word,
        };
        let folder = self.copies.as_ref().map_or(&*self.folder, TempDir::path);
        (command.into_iter().map(word).collect(), folder.into())
    }
}
