//! Reads an archive: its description when it is opened, and its values a part at a time.
//!
//! The file may be cut short, edited, or not ours at all. So sizes are checked before anything is
//! allocated for them, and each kind of fault gets a message that says what to do.

use super::library::hyperslab;
use super::schema::{
    Axis, Checksum, Labels, Listed, Listing, Provenance, REPLICATE, Schema, Summary, TRIAL,
    Variable,
};
use crate::error::{Error, Result};
use crate::exec::journal;
use crate::version;
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, File, Location};
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// No job has a longer axis, or more values in a slab, so more means damage.
const LONGEST: usize = 4_000_000;

/// HDF5's cache of unpacked chunks has room for a whole block.
const CACHE_BYTES: usize = 8 << 20;
/// The size of that cache's hash table, which should be prime.
const CACHE_SLOTS: usize = 1009;
/// How readily the cache gives up a chunk that has been read in full. This is HDF5's default.
const CACHE_PREEMPTION: f64 = 0.75;

/// An archive that is open for reading.
pub(crate) struct Archive {
    file: File,
    /// As the user gave it, for messages.
    pub path: PathBuf,
    /// What made it. [`Archive::job_is_intact`] says whether its job can be trusted.
    pub provenance: Provenance,
    /// Each variable's dataset has been found to have the shape that this gives it.
    pub schema: Schema,
}

/// One variable, open for reading.
pub(crate) struct Values<'a> {
    archive: &'a Archive,
    /// Its entry in the archive's schema.
    pub variable: &'a Variable,
    dataset: Dataset,
}

impl Archive {
    /// Reads the description, but no values, and checks no checksums.
    ///
    /// A file that is no archive, or of a newer format, is an error of input. An archive whose
    /// description is damaged is a failure.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let refuse = |reason: String| Error::Input(format!("{} {reason}", path.display()));
        let file = open_hdf5(path).map_err(refuse)?;
        let format_version = readable_format_version(&file).map_err(refuse)?;
        let schema = read_schema(&file, format_version).map_err(|why| damaged(path, why))?;
        let provenance =
            read_provenance(&file, format_version).map_err(|why| damaged(path, why))?;
        Ok(Self {
            file,
            path: path.into(),
            provenance,
            schema,
        })
    }

    /// Opens a variable that the archive should have; if it has not, it is said to be damaged.
    pub(crate) fn values(&self, name: &str) -> Result<Values<'_>> {
        let Some(variable) = self.schema.variable(name) else {
            return Err(damaged(&self.path, format!("it has no {name}")));
        };
        let dataset = self.file.dataset(name);
        Ok(Values {
            archive: self,
            variable,
            dataset: dataset.map_err(|why| damaged(&self.path, Error::from(why)))?,
        })
    }

    /// Whether the job's text still has the checksum that was written with it.
    pub(crate) fn job_is_intact(&self) -> bool {
        read_text(&self.file, "job_sha256")
            .is_ok_and(|recorded| recorded == Checksum::of_text(&self.provenance.job))
    }
}

