//! Writes an archive, a block of replicates at a time. The same input gives the same bytes.

use super::scales;
use super::schema::{
    Axis, Checksum, LISTINGS, Labels, Provenance, REPLICATE, SUMMARIES, Schema, TRIAL, Variable,
};
use crate::error::{Error, Result};
use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, File, H5Type, Hyperslab, Location, SliceOrIndex};
use std::ops::Range;
use std::path::Path;

/// Slabs by variable name. A variable that is left out is all NaN.
pub(crate) type Slabs = Vec<(String, Vec<f64>)>;

/// Below this many values, chunks cost more than compression saves.
const WORTH_COMPRESSING: usize = 4096;

impl From<hdf5::Error> for Error {
    fn from(why: hdf5::Error) -> Self {
        // Of a failed system call's long story, only the system's own words help.
        let text = why.to_string();
        let cause = text
            .split_once("error message = '")
            .and_then(|(_, rest)| rest.split_once('\''));
        Error::Failed(cause.map_or(text.as_str(), |cause| cause.0).into())
    }
}

pub(crate) fn hyperslab(ranges: &[Range<usize>]) -> Hyperslab {
    ranges
        .iter()
        .cloned()
        .map(SliceOrIndex::from)
        .collect::<Vec<_>>()
        .into()
}

fn unicode(text: &str) -> Result<VarLenUnicode> {
    text.parse()
        .map_err(|why| Error::Failed(format!("{text:?} cannot be stored: {why}")))
}

fn note(on: &Location, texts: &[(&str, &str)]) -> Result<()> {
    texts.iter().try_for_each(|(name, text)| {
        Ok(on
            .new_attr::<VarLenUnicode>()
            .create(*name)?
            .write_scalar(&unicode(text)?)?)
    })
}

fn describe(on: &Location, description: &str, units: &str) -> Result<()> {
    note(
        on,
        &[
            ("description", description),
            ("long_name", description),
            ("units", units),
        ],
    )
}

fn list<T: H5Type>(file: &File, name: &str, values: &[T]) -> Result<Dataset> {
    Ok(file
        .new_dataset_builder()
        .obj_track_times(false)
        .with_data(values)
        .create(name)?)
}

/// The scale, and for named things their descriptions.
fn write_axis(file: &File, axis: &Axis) -> Result<(Dataset, Option<Dataset>)> {
    let texts = |name: &str, pick: fn(&(String, String)) -> &str| {
        list(
            file,
            name,
            &axis
                .names()
                .iter()
                .map(|pair| unicode(pick(pair)))
                .collect::<Result<Vec<_>>>()?,
        )
    };
    let scale = match &axis.labels {
        Labels::Named(_) => texts(&axis.name, |pair| &pair.0)?,
        // R has no 64-bit integers.
        Labels::Integers(values) => list(
            file,
            &axis.name,
            &values.iter().map(|&value| value as i32).collect::<Vec<_>>(),
        )?,
        Labels::Numbers(values) => list(file, &axis.name, values)?,
    };
    describe(&scale, &axis.description, &axis.units)?;
    let descriptions = (!axis.names().is_empty())
        .then(|| texts(&format!("{}_description", axis.name), |pair| &pair.1))
        .transpose()?;
    descriptions.iter().try_for_each(|dataset| {
        describe(dataset, &format!("Description of each {}", axis.name), "1")
    })?;
    Ok((scale, descriptions))
}

fn create(file: &File, schema: &Schema, variable: &Variable) -> Result<Dataset> {
    let mut builder = file.new_dataset::<f64>().obj_track_times(false);
    let shape = schema.shape(variable);
    if shape.iter().product::<usize>() >= WORTH_COMPRESSING && variable.has_replicates() {
        let block = schema.selection(variable, 0, &schema.blocks().next().unwrap_or(0..1));
        let mut chunk: Vec<usize> = block.iter().map(Range::len).collect();
        // Trajectories are read one SLA at a time.
        if let Some(place) = variable
            .axes
            .iter()
            .position(|axis| axis == REPLICATE)
            .filter(|place| place + 1 < shape.len())
        {
            chunk[..place].fill(1);
        }
        builder = builder.chunk(chunk).shuffle().deflate(1).fletcher32();
    }
    let dataset = builder.shape(shape).create(variable.name.as_str())?;
    describe(&dataset, &variable.description, &variable.units)?;
    note(&dataset, &[("axes", &variable.axes.join(" "))])?;
    if let Some(listing) = &variable.listing {
        let (summary, listed) = (
            SUMMARIES[listing.summary as usize].0,
            LISTINGS[listing.listed as usize].0,
        );
        note(
            &dataset,
            &[
                ("table", &listing.table),
                ("summary", summary),
                ("listed", listed),
            ],
        )?;
    }
    Ok(dataset)
}

struct Column<'a> {
    variable: &'a Variable,
    dataset: Dataset,
    checksum: Checksum,
}

