//! Reads an archive, a part at a time.

use super::schema::{
    Axis, Checksum, LISTINGS, Labels, Listing, Provenance, REPLICATE, SUMMARIES, Schema, TRIAL,
    Variable,
};
use super::write::hyperslab;
use crate::error::{Error, Result};
use crate::version;
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, File, Location};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// No job has a longer axis, or more values in a slab, so more means damage.
const LONGEST: usize = 4_000_000;

pub(crate) struct Archive {
    file: File,
    pub path: PathBuf,
    pub provenance: Provenance,
    pub schema: Schema,
}

/// One variable, open for reading.
pub(crate) struct Values<'a> {
    archive: &'a Archive,
    pub variable: &'a Variable,
    dataset: Dataset,
}

fn utf8(text: &VarLenUnicode) -> String {
    String::from_utf8_lossy(text.as_bytes()).into_owned()
}

fn text(on: &Location, name: &str) -> Result<String> {
    Ok(utf8(&on.attr(name)?.read_scalar()?))
}

fn named<T: Copy>(on: &Location, attribute: &str, choices: &[(&str, T)]) -> Result<T> {
    let name = text(on, attribute)?;
    choices
        .iter()
        .find(|choice| choice.0 == name)
        .map(|choice| choice.1)
        .ok_or(Error::Failed(format!("its {attribute} is {name:?}")))
}

fn read_axis(file: &File, name: &str) -> Result<Axis> {
    let list = |name: &str| match file.dataset(name)? {
        dataset if dataset.ndim() == 1 && (1..=LONGEST).contains(&dataset.size()) => Ok(dataset),
        _ => Err(Error::Failed(format!("{name} is not a list"))),
    };
    let texts = |name: &str| {
        Ok::<Vec<_>, Error>(
            list(name)?
                .read_raw::<VarLenUnicode>()?
                .iter()
                .map(utf8)
                .collect(),
        )
    };
    let scale = list(name)?;
    let labels = match scale.dtype()?.to_descriptor()? {
        TypeDescriptor::Integer(_) => Labels::Integers(scale.read_raw()?),
        TypeDescriptor::Float(_) => Labels::Numbers(scale.read_raw()?),
        _ => Labels::Named(
            texts(name)?
                .into_iter()
                .zip(texts(&format!("{name}_description"))?)
                .collect(),
        ),
    };
    Ok(Axis::new(
        name,
        &text(&scale, "description")?,
        &text(&scale, "units")?,
        labels,
    ))
}

fn read_variable(file: &File, schema: &Schema, name: &str) -> Result<Variable> {
    let dataset = file.dataset(name)?;
    let listing = |table| {
        Ok::<_, Error>(Listing {
            table,
            summary: named(&dataset, "summary", &SUMMARIES)?,
            listed: named(&dataset, "listed", &LISTINGS)?,
        })
    };
    let variable = Variable {
        name: name.into(),
        description: text(&dataset, "description")?,
        units: text(&dataset, "units")?,
        axes: text(&dataset, "axes")?
            .split(' ')
            .map(String::from)
            .collect(),
        listing: text(&dataset, "table").ok().map(listing).transpose()?,
    };
    let others = variable
        .axes
        .iter()
        .skip(1)
        .filter(|axis| *axis != REPLICATE);
    let slab = others.fold(1, |size: usize, axis| {
        size.saturating_mul(schema.size(axis))
    });
    if variable.axes[0] != TRIAL
        || dataset.shape() != schema.shape(&variable)
        || !(1..=LONGEST).contains(&slab)
    {
        return Err(Error::Failed(format!(
            "{name} does not have the shape of its axes"
        )));
    }
    Ok(variable)
}