impl Values<'_> {
    /// The values within these ranges on the first axes, in row-major order. The other axes are
    /// read whole.
    pub(crate) fn read(&self, leading: &[Range<usize>]) -> Result<Vec<f64>> {
        let shape = self.archive.schema.shape(self.variable);
        let mut ranges = leading.to_vec();
        ranges.extend(shape.iter().skip(leading.len()).map(|&size| 0..size));
        let array = self
            .dataset
            .read_slice::<f64, _, ndarray::IxDyn>(hyperslab(&ranges))
            .map_err(|why| {
                let fault = format!("{}: {}", self.variable.name, Error::from(why));
                damaged(&self.archive.path, fault)
            })?;
        let (values, _offset) = array.into_raw_vec_and_offset();
        Ok(values)
    }

    /// All values at these places on the first axes, in row-major order.
    pub(crate) fn at(&self, leading: &[usize]) -> Result<Vec<f64>> {
        let ranges: Vec<_> = leading.iter().map(|&index| index..index + 1).collect();
        self.read(&ranges)
    }

    /// The slab of each of these replicates; the one slab, if the variable has no replicates.
    pub(crate) fn slabs(&self, trial: usize, replicates: &Range<usize>) -> Result<Vec<Vec<f64>>> {
        let schema = &self.archive.schema;
        let block = self.read(&schema.selection(self.variable, trial, replicates))?;
        let row_length = schema.slab_shape(self.variable).row_length;
        let slab_count = if self.variable.has_replicates() {
            replicates.len()
        } else {
            1
        };
        // The slabs' rows are interleaved in the block.
        let slab = |place: usize| {
            let rows = block.chunks(row_length).skip(place).step_by(slab_count);
            rows.flatten().copied().collect()
        };
        Ok((0..slab_count).map(slab).collect())
    }

    /// Itself, if it passes its checksum. Whatever shows numbers to people should call this first.
    pub(crate) fn undamaged(self) -> Result<Self> {
        if self.is_intact() {
            return Ok(self);
        }
        let name = &self.variable.name;
        let fault = format!("{name} fails its checksum; `strikelimit verify` says more");
        Err(damaged(&self.archive.path, fault))
    }

    /// Whether the values can be read and are those that were written. It reads them all.
    pub(crate) fn is_intact(&self) -> bool {
        match (self.checksum(), read_text(&self.dataset, "sha256")) {
            (Ok(found), Ok(recorded)) => found.hex() == recorded,
            _ => false,
        }
    }

    fn checksum(&self) -> Result<Checksum> {
        let schema = &self.archive.schema;
        let is_flat = self.archive.provenance.format_version == 1;
        let mut of_variable = Checksum::default();
        for trial in 0..schema.size(TRIAL) {
            let mut of_trial = Checksum::default();
            // Without replicates, every block would give the trial's one slab again.
            let blocks = if self.variable.has_replicates() {
                schema.block_count()
            } else {
                1
            };
            for block in schema.blocks().take(blocks) {
                let mut of_block = Checksum::default();
                let checksum = if is_flat {
                    &mut of_variable
                } else {
                    &mut of_block
                };
                for slab in self.slabs(trial, &block)? {
                    checksum.add(&slab);
                }
                of_trial.add_hash(&of_block.finish());
            }
            if !is_flat {
                of_variable.add_hash(&of_trial.finish());
            }
        }
        Ok(of_variable)
    }
}

fn damaged(path: &Path, why: impl Display) -> Error {
    Error::Failed(format!("{} is damaged: {why}", path.display()))
}

/// An error is worded to follow the file's name.
fn open_hdf5(path: &Path) -> Result<File, String> {
    if let Err(why) = std::fs::File::open(path) {
        let mut reason = format!("cannot be read: {why}");
        if journal::beside(path).exists() {
            reason += ". Its run is unfinished; the same `run` command resumes it";
        }
        return Err(reason);
    }
    let opened = File::with_options()
        .with_fapl(|access| access.chunk_cache(CACHE_SLOTS, CACHE_BYTES, CACHE_PREEMPTION))
        .open(path);
    opened.map_err(|why| {
        let why = why.to_string();
        if why.contains("truncated") {
            "is cut short; copy it again, or rerun its job".into()
        } else if why.contains("signature") || !path.is_file() {
            "is not an HDF5 file; give the archive that `strikelimit run JOB -o FILE` wrote".into()
        } else {
            format!("is damaged ({why}); copy it again, or rerun its job")
        }
    })
}

/// The version of the file's layout, if it is an archive that this program can read. An error is
/// worded to follow the file's name.
fn readable_format_version(file: &File) -> Result<u32, String> {
    let is_ours = read_text(file, "program").is_ok_and(|program| program == "strikelimit");
    let format_version = match read_count(file, "format_version") {
        Ok(format_version) if is_ours => format_version,
        _ => return Err("is HDF5, but not a strikelimit archive, or its head is damaged".into()),
    };
    if format_version > version::FORMAT {
        return Err(format!(
            "has format version {format_version}, and this strikelimit reads up to {}; \
             install a newer one",
            version::FORMAT
        ));
    }
    Ok(format_version)
}

fn read_provenance(file: &File, format_version: u32) -> Result<Provenance> {
    Ok(Provenance {
        format_version,
        stream_version: read_count(file, "stream_version")?,
        program_version: read_text(file, "program_version")?,
        kind: read_text(file, "kind")?,
        title: read_text(file, "title")?,
        job: read_text(file, "job")?,
    })
}

