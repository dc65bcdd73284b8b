//! Makes a block of replicates into finished HDF5 chunks, and hashes it.
//!
//! The rank that computes a block does this, so rank 0 has only to place the bytes. Nothing here
//! calls HDF5 or the system's zlib: the two filters, shuffle and deflate, are applied by this code
//! and a pinned crate, so the bytes are the same on every machine.

use super::schema::{Checksum, Hash, REPLICATE, Schema, SlabShape, Variable};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;
use std::borrow::Cow;

/// The slabs of one unit, each with its variable's name. A variable that is left out is all NaN.
pub(crate) type Slabs = Vec<(String, Vec<f64>)>;

/// Higher levels cost the ranks much more time, and save rank 0 few bytes.
pub(super) const DEFLATE_LEVEL: u8 = 2;
/// The one NaN that is stored. CPUs differ in the bits of the NaNs that they make.
const STORED_NAN: f64 = f64::from_bits(0x7ff8 << 48);
/// Each chunk costs rank 0 time, but trajectories are read one SLA at a time. So those of a few
/// SLAs share a chunk, and those of many have one each.
const MOST_TRAJECTORIES_IN_CHUNK: usize = 8;

/// One variable's part of a block.
#[derive(Serialize, Deserialize)]
pub(crate) struct Packed<'a> {
    /// Of its slabs, in the order of the replicates.
    pub hash: Hash,
    /// In the order of [`Layout::offset`].
    #[serde(borrow)]
    pub chunks: Vec<Chunk<'a>>,
}

/// The bytes of a chunk, which rank 0 borrows from the journal's record.
#[derive(Serialize, Deserialize)]
pub(crate) struct Chunk<'a>(#[serde(borrow, with = "serde_bytes")] Cow<'a, Bytes>);

impl std::ops::Deref for Chunk<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// The part of each variable that has replicates, in the schema's order.
pub(crate) type PackedBlock<'a> = Vec<Packed<'a>>;

/// How a variable is cut into chunks. Each lies within one block of one trial.
pub(super) struct Layout {
    /// The size of each axis within a block.
    block: Vec<usize>,
    /// The replicates' place among the axes.
    replicate_axis: usize,
    /// Whether each row of a slab has a chunk of its own.
    is_by_row: bool,
}

impl Layout {
    /// For a variable without replicates, it is of no use.
    pub(super) fn new(schema: &Schema, variable: &Variable) -> Self {
        let ranges = schema.selection(variable, 0, &(0..schema.block_length));
        let SlabShape { rows, row_length } = schema.slab_shape(variable);
        Self {
            block: ranges.iter().map(|range| range.len()).collect(),
            replicate_axis: variable.place_of_axis(REPLICATE).unwrap_or(0),
            is_by_row: row_length > 1 && rows > MOST_TRAJECTORIES_IN_CHUNK,
        }
    }

    /// The size of each axis within a chunk.
    pub(super) fn shape(&self) -> Vec<usize> {
        let mut shape = self.block.clone();
        if self.is_by_row {
            shape[..self.replicate_axis].fill(1);
        }
        shape
    }

    /// Where a chunk begins, by its place among those of the block that begins at `replicate`.
    pub(super) fn offset(&self, trial: usize, replicate: usize, mut index: usize) -> Vec<u64> {
        let mut offset = vec![0; self.block.len()];
        for axis in (1..self.replicate_axis).rev() {
            offset[axis] = (index % self.block[axis]) as u64;
            index /= self.block[axis];
        }
        offset[0] = trial as u64;
        offset[self.replicate_axis] = replicate as u64;
        offset
    }
}

/// Packs the slabs of each replicate of one block.
pub(crate) fn pack(schema: &Schema, mut replicates: Vec<Slabs>) -> Result<PackedBlock<'static>> {
    let mut block = Vec::new();
    for variable in schema.variables.iter().filter(|own| own.has_replicates()) {
        let SlabShape { rows, row_length } = schema.slab_shape(variable);
        // HDF5 stores whole chunks, so the last block of a trial is padded.
        let mut values = vec![STORED_NAN; rows * schema.block_length * row_length];
        let mut checksum = Checksum::default();
        for (place, slabs) in replicates.iter_mut().enumerate() {
            let slab = take_slab(slabs, &variable.name, rows * row_length)?;
            checksum.add(&slab);
            // The replicates' rows are interleaved, as the order of the axes requires.
            for (row, of_row) in slab.chunks(row_length).enumerate() {
                let start = (row * schema.block_length + place) * row_length;
                values[start..start + row_length].copy_from_slice(of_row);
            }
        }
        let chunk_size = Layout::new(schema, variable).shape().iter().product();
        block.push(Packed {
            hash: checksum.finish(),
            chunks: values.chunks(chunk_size).map(filtered).collect(),
        });
    }
    Ok(block)
}

