//! Writes an archive: first its whole structure, and then its values, a block at a time.
//!
//! The same calls give the same bytes. For that, HDF5 is told to record no times, and objects are
//! made in a fixed order.

use super::chunks::{self, PackedBlock, Slabs};
use super::library::{hyperslab, write_chunk};
use super::scales::{self, AxisUse};
use super::schema::{Axis, Checksum, Hash, Labels, Provenance, Schema, TRIAL, Variable};
use crate::error::{Error, Result};
use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, File, H5Type, Location};
use std::ops::Range;
use std::path::Path;

/// An archive that is being written. Until it is finished, the file is of no use.
///
/// Trials may come in any order, but each must come whole: its blocks in their order, and then its
/// own values.
pub(crate) struct Writer<'a> {
    // The datasets must be closed before the file.
    variables: Vec<VariableWriter<'a>>,
    file: File,
}

impl<'a> Writer<'a> {
    /// Writes all but the values, in place of any file at `path`.
    pub(crate) fn create(path: &Path, provenance: &Provenance, schema: &'a Schema) -> Result<Self> {
        // The 1.8 format has checksums on its metadata, and every reader since 2008 opens it.
        let file = File::with_options()
            .with_fapl(|access| access.libver_v18())
            .with_fcpl(|creation| creation.obj_track_times(false))
            .create(path)?;
        write_root_attributes(&file, provenance, schema)?;
        let mut axes = Vec::new();
        for axis in &schema.axes {
            axes.push(WrittenAxis::create(&file, axis)?);
        }
        let mut variables = Vec::new();
        for variable in &schema.variables {
            variables.push(VariableWriter::create(&file, schema, variable)?);
        }
        link_axes(&axes, &variables)?;
        Ok(Self { variables, file })
    }

    /// Places the chunks of a trial's next block, which begins at this replicate.
    pub(crate) fn place(
        &mut self,
        trial: usize,
        replicate: usize,
        block: &PackedBlock,
    ) -> Result<()> {
        let writers = self
            .variables
            .iter_mut()
            .filter(|own| own.variable.has_replicates());
        for (writer, packed) in writers.zip(block) {
            writer.of_trial.add_hash(&packed.hash);
            for (index, chunk) in packed.chunks.iter().enumerate() {
                let offset = writer.layout.offset(trial, replicate, index);
                write_chunk(&writer.dataset, &offset, chunk)?;
            }
        }
        Ok(())
    }

    /// Writes the values that a trial has as a whole, after all its blocks.
    pub(crate) fn finish_trial(&mut self, trial: usize, mut slabs: Slabs) -> Result<()> {
        for writer in &mut self.variables {
            if !writer.variable.has_replicates() {
                writer.write_own_values(trial, &mut slabs)?;
            }
            writer.of_trials[trial] = std::mem::take(&mut writer.of_trial).finish();
        }
        Ok(())
    }

    /// Writes the checksums and closes the file, once every trial is finished.
    pub(crate) fn finish(self) -> Result<()> {
        for writer in &self.variables {
            let mut checksum = Checksum::default();
            for hash in &writer.of_trials {
                checksum.add_hash(hash);
            }
            set_text(&writer.dataset, "sha256", &checksum.hex())?;
        }
        // Dropping a dataset would swallow the error of a last write.
        self.file.flush()?;
        drop(self.variables);
        Ok(self.file.close()?)
    }
}

fn write_root_attributes(file: &File, provenance: &Provenance, schema: &Schema) -> Result<()> {
    for (name, count) in [
        ("format_version", provenance.format_version),
        ("stream_version", provenance.stream_version),
        ("block_length", schema.block_length as u32),
    ] {
        let attribute = file.new_attr::<i32>().create(name)?;
        attribute.write_scalar(&(count as i32))?;
    }
    set_text(file, "program", "strikelimit")?;
    set_text(file, "program_version", &provenance.program_version)?;
    set_text(file, "kind", &provenance.kind)?;
    set_text(file, "title", &provenance.title)?;
    set_text(file, "job", &provenance.job)?;
    set_text(file, "job_sha256", &Checksum::of_text(&provenance.job))?;

    // HDF5 lists datasets by name, so their order is recorded here.
    let axes = schema.axes.iter().map(|axis| axis.name.clone());
    set_text(file, "axes", &spaced(axes))?;
    let variables = schema.variables.iter();
    let variables = variables.map(|variable| variable.name.clone());
    set_text(file, "variables", &spaced(variables))?;

    // As coordinates, texts stay out of the way of xarray's means and quantiles.
    let named_axes = schema.axes.iter().filter(|axis| !axis.names().is_empty());
    let coordinates = named_axes.map(descriptions_name);
    set_text(file, "coordinates", &spaced(coordinates))
}

fn spaced(names: impl Iterator<Item = String>) -> String {
    names.collect::<Vec<_>>().join(" ")
}

/// The name of the dataset that describes each label of a named axis.
fn descriptions_name(axis: &Axis) -> String {
    format!("{}_description", axis.name)
}

/// An axis in the file.
struct WrittenAxis<'a> {
    name: &'a str,
    /// The labels.
    scale: Dataset,
    /// Only an axis of names has these.
    descriptions: Option<Dataset>,
}

