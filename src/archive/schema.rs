//! What an archive holds, apart from the numbers: its axes, variables, origin and checksums.
//!
//! A study declares a [`Schema`] before anything is computed, and a reader gets the same one back
//! from the file. Nothing here touches HDF5.

use crate::population::quantity::Quantity;
use sha2::{Digest, Sha256};
use std::ops::Range;

/// The name of the axis that comes first in every variable.
pub(crate) const TRIAL: &str = "trial";
/// The name of the axis over which tables take percentiles and means.
pub(crate) const REPLICATE: &str = "replicate";

/// A block holds at most about this many values of all variables together, which is 8 MB.
const VALUES_IN_BLOCK: usize = 1_000_000;
/// The most replicates in a block, however small they are.
const MOST_REPLICATES_IN_BLOCK: usize = 1024;

/// What stands at each place along an axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Labels {
    /// Names, and a description of each, as of trials and SLAs.
    Named(Vec<(String, String)>),
    /// Whole numbers, such as years. The file keeps 32 bits of each.
    Integers(Vec<i64>),
    /// Real numbers, such as harvest rates.
    Numbers(Vec<f64>),
}

/// One dimension, which any number of variables may share.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    /// The name of its dataset. It has no spaces, since the file lists names with spaces between.
    pub name: String,
    /// A phrase fit to label a figure's axis.
    pub description: String,
    /// The units of its labels; "1" if they have none.
    pub units: String,
    /// One for each place, and at least one.
    pub labels: Labels,
}

/// How a table reduces a variable over the replicates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Summary {
    /// The percentiles that the user asks for.
    Percentiles,
    /// The arithmetic mean.
    Mean,
    /// The mean of zeros and ones.
    Probability,
    /// It has no replicates, and is shown as it is.
    Value,
}

/// When a variable appears in tables. Each level includes the occasions of those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Listed {
    /// When it is named, or all are asked for.
    OnRequest,
    /// In the tables that are shown by default.
    Always,
    /// Also at the end of a run.
    Headline,
}

/// How a variable is tabled.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listing {
    /// The title of its table, which variables with the same title share.
    pub table: String,
    /// What is shown of its replicates.
    pub summary: Summary,
    /// When it is shown.
    pub listed: Listed,
}

/// An array of numbers over some axes, in which NaN stands for no value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    /// The name of its dataset, without spaces. Slabs are matched to it by this name.
    pub name: String,
    /// A phrase fit to head a column.
    pub description: String,
    /// The units of its values; "1" if they have none.
    pub units: String,
    /// The first is the trial. If it is listed and has replicates, they are the last.
    pub axes: Vec<String>,
    /// `None` for what no table shows, such as a trajectory.
    pub listing: Option<Listing>,
}

/// The layout of a whole archive.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Schema {
    /// Every axis that a variable names, with those of the trials and the replicates among them.
    pub axes: Vec<Axis>,
    /// In the order in which they are written and tabled.
    pub variables: Vec<Variable>,
    /// The replicates of a trial that are computed, compressed and hashed together; at least 1.
    pub block_length: usize,
}

/// What made an archive, as its root attributes record. It holds no time or host, so that the same
/// job gives the same bytes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Provenance {
    /// The writer's [`crate::version::FORMAT`].
    pub format_version: u32,
    /// The writer's [`crate::version::PROGRAM`].
    pub program_version: String,
    /// The writer's [`crate::version::STREAMS`].
    pub stream_version: u32,
    /// The kind of job, as a job file names it.
    pub kind: String,
    /// The job's title, which heads the report.
    pub title: String,
    /// The text of the resolved job, from which the archive can be computed again.
    pub job: String,
}

/// How a slab lies about the replicate axis. In the file, each of its rows is followed by the same
/// row of the next replicate.
#[derive(Clone, Copy)]
pub(crate) struct SlabShape {
    /// The product of the sizes of the axes between the trial's and the replicate's.
    pub rows: usize,
    /// The product of the sizes of the axes after the replicate's; 1 if there is no such axis.
    pub row_length: usize,
}

impl Summary {
    /// Every variant, for finding one by its name.
    pub(crate) const ALL: [Self; 4] = [
        Self::Percentiles,
        Self::Mean,
        Self::Probability,
        Self::Value,
    ];