fn read_schema(file: &File, format_version: u32) -> Result<Schema> {
    let mut schema = Schema::default();
    for name in read_text(file, "axes")?.split(' ') {
        schema.axes.push(read_axis(file, name)?);
    }
    for name in read_text(file, "variables")?.split(' ') {
        let variable = read_variable(file, &schema, name)?;
        schema.variables.push(variable);
    }
    schema.block_length = match format_version {
        1 => schema.longest_block(),
        _ => read_count(file, "block_length")? as usize,
    };
    if !(1..=schema.longest_block()).contains(&schema.block_length) {
        return Err(Error::Failed("no job has blocks of its length".into()));
    }
    Ok(schema)
}

fn read_axis(file: &File, name: &str) -> Result<Axis> {
    let scale = open_list(file, name)?;
    let labels = match scale.dtype()?.to_descriptor()? {
        TypeDescriptor::Integer(_) => Labels::Integers(scale.read_raw()?),
        TypeDescriptor::Float(_) => Labels::Numbers(scale.read_raw()?),
        _ => {
            let names = read_texts(&scale)?;
            let descriptions = read_texts(&open_list(file, &format!("{name}_description"))?)?;
            Labels::Named(names.into_iter().zip(descriptions).collect())
        }
    };
    let description = read_text(&scale, "description")?;
    let units = read_text(&scale, "units")?;
    Ok(Axis::new(name, &description, &units, labels))
}

/// `schema` must have its axes already.
fn read_variable(file: &File, schema: &Schema, name: &str) -> Result<Variable> {
    let dataset = file.dataset(name)?;
    let description = read_text(&dataset, "description")?;
    let units = read_text(&dataset, "units")?;
    let axes = read_text(&dataset, "axes")?;
    let variable = Variable {
        name: name.into(),
        description,
        units,
        axes: axes.split(' ').map(String::from).collect(),
        listing: read_listing(&dataset)?,
    };
    // `Schema::slab_size` could overflow on the sizes in a damaged file.
    let mut slab_size: usize = 1;
    for axis in &variable.axes[1..] {
        if axis != REPLICATE {
            slab_size = slab_size.saturating_mul(schema.size(axis));
        }
    }
    if variable.axes[0] != TRIAL
        || dataset.shape() != schema.shape(&variable)
        || !(1..=LONGEST).contains(&slab_size)
    {
        return Err(Error::Failed(format!(
            "{name} does not have the shape of its axes"
        )));
    }
    Ok(variable)
}

fn read_listing(dataset: &Dataset) -> Result<Option<Listing>> {
    let Ok(table) = read_text(dataset, "table") else {
        return Ok(None);
    };
    Ok(Some(Listing {
        table,
        summary: read_choice(dataset, "summary", &Summary::ALL, Summary::name)?,
        listed: read_choice(dataset, "listed", &Listed::ALL, Listed::name)?,
    }))
}

/// Reads an attribute whose text must be the name of one of `choices`.
fn read_choice<T: Copy>(
    owner: &Location,
    attribute: &str,
    choices: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T> {
    let name = read_text(owner, attribute)?;
    match choices.iter().find(|&&choice| name_of(choice) == name) {
        Some(&choice) => Ok(choice),
        None => Err(Error::Failed(format!("its {attribute} is {name:?}"))),
    }
}

/// Opens a dataset that has one dimension, and a size that an axis can have.
fn open_list(file: &File, name: &str) -> Result<Dataset> {
    let dataset = file.dataset(name)?;
    if dataset.ndim() != 1 || !(1..=LONGEST).contains(&dataset.size()) {
        return Err(Error::Failed(format!("{name} is not a list")));
    }
    Ok(dataset)
}

fn read_count(file: &File, attribute: &str) -> Result<u32> {
    Ok(file.attr(attribute)?.read_scalar()?)
}

fn read_text(owner: &Location, attribute: &str) -> Result<String> {
    Ok(checked_text(&owner.attr(attribute)?.read_scalar()?))
}

fn read_texts(list: &Dataset) -> Result<Vec<String>> {
    Ok(list.read_raw()?.iter().map(checked_text).collect())
}

/// The `hdf5` crate takes the bytes to be UTF-8, which in a damaged file they may not be.
fn checked_text(text: &VarLenUnicode) -> String {
    String::from_utf8_lossy(text.as_bytes()).into_owned()
}