impl Column<'_> {
    fn write(
        &mut self,
        schema: &Schema,
        trial: usize,
        replicates: &Range<usize>,
        units: &mut [Slabs],
    ) -> Result<()> {
        let ((before, after), count) = (schema.slab_shape(self.variable), units.len());
        let mut block = vec![0.0; before * count * after];
        for (nth, unit) in units.iter_mut().enumerate() {
            let found = unit.iter().position(|slab| slab.0 == self.variable.name);
            let mut slab = found.map_or_else(
                || vec![f64::NAN; before * after],
                |found| unit.swap_remove(found).1,
            );
            if slab.len() != before * after {
                return Err(Error::Failed(format!(
                    "{} has {} values, not {}",
                    self.variable.name,
                    slab.len(),
                    before * after
                )));
            }
            // CPUs differ in the bits of the NaNs that they make.
            slab.iter_mut().for_each(|value| {
                *value = if value.is_nan() {
                    f64::from_bits(0x7ff8 << 48)
                } else {
                    *value
                }
            });
            self.checksum.add(&slab);
            for (row, values) in slab.chunks(after).enumerate() {
                block[(row * count + nth) * after..][..after].copy_from_slice(values);
            }
        }
        let ranges = schema.selection(self.variable, trial, replicates);
        let view = ndarray::ArrayView::from_shape(
            ranges.iter().map(Range::len).collect::<Vec<_>>(),
            &block,
        );
        Ok(self.dataset.write_slice(
            view.map_err(|why| Error::Failed(why.to_string()))?,
            hyperslab(&ranges),
        )?)
    }
}

/// `fetch` gives the slabs of a trial's replicate, or with `None` those of the trial itself.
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
    for (name, version) in [
        ("format_version", provenance.format_version),
        ("stream_version", provenance.stream_version),
    ] {
        file.new_attr::<i32>()
            .create(name)?
            .write_scalar(&(version as i32))?;
    }
    let axis_names = schema
        .axes
        .iter()
        .map(|axis| axis.name.as_str())
        .collect::<Vec<_>>()
        .join(" ");
    let variable_names = schema
        .variables
        .iter()
        .map(|variable| variable.name.as_str())
        .collect::<Vec<_>>()
        .join(" ");
    let Provenance {
        program_version,
        kind,
        title,
        job,
        ..
    } = provenance;
    note(
        &file,
        &[
            ("program", "strikelimit"),
            ("program_version", program_version),
            ("kind", kind),
            ("title", title),
        ],
    )?;
    note(
        &file,
        &[
            ("job", job),
            ("job_sha256", &Checksum::of_text(job)),
            ("axes", &axis_names),
            ("variables", &variable_names),
        ],
    )?;

    // As coordinates, texts stay out of the way of xarray's means and quantiles.
    let described = schema
        .axes
        .iter()
        .filter(|axis| !axis.names().is_empty())
        .map(|axis| format!("{}_description", axis.name));
    note(
        &file,
        &[("coordinates", &described.collect::<Vec<_>>().join(" "))],
    )?;

    let axes = schema
        .axes
        .iter()
        .map(|axis| write_axis(&file, axis))
        .collect::<Result<Vec<_>>>()?;
    let column = |variable| {
        Ok(Column {
            variable,
            dataset: create(&file, schema, variable)?,
            checksum: Checksum::default(),
        })
    };
    let mut columns = schema
        .variables
        .iter()
        .map(column)
        .collect::<Result<Vec<_>>>()?;
    let scale_of = |name: &String| {
        schema
            .axes
            .iter()
            .position(|axis| axis.name == *name)
            .map(|place| &axes[place].0)
    };
    for Column {
        variable, dataset, ..
    } in &columns
    {
        scales::name_axes(
            dataset,
            &variable
                .axes
                .iter()
                .filter_map(scale_of)
                .collect::<Vec<_>>(),
        )?;
    }
    for (axis, (scale, descriptions)) in schema.axes.iter().zip(&axes) {
        descriptions
            .iter()
            .try_for_each(|dataset| scales::name_axes(dataset, &[scale]))?;
        let users = columns.iter().filter_map(|c| {
            Some((
                &c.dataset,
                c.variable.axes.iter().position(|name| *name == axis.name)?,
            ))
        });
        scales::declare_axis(
            scale,
            &axis.name,
            &users
                .chain(descriptions.iter().map(|dataset| (dataset, 0)))
                .collect::<Vec<_>>(),
        )?;
    }

    for trial in 0..schema.size(TRIAL) {
        for block in schema.blocks().map(Some).chain([None]) {
            let mut units = match &block {
                Some(block) => block
                    .clone()
                    .map(|replicate| fetch(trial, Some(replicate)))
                    .collect::<Result<_>>()?,
                None => vec![fetch(trial, None)?],
            };
            for column in columns
                .iter_mut()
                .filter(|column| column.variable.has_replicates() == block.is_some())
            {
                column.write(schema, trial, block.as_ref().unwrap_or(&(0..1)), &mut units)?;
            }
        }
    }
    for Column {
        dataset, checksum, ..
    } in &columns
    {
        note(dataset, &[("sha256", &checksum.clone().hex())])?;
    }
    // Dropping a dataset would swallow the error of a last write.
    file.flush()?;
    drop((columns, axes));
    Ok(file.close()?)
}
