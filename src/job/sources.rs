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
use toml::Value;

const LARGEST_TEXT: u64 = 1 << 20;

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
fn scripts_named_in<'a>(text: &'a str, folder: &'a Path) -> impl Iterator<Item = String> + 'a {
    let code = text
        .lines()
        .filter(|line| !line.trim_start().starts_with('#'));
    let names = code.flat_map(|line| {
        let is_import = ["import ", "from "]
            .iter()
            .any(|word| line.trim_start().starts_with(word));
        let modules = line
            .split([' ', ','])
            .filter(move |_| is_import)
            .map(|module| format!("{}.py", module.replace('.', "/")));
        line.split(['"', '\'']).map(String::from).chain(modules)
    });
    names.filter(move |name| is_script(name) && folder.join(name).is_file())
}

fn recorded(reader: &mut Reader, key: &str) -> Result<BTreeMap<String, String>> {
    let Some(value) = reader.take(key) else {
        return Ok(BTreeMap::new());
    };
    value
        .clone()
        .try_into()
        .map_err(|_| reader.misshapen(key, value, "a table of texts by file name"))
}

impl Sources {
    pub(crate) fn gather(reader: &mut Reader, command: &[String], in_place: bool) -> Result<Self> {
        let listed = reader.texts("files")?.unwrap_or_default();
        let (mut texts, mut checksums) =
            (recorded(reader, "sources")?, recorded(reader, "checksums")?);
        let mut sources = Self {
            folder: reader.folder.into(),
            copies: None,
            moved: BTreeMap::new(),
        };
        for (name, expected) in &checksums {
            if checksum(&reader.folder.join(name)).ok().as_ref() != Some(expected) {
                return Err(reader.error(
                    "checksums",
                    format!(
                        "says that {name} had the SHA-256 {expected}, but no such file is at {}",
                        reader.folder.join(name).display()
                    ),
                ));
            }
        }
        if texts.is_empty() {
            let mut due: Vec<String> = command.iter().chain(&listed).cloned().collect();
            while let Some(name) = &due.pop() {
                let path = reader.folder.join(name);
                let unreadable = |why: io::Error| {
                    reader.error(
                        if listed.contains(name) {
                            "files"
                        } else {
                            "command"
                        },
                        format!("names {}, which cannot be read: {why}", path.display()),
                    )
                };
                if path.is_file()
                    || listed.contains(name)
                    || (is_script(name) && !name.contains(['=', ' ']))
                {
                    let small = fs::metadata(&path).map_err(unreadable)?.len() <= LARGEST_TEXT;
                    match small
                        .then(|| fs::read_to_string(&path).ok())
                        .flatten()
                        .filter(|text| !text.contains('\0'))
                    {
                        Some(text) => {
                            due.extend(
                                scripts_named_in(&text, reader.folder)
                                    .filter(|other| other != name && !texts.contains_key(other)),
                            );
                            texts.insert(name.clone(), text)
                        }
                        None => {
                            checksums.insert(name.clone(), checksum(&path).map_err(unreadable)?)
                        }
                    };
                }
            }
        } else if !in_place {
            let failed = |why: io::Error| {
                Error::Failed(format!(
                    "cannot lay out the external SLA's files in a temporary folder: {why}"
                ))
            };
            sources.lay_out(&texts, checksums.keys()).map_err(failed)?;
        }
        for (key, table) in [("sources", texts), ("checksums", checksums)]
            .into_iter()
            .filter(|pair| !pair.1.is_empty())
        {
            reader.keep(key, Value::from(table));
        }
        Ok(sources)
    }

    /// A name that would lead out of the temporary folder gets another place inside it.
    fn lay_out<'a>(
        &mut self,
        texts: &BTreeMap<String, String>,
        others: impl Iterator<Item = &'a String>,
    ) -> io::Result<()> {
        let copies = tempfile::tempdir()?;
        let files = texts
            .iter()
            .map(|(name, text)| (name, Some(text)))
            .chain(others.map(|name| (name, None)));
        for (index, (name, text)) in files.collect::<Vec<_>>().into_iter().enumerate() {
            let stays_inside = Path::new(name)
                .components()
                .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
            let mut path = copies.path().join(name);
            if !stays_inside || Path::new(name).file_name().is_none() {
                path = copies
                    .path()
                    .join(format!(".{index}"))
                    .join(Path::new(name).file_name().unwrap_or("file".as_ref()));
                self.moved.insert(name.clone(), path.clone());
            }
            fs::create_dir_all(path.parent().unwrap_or(copies.path()))?;
            match text {
                Some(text) => fs::write(&path, text)
                    .and_then(|()| fs::set_permissions(&path, fs::Permissions::from_mode(0o700)))?,
                None => _ = fs::copy(self.folder.join(name), &path)?,
            }
        }
        self.copies = Some(copies);
        Ok(())
    }

    /// Whether the program runs from the user's own files, not from copies.
    pub(crate) fn is_in_place(&self) -> bool {
        self.copies.is_none()
    }

    /// The command to run, and the folder to run it in.
    pub(crate) fn locate(&self, command: Vec<String>) -> (Vec<String>, PathBuf) {
        let word = |word: String| {
            self.moved
                .get(&word)
                .map_or(word, |path| path.to_string_lossy().into_owned())
        };
        (
            command.into_iter().map(word).collect(),
            self.copies
                .as_ref()
                .map_or(&*self.folder, TempDir::path)
                .into(),
        )
    }
}
