//! Writes an archive: first its whole structure, and then its values, a block of replicates at a
//! time.
//!
//! The same input gives the same bytes. For that, HDF5 is told to record no times, objects are made
//! in a fixed order, and every NaN is given the same bits.

use super::library::hyperslab;
use super::scales::{self, AxisUse};
use super::schema::{
    Axis, Checksum, Labels, Provenance, REPLICATE, Schema, SlabShape, TRIAL, Variable,
};
use crate::error::{Error, Result};
use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, File, H5Type, Location};
use std::ops::Range;
use std::path::Path;

/// The slabs of one unit, each with its variable's name. A variable that is left out is all NaN.
pub(crate) type Slabs = Vec<(String, Vec<f64>)>;

/// Below this many values, chunks cost more than compression saves.
const WORTH_COMPRESSING: usize = 4096;
/// The fastest of zlib's levels, since the other ranks stand idle while the archive is written.
const DEFLATE_LEVEL: u8 = 1;
/// The one NaN that is stored. CPUs differ in the bits of the NaNs that they make.
const STORED_NAN: f64 = f64::from_bits(0x7ff8 << 48);

/// Writes a whole archive to `path`, in place of any file there. After an error the file is
/// incomplete, and the caller should delete it.
///
/// `fetch` gives the slabs of a trial's replicate, or with `None` those of the trial itself. It is
/// asked once for each, in order.
pub(crate) fn write(
    path: &Path,
    provenance: &Provenance,
    schema: &Schema,
    mut fetch: impl FnMut(usize, Option<usize>) -> Result<Slabs>,
) -> Result<()> {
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
    let mut writers = Vec::new();
    for variable in &schema.variables {
        writers.push(VariableWriter::create(&file, schema, variable)?);
    }
    link_axes(&axes, &writers)?;

    for trial in 0..schema.size(TRIAL) {
        for block in schema.blocks() {
            let mut units = Vec::with_capacity(block.len());
            for replicate in block.clone() {
                units.push(fetch(trial, Some(replicate))?);
            }
            for writer in &mut writers {
                if writer.variable.has_replicates() {
                    writer.write_block(trial, &block, &mut units)?;
                }
            }
        }
        let mut whole_trial = [fetch(trial, None)?];
        for writer in &mut writers {
            if !writer.variable.has_replicates() {
                writer.write_block(trial, &(0..1), &mut whole_trial)?;
            }
        }
    }
    for writer in &writers {
        set_text(&writer.dataset, "sha256", &writer.checksum.clone().hex())?;
    }
    // Dropping a dataset would swallow the error of a last write.
    file.flush()?;
    drop(writers);
    drop(axes);
    Ok(file.close()?)
}

fn write_root_attributes(file: &File, provenance: &Provenance, schema: &Schema) -> Result<()> {
    for (name, version) in [
        ("format_version", provenance.format_version),
        ("stream_version", provenance.stream_version),
    ] {
        let attribute = file.new_attr::<i32>().create(name)?;
        attribute.write_scalar(&(version as i32))?;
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
    /// Of the slabs written so far.
    checksum: Checksum,
}

impl<'a> VariableWriter<'a> {
    fn create(file: &File, schema: &'a Schema, variable: &'a Variable) -> Result<Self> {
        let mut builder = file.new_dataset::<f64>().obj_track_times(false);
        let shape = schema.shape(variable);
        if shape.iter().product::<usize>() >= WORTH_COMPRESSING && variable.has_replicates() {
            builder = builder
                .chunk(chunk_shape(schema, variable))
                .shuffle()
                .deflate(DEFLATE_LEVEL)
                .fletcher32();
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
            checksum: Checksum::default(),
        })
    }

    /// Takes this variable's slab out of each of `units`, one for each replicate, and writes them.
    fn write_block(
        &mut self,
        trial: usize,
        replicates: &Range<usize>,
        units: &mut [Slabs],
    ) -> Result<()> {
        let SlabShape { rows, row_length } = self.schema.slab_shape(self.variable);
        let unit_count = units.len();
        let mut block = vec![0.0; rows * unit_count * row_length];
        for (place, unit) in units.iter_mut().enumerate() {
            let slab = take_slab(unit, &self.variable.name, rows * row_length)?;
            self.checksum.add(&slab);
            // The replicates' rows are interleaved, as the order of the axes requires.
            for (row, values) in slab.chunks(row_length).enumerate() {
                let start = (row * unit_count + place) * row_length;
                block[start..start + row_length].copy_from_slice(values);
            }
        }
        let ranges = self.schema.selection(self.variable, trial, replicates);
        let shape: Vec<usize> = ranges.iter().map(Range::len).collect();
        let view = ndarray::ArrayView::from_shape(shape, &block)
            .map_err(|why| Error::Failed(why.to_string()))?;
        Ok(self.dataset.write_slice(view, hyperslab(&ranges))?)
    }
}

/// The part of a variable that is compressed as one. It lies within one block of one trial, so that
/// each is written only once.
fn chunk_shape(schema: &Schema, variable: &Variable) -> Vec<usize> {
    let first_block = schema.blocks().next().unwrap_or(0..1);
    let ranges = schema.selection(variable, 0, &first_block);
    let mut chunk: Vec<usize> = ranges.iter().map(Range::len).collect();
    // Trajectories, which have an axis after the replicate's, are read one SLA at a time.
    if let Some(place) = variable.place_of_axis(REPLICATE)
        && place + 1 < chunk.len()
    {
        chunk[..place].fill(1);
    }
    chunk
}

/// Removes a variable's slab from a unit, and makes it ready to store.
fn take_slab(unit: &mut Slabs, variable: &str, size: usize) -> Result<Vec<f64>> {
    let Some(place) = unit.iter().position(|(name, _)| name == variable) else {
        return Ok(vec![STORED_NAN; size]);
    };
    let (_, mut slab) = unit.swap_remove(place);
    if slab.len() != size {
        return Err(Error::Failed(format!(
            "{variable} has {} values, not {size}",
            slab.len()
        )));
    }
    for value in &mut slab {
        *value = if value.is_nan() { STORED_NAN } else { *value };
    }
    Ok(slab)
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