impl<'a> WrittenAxis<'a> {
    fn create(file: &File, axis: &'a Axis) -> Result<Self> {
        let name = &axis.name;
        let scale = match &axis.labels {
            Labels::Named(named) => write_texts(file, name, named.iter().map(|(label, _)| label))?,
            Labels::Integers(values) => {
                // R has no 64-bit integers.
                let narrow: Vec<i32> = values.iter().map(|&value| value as i32).collect();
                write_list(file, name, &narrow)?
            }
            Labels::Numbers(values) => write_list(file, name, values)?,
        };
        describe(&scale, &axis.description, &axis.units)?;

        let mut descriptions = None;
        if !axis.names().is_empty() {
            let texts = axis.names().iter().map(|(_, description)| description);
            let dataset = write_texts(file, &descriptions_name(axis), texts)?;
            describe(&dataset, &format!("Description of each {name}"), "1")?;
            descriptions = Some(dataset);
        }
        Ok(Self {
            name,
            scale,
            descriptions,
        })
    }
}

/// Points each dataset to its axes, and each axis back to the datasets that use it.
fn link_axes(axes: &[WrittenAxis], writers: &[VariableWriter]) -> Result<()> {
    for writer in writers {
        let names = writer.variable.axes.iter();
        let own_axes = names.filter_map(|name| axes.iter().find(|axis| axis.name == name));
        let own_scales: Vec<&Dataset> = own_axes.map(|axis| &axis.scale).collect();
        scales::name_axes(&writer.dataset, &own_scales)?;
    }
    for axis in axes {
        let mut uses = Vec::new();
        for writer in writers {
            if let Some(place) = writer.variable.place_of_axis(axis.name) {
                let dataset = &writer.dataset;
                uses.push(AxisUse { dataset, place });
            }
        }
        if let Some(dataset) = &axis.descriptions {
            scales::name_axes(dataset, &[&axis.scale])?;
            uses.push(AxisUse { dataset, place: 0 });
        }
        scales::declare_axis(&axis.scale, axis.name, &uses)?;
    }
    Ok(())
}

/// A variable's dataset while it is being filled.
struct VariableWriter<'a> {
    schema: &'a Schema,
    variable: &'a Variable,
    dataset: Dataset,
    layout: chunks::Layout,
    /// Of the blocks so far of the trial that is being written.
    of_trial: Checksum,
    /// By trial.
    of_trials: Vec<Hash>,
}

impl<'a> VariableWriter<'a> {
    fn create(file: &File, schema: &'a Schema, variable: &'a Variable) -> Result<Self> {
        let mut builder = file.new_dataset::<f64>().obj_track_times(false);
        let shape = schema.shape(variable);
        let layout = chunks::Layout::new(schema, variable);
        if variable.has_replicates() {
            builder = builder
                .chunk(layout.shape())
                .shuffle()
                .deflate(chunks::DEFLATE_LEVEL);
        }
        let dataset = builder.shape(shape).create(variable.name.as_str())?;
        describe(&dataset, &variable.description, &variable.units)?;
        set_text(&dataset, "axes", &variable.axes.join(" "))?;
        if let Some(listing) = &variable.listing {
            set_text(&dataset, "table", &listing.table)?;
            set_text(&dataset, "summary", listing.summary.name())?;
            set_text(&dataset, "listed", listing.listed.name())?;
        }
        Ok(Self {
            schema,
            variable,
            dataset,
            layout,
            of_trial: Checksum::default(),
            of_trials: vec![Hash::default(); schema.size(TRIAL)],
        })
    }

    /// For a variable without replicates, whose one slab counts as the trial's one block.
    fn write_own_values(&mut self, trial: usize, slabs: &mut Slabs) -> Result<()> {
        let size = self.schema.slab_size(self.variable);
        let slab = chunks::take_slab(slabs, &self.variable.name, size)?;
        let mut checksum = Checksum::default();
        checksum.add(&slab);
        self.of_trial.add_hash(&checksum.finish());
        let ranges = self.schema.selection(self.variable, trial, &(0..1));
        let shape: Vec<usize> = ranges.iter().map(Range::len).collect();
        let view = ndarray::ArrayView::from_shape(shape, &slab)
            .map_err(|why| Error::Failed(why.to_string()))?;
        Ok(self.dataset.write_slice(view, hyperslab(&ranges))?)
    }
}

fn unicode(text: &str) -> Result<VarLenUnicode> {
    text.parse()
        .map_err(|why| Error::Failed(format!("{text:?} cannot be stored: {why}")))
}

/// Gives a file or a dataset an attribute of text.
fn set_text(owner: &Location, name: &str, text: &str) -> Result<()> {
    let attribute = owner.new_attr::<VarLenUnicode>().create(name)?;
    Ok(attribute.write_scalar(&unicode(text)?)?)
}

/// `long_name` is where netCDF's tools, and xarray's plots, look for a description.
fn describe(dataset: &Dataset, description: &str, units: &str) -> Result<()> {
    set_text(dataset, "description", description)?;
    set_text(dataset, "long_name", description)?;
    set_text(dataset, "units", units)
}

fn write_list<T: H5Type>(file: &File, name: &str, values: &[T]) -> Result<Dataset> {
    let builder = file.new_dataset_builder().obj_track_times(false);
    Ok(builder.with_data(values).create(name)?)
}

fn write_texts<'a>(
    file: &File,
    name: &str,
    texts: impl Iterator<Item = &'a String>,
) -> Result<Dataset> {
    let texts: Vec<VarLenUnicode> = texts.map(|text| unicode(text)).collect::<Result<_>>()?;
    write_list(file, name, &texts)
}