impl Archive {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let refuse = |message: String| Error::Input(format!("{} {message}", path.display()));
        if let Err(why) = std::fs::File::open(path) {
            let unfinished = crate::exec::journal::beside(path).exists();
            return Err(refuse(format!(
                "cannot be read: {why}{}",
                if unfinished {
                    ". Its run is unfinished; the same `run` command resumes it"
                } else {
                    ""
                }
            )));
        }
        let file = File::with_options()
            .with_fapl(|access| access.chunk_cache(1009, 8 << 20, 0.75))
            .open(path)
            .map_err(|why| {
                refuse(match why.to_string() {
                    why if why.contains("truncated") => {
                        "is cut short; copy it again, or rerun its job".into()
                    }
                    why if why.contains("signature") || !path.is_file() => {
                        "is not an HDF5 file; give the archive that `strikelimit run JOB -o FILE` wrote"
                            .into()
                    }
                    why => format!("is damaged ({why}); copy it again, or rerun its job"),
                })
            })?;
        let is_ours = text(&file, "program").is_ok_and(|program| program == "strikelimit");
        let version = |name: &str| Ok::<u32, Error>(file.attr(name)?.read_scalar()?);
        let Some(format_version) = version("format_version").ok().filter(|_| is_ours) else {
            return Err(refuse(
                "is HDF5, but not a strikelimit archive, or its head is damaged".into(),
            ));
        };
        if format_version > version::FORMAT {
            return Err(refuse(format!(
                "has format version {format_version}, and this strikelimit reads up to {}; install a newer one",
                version::FORMAT
            )));
        }
        let contents = || {
            let mut schema = Schema::default();
            schema.axes = text(&file, "axes")?
                .split(' ')
                .map(|name| read_axis(&file, name))
                .collect::<Result<_>>()?;
            schema.variables = text(&file, "variables")?
                .split(' ')
                .map(|name| read_variable(&file, &schema, name))
                .collect::<Result<_>>()?;
            let [program_version, kind, title, job] =
                ["program_version", "kind", "title", "job"].map(|name| text(&file, name));
            let stream_version = version("stream_version")?;
            Ok((
                Provenance {
                    format_version,
                    program_version: program_version?,
                    stream_version,
                    kind: kind?,
                    title: title?,
                    job: job?,
                },
                schema,
            ))
        };
        let (provenance, schema) = contents().map_err(|why: Error| damaged(path, &why))?;
        Ok(Self {
            file,
            path: path.into(),
            provenance,
            schema,
        })
    }

    pub(crate) fn values(&self, name: &str) -> Result<Values<'_>> {
        let variable = self
            .schema
            .variable(name)
            .ok_or_else(|| damaged(&self.path, &Error::Failed(format!("it has no {name}"))))?;
        Ok(Values {
            archive: self,
            variable,
            dataset: self
                .file
                .dataset(name)
                .map_err(|why| damaged(&self.path, &why.into()))?,
        })
    }

    pub(crate) fn job_is_intact(&self) -> bool {
        text(&self.file, "job_sha256")
            .is_ok_and(|recorded| recorded == Checksum::of_text(&self.provenance.job))
    }
}

fn damaged(path: &Path, why: &Error) -> Error {
    Error::Failed(format!("{} is damaged: {why}", path.display()))
}

impl Values<'_> {
    /// In row-major order. Axes beyond those given are read whole.
    pub(crate) fn read(&self, leading: &[Range<usize>]) -> Result<Vec<f64>> {
        let whole = self
            .archive
            .schema
            .shape(self.variable)
            .into_iter()
            .map(|size| 0..size);
        let ranges: Vec<_> = leading
            .iter()
            .cloned()
            .chain(whole.skip(leading.len()))
            .collect();
        let values = self
            .dataset
            .read_slice::<f64, _, ndarray::IxDyn>(hyperslab(&ranges));
        let fault = |why: hdf5::Error| {
            Error::from(why).reworded(|why| format!("{}: {why}", self.variable.name))
        };
        Ok(values
            .map_err(|why| damaged(&self.archive.path, &fault(why)))?
            .into_raw_vec_and_offset()
            .0)
    }

    /// All values at these places on the first axes.
    pub(crate) fn at(&self, leading: &[usize]) -> Result<Vec<f64>> {
        self.read(
            &leading
                .iter()
                .map(|&index| index..index + 1)
                .collect::<Vec<_>>(),
        )
    }

    /// The slab of each of these replicates; the one slab, if the variable has no replicates.
    pub(crate) fn slabs(&self, trial: usize, replicates: &Range<usize>) -> Result<Vec<Vec<f64>>> {
        let schema = &self.archive.schema;
        let block = self.read(&schema.selection(self.variable, trial, replicates))?;
        let (after, count) = (
            schema.slab_shape(self.variable).1,
            if self.variable.has_replicates() {
                replicates.len()
            } else {
                1
            },
        );
        Ok((0..count)
            .map(|nth| {
                block
                    .chunks(after)
                    .skip(nth)
                    .step_by(count)
                    .flatten()
                    .copied()
                    .collect()
            })
            .collect())
    }

    /// For whatever shows numbers to people.
    pub(crate) fn undamaged(self) -> Result<Self> {
        let fault = format!(
            "{} fails its checksum; `strikelimit verify` says more",
            self.variable.name
        );
        if self.is_intact() {
            Ok(self)
        } else {
            Err(damaged(&self.archive.path, &Error::Failed(fault)))
        }
    }

    /// Whether the values are those that were written.
    pub(crate) fn is_intact(&self) -> bool {
        let (schema, mut checksum) = (&self.archive.schema, Checksum::default());
        for trial in 0..schema.size(TRIAL) {
            for block in schema.blocks().take(if self.variable.has_replicates() {
                usize::MAX
            } else {
                1
            }) {
                let Ok(slabs) = self.slabs(trial, &block) else {
                    return false;
                };
                slabs.iter().for_each(|slab| checksum.add(slab));
            }
        }
        text(&self.dataset, "sha256").is_ok_and(|recorded| recorded == checksum.hex())
    }
}