    /// The text of a variable's `summary` attribute.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Percentiles => "percentiles",
            Self::Mean => "mean",
            Self::Probability => "probability",
            Self::Value => "value",
        }
    }
}

impl Listed {
    /// Every variant, for finding one by its name.
    pub(crate) const ALL: [Self; 3] = [Self::OnRequest, Self::Always, Self::Headline];

    /// The text of a variable's `listed` attribute.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::OnRequest => "on request",
            Self::Always => "always",
            Self::Headline => "headline",
        }
    }
}

impl Axis {
    /// An axis with any kind of labels.
    pub(crate) fn new(name: &str, description: &str, units: &str, labels: Labels) -> Self {
        Self {
            name: name.into(),
            description: description.into(),
            units: units.into(),
            labels,
        }
    }

    /// An axis of consecutive whole numbers.
    pub(crate) fn counting(name: &str, description: &str, units: &str, values: Range<i64>) -> Self {
        Self::new(name, description, units, Labels::Integers(values.collect()))
    }

    /// The number of places along it.
    pub(crate) fn size(&self) -> usize {
        match &self.labels {
            Labels::Named(names) => names.len(),
            Labels::Integers(values) => values.len(),
            Labels::Numbers(values) => values.len(),
        }
    }

    /// The label at a place, as text. Panics beyond the end.
    pub(crate) fn label(&self, index: usize) -> String {
        match &self.labels {
            Labels::Named(names) => {
                let (name, _description) = &names[index];
                name.clone()
            }
            Labels::Integers(values) => values[index].to_string(),
            Labels::Numbers(values) => values[index].to_string(),
        }
    }

    /// Each name with its description; none if the labels are numbers.
    pub(crate) fn names(&self) -> &[(String, String)] {
        match &self.labels {
            Labels::Named(names) => names,
            Labels::Integers(_) | Labels::Numbers(_) => &[],
        }
    }

    /// The labels as numbers; none if they are names.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        match &self.labels {
            Labels::Named(_) => Vec::new(),
            Labels::Integers(values) => values.iter().map(|&value| value as f64).collect(),
            Labels::Numbers(values) => values.clone(),
        }
    }
}

impl Variable {
    /// Whether it has a slab for each replicate, and not just one for each trial.
    pub(crate) fn has_replicates(&self) -> bool {
        self.place_of_axis(REPLICATE).is_some()
    }

    /// Where an axis comes among its own, if it has that axis.
    pub(crate) fn place_of_axis(&self, name: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis == name)
    }

    /// Puts it in the table of this title.
    pub(crate) fn list(&mut self, table: &str, summary: Summary, listed: Listed) {
        self.listing = Some(Listing {
            table: table.into(),
            summary,
            listed,
        });
    }
}

impl Schema {
    /// Adds a variable over the trials and these further axes. It is in no table until it is given
    /// one with [`Variable::list`].
    pub(crate) fn add(
        &mut self,
        (name, description, units): (&str, &str, &str),
        axes: &[&str],
    ) -> &mut Variable {
        let all_axes = [TRIAL].iter().chain(axes);
        self.variables.push(Variable {
            name: name.into(),
            description: description.into(),
            units: units.into(),
            axes: all_axes.map(|axis| axis.to_string()).collect(),
            listing: None,
        });
        self.variables.last_mut().expect("one has just been added")
    }

    /// [`Self::add`], for an entry in a table of quantities.
    pub(crate) fn add_quantity(&mut self, quantity: Quantity, axes: &[&str]) -> &mut Variable {
        self.add((quantity.name, quantity.description, quantity.units), axes)
    }