/// HDF5's shuffle puts the first bytes of all values first, and so on, which compresses better.
fn filtered(values: &[f64]) -> Chunk<'static> {
    let mut shuffled = vec![0; size_of_val(values)];
    for (place, plane) in shuffled.chunks_exact_mut(values.len()).enumerate() {
        for (byte, value) in plane.iter_mut().zip(values) {
            *byte = (value.to_bits() >> (8 * place)) as u8;
        }
    }
    let deflated = miniz_oxide::deflate::compress_to_vec_zlib(&shuffled, DEFLATE_LEVEL);
    Chunk(Cow::Owned(deflated.into()))
}

/// The most bytes that a packed block can take. Values that do not compress are stored as they are.
pub(crate) fn largest_packed_block(schema: &Schema) -> u64 {
    const AROUND_VARIABLE: usize = 40;
    const AROUND_CHUNK: usize = 24;
    let mut bytes = 0;
    for variable in schema.variables.iter().filter(|own| own.has_replicates()) {
        let values = schema.slab_size(variable) * schema.block_length;
        let chunk_size: usize = Layout::new(schema, variable).shape().iter().product();
        let plain = values * size_of::<f64>();
        bytes += plain + plain / 1000 + AROUND_VARIABLE + AROUND_CHUNK * (values / chunk_size);
    }
    bytes as u64
}

/// Removes a variable's slab from a unit, and makes it ready to store.
pub(super) fn take_slab(unit: &mut Slabs, variable: &str, size: usize) -> Result<Vec<f64>> {
    let Some(place) = unit.iter().position(|(name, _)| name == variable) else {
        return Ok(vec![STORED_NAN; size]);
    };
    let (_, mut slab) = unit.swap_remove(place);
    if slab.len() != size {
        let message = format!("{variable} has {} values, not {size}", slab.len());
        return Err(Error::Failed(message));
    }
    for value in &mut slab {
        *value = if value.is_nan() { STORED_NAN } else { *value };
    }
    Ok(slab)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::schema::{Axis, Provenance, TRIAL};
    use crate::archive::{Archive, Writer};

    /// HDF5's own filters read what these have written, with a short last block and in both
    /// layouts.
    #[test]
    fn packed_blocks_are_read_back_by_hdf5() {
        let sizes = [
            (TRIAL, 2),
            ("few", 3),
            ("many", 4),
            (REPLICATE, 5),
            ("year", 2),
        ];
        let mut schema = Schema {
            axes: sizes
                .map(|(name, size)| Axis::counting(name, "", "1", 0..size))
                .into(),
            variables: Vec::new(),
            block_length: 3,
        };
        schema.add(("together", "", "1"), &["few", REPLICATE, "year"]);
        schema.add(("apart", "", "1"), &["few", "many", REPLICATE, "year"]);
        let slab = |trial: usize, replicate: usize, size: usize| -> Vec<f64> {
            (0..size)
                .map(|place| (1000 * trial + 100 * replicate + place) as f64 / 7.0)
                .collect()
        };
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("archive");
        let provenance = Provenance {
            format_version: 2,
            program_version: String::new(),
            stream_version: 1,
            kind: String::new(),
            title: String::new(),
            job: String::new(),
        };
        let mut writer = Writer::create(&path, &provenance, &schema).unwrap();
        for trial in [1, 0] {
            for block in schema.blocks() {
                let unit = |own| {
                    vec![
                        ("together".into(), slab(trial, own, 6)),
                        ("apart".into(), slab(trial, own, 24)),
                    ]
                };
                let packed = pack(&schema, block.clone().map(unit).collect()).unwrap();
                assert!(
                    crate::codec::encode(&packed).len() as u64 <= largest_packed_block(&schema)
                );
                writer.place(trial, block.start, &packed).unwrap();
            }
            writer.finish_trial(trial, Slabs::new()).unwrap();
        }
        writer.finish().unwrap();

        let archive = Archive::open(&path).unwrap();
        for (name, size) in [("together", 6), ("apart", 24)] {
            let values = archive.values(name).unwrap().undamaged().unwrap();
            let expected: Vec<_> = (0..5).map(|replicate| slab(1, replicate, size)).collect();
            assert_eq!(values.slabs(1, &(0..5)).unwrap(), expected);
        }
    }
}