    /// The axis of exactly this name, if there is one.
    pub(crate) fn axis(&self, name: &str) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.name == name)
    }

    /// The variable of exactly this name, if there is one.
    pub(crate) fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// The number of places along an axis; zero if there is no such axis.
    pub(crate) fn size(&self, axis: &str) -> usize {
        self.axis(axis).map_or(0, Axis::size)
    }

    /// The size of each of a variable's axes.
    pub(crate) fn shape(&self, variable: &Variable) -> Vec<usize> {
        variable.axes.iter().map(|axis| self.size(axis)).collect()
    }

    /// How the variable's values for one trial and replicate lie in the file.
    pub(crate) fn slab_shape(&self, variable: &Variable) -> SlabShape {
        let shape = self.shape(variable);
        let replicate_place = variable.place_of_axis(REPLICATE).unwrap_or(shape.len());
        SlabShape {
            rows: shape[1..replicate_place].iter().product(),
            row_length: shape.iter().skip(replicate_place + 1).product(),
        }
    }

    /// How many values the variable has for one trial and replicate.
    pub(crate) fn slab_size(&self, variable: &Variable) -> usize {
        let SlabShape { rows, row_length } = self.slab_shape(variable);
        rows * row_length
    }

    /// How many values one replicate of one trial has, in all variables together.
    pub(crate) fn values_per_replicate(&self) -> usize {
        self.variables
            .iter()
            .filter(|variable| variable.has_replicates())
            .map(|variable| self.slab_size(variable))
            .sum()
    }

    /// The size of all the variables' values, before compression.
    pub(crate) fn bytes(&self) -> u64 {
        let mut values = 0;
        for variable in &self.variables {
            let sizes = self.shape(variable).into_iter().map(|size| size as u64);
            values += sizes.product::<u64>();
        }
        values * size_of::<f64>() as u64
    }

    /// The most replicates that a block can have and still be held in memory.
    pub(crate) fn longest_block(&self) -> usize {
        let fitting = VALUES_IN_BLOCK / self.values_per_replicate().max(1);
        fitting.clamp(1, MOST_REPLICATES_IN_BLOCK)
    }

    /// How many blocks each trial has.
    pub(crate) fn block_count(&self) -> usize {
        self.size(REPLICATE).div_ceil(self.block_length)
    }

    /// The replicates of one block. The last block may have fewer than the others.
    pub(crate) fn block(&self, index: usize) -> Range<usize> {
        let first = index * self.block_length;
        first..self.size(REPLICATE).min(first + self.block_length)
    }

    /// The replicates of each of a trial's blocks.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.block_count()).map(|index| self.block(index))
    }

    /// The range on each of a variable's axes that holds one trial's slabs for some replicates.
    pub(crate) fn selection(
        &self,
        variable: &Variable,
        trial: usize,
        replicates: &Range<usize>,
    ) -> Vec<Range<usize>> {
        let range = |axis: &String| match axis.as_str() {
            TRIAL => trial..trial + 1,
            REPLICATE => replicates.clone(),
            other => 0..self.size(other),
        };
        variable.axes.iter().map(range).collect()
    }
}

/// A finished [`Checksum`].
pub(crate) type Hash = [u8; 32];

/// A SHA-256 of values as little-endian doubles, or of other such hashes. Unlike a checksum of the
/// file, it does not depend on the HDF5 version.
///
/// A block's is of its slabs, a trial's of its blocks' hashes, and a variable's of its trials'. So
/// the ranks can hash their own blocks. In format 1 a variable's was of all its slabs.
#[derive(Clone, Default)]
pub(crate) struct Checksum(Sha256);

impl Checksum {
    /// Takes in the next slab.
    pub(crate) fn add(&mut self, slab: &[f64]) {
        // The hash is much faster when it is fed many values at once.
        const VALUES_AT_ONCE: usize = 128;
        let mut bytes = [0; VALUES_AT_ONCE * size_of::<f64>()];
        for values in slab.chunks(VALUES_AT_ONCE) {
            for (place, value) in bytes.chunks_exact_mut(size_of::<f64>()).zip(values) {
                place.copy_from_slice(&value.to_le_bytes());
            }
            self.0.update(&bytes[..size_of_val(values)]);
        }
    }

    /// Takes in the hash of the next part.
    pub(crate) fn add_hash(&mut self, hash: &Hash) {
        self.0.update(hash);
    }

    /// The hash of all that has been added.
    pub(crate) fn finish(self) -> Hash {
        self.0.finalize().into()
    }

    /// The digest of all that has been added, as 64 hexadecimal digits.
    pub(crate) fn hex(self) -> String {
        format!("{:x}", self.0.finalize())
    }

    /// The digest of a text, as `sha256sum` prints it.
    pub(crate) fn of_text(text: &str) -> String {
        format!("{:x}", Sha256::digest(text))
    }
}
