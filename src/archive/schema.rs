//! What an archive holds, apart from the numbers.

use sha2::{Digest, Sha256};
use std::ops::Range;

pub(crate) const TRIAL: &str = "trial";
pub(crate) const REPLICATE: &str = "replicate";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Labels {
    /// Names, and a description of each.
    Named(Vec<(String, String)>),
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    pub name: String,
    pub description: String,
    pub units: String,
    pub labels: Labels,
}

/// How a table reduces a variable over the replicates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Summary {
    Percentiles,
    Mean,
    /// The mean of zeros and ones.
    Probability,
    /// It has no replicates.
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Listed {
    OnRequest,
    Always,
    /// Also at the end of a run.
    Headline,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listing {
    pub table: String,
    pub summary: Summary,
    pub listed: Listed,
}

pub(crate) const SUMMARIES: [(&str, Summary); 4] = [
    ("percentiles", Summary::Percentiles),
    ("mean", Summary::Mean),
    ("probability", Summary::Probability),
    ("value", Summary::Value),
];
pub(crate) const LISTINGS: [(&str, Listed); 3] = [
    ("on request", Listed::OnRequest),
    ("always", Listed::Always),
    ("headline", Listed::Headline),
];

/// Its first axis is the trial. If it is listed and has replicates, they are its last axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub name: String,
    pub description: String,
    pub units: String,
    pub axes: Vec<String>,
    pub listing: Option<Listing>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Schema {
    pub axes: Vec<Axis>,
    pub variables: Vec<Variable>,
}

/// The root attributes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Provenance {
    pub format_version: u32,
    pub program_version: String,
    pub stream_version: u32,
    pub kind: String,
    pub title: String,
    pub job: String,
}

impl Axis {
    pub(crate) fn new(name: &str, description: &str, units: &str, labels: Labels) -> Self {
        Self {
            name: name.into(),
            description: description.into(),
            units: units.into(),
            labels,
        }
    }

    pub(crate) fn counting(name: &str, description: &str, units: &str, values: Range<i64>) -> Self {
        Self::new(name, description, units, Labels::Integers(values.collect()))
    }

    pub(crate) fn size(&self) -> usize {
        match &self.labels {
            Labels::Named(names) => names.len(),
            Labels::Integers(values) => values.len(),
            Labels::Numbers(values) => values.len(),
        }
    }

    pub(crate) fn label(&self, index: usize) -> String {
        match &self.labels {
            Labels::Named(names) => names[index].0.clone(),
            Labels::Integers(values) => values[index].to_string(),
            Labels::Numbers(values) => values[index].to_string(),
        }
    }

    pub(crate) fn names(&self) -> &[(String, String)] {
        if let Labels::Named(names) = &self.labels {
            names
        } else {
            &[]
        }
    }

    pub(crate) fn numbers(&self) -> Vec<f64> {
        match &self.labels {
            Labels::Named(_) => Vec::new(),
            Labels::Integers(values) => values.iter().map(|&value| value as f64).collect(),
            Labels::Numbers(values) => values.clone(),
        }
    }
}

impl Variable {
    pub(crate) fn has_replicates(&self) -> bool {
        self.axes.iter().any(|axis| axis == REPLICATE)
    }

    pub(crate) fn list(&mut self, table: &str, summary: Summary, listed: Listed) {
        self.listing = Some(Listing {
            table: table.into(),
            summary,
            listed,
        });
    }
}

impl Schema {
    /// Adds a variable over the trials and these axes.
    pub(crate) fn add(
        &mut self,
        (name, description, units): (&str, &str, &str),
        axes: &[&str],
    ) -> &mut Variable {
        let axes = [TRIAL]
            .iter()
            .chain(axes)
            .map(|axis| axis.to_string())
            .collect();
        self.variables.push(Variable {
            name: name.into(),
            description: description.into(),
            units: units.into(),
            axes,
            listing: None,
        });
        self.variables.last_mut().expect("one has just been added")
    }

    pub(crate) fn axis(&self, name: &str) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.name == name)
    }

    pub(crate) fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// Zero if there is no such axis.
    pub(crate) fn size(&self, axis: &str) -> usize {
        self.axis(axis).map_or(0, Axis::size)
    }

    pub(crate) fn shape(&self, variable: &Variable) -> Vec<usize> {
        variable.axes.iter().map(|axis| self.size(axis)).collect()
    }

    /// A slab is a variable's values for one trial and replicate. These are the numbers of its
    /// values over the axes before the replicate's, and over those after.
    pub(crate) fn slab_shape(&self, variable: &Variable) -> (usize, usize) {
        let shape = self.shape(variable);
        let place = variable
            .axes
            .iter()
            .position(|axis| axis == REPLICATE)
            .unwrap_or(shape.len());
        (
            shape[1..place].iter().product(),
            shape.iter().skip(place + 1).product(),
        )
    }

    pub(crate) fn slab_size(&self, variable: &Variable) -> usize {
        let (before, after) = self.slab_shape(variable);
        before * after
    }

    pub(crate) fn values_per_replicate(&self) -> usize {
        self.variables
            .iter()
            .filter(|variable| variable.has_replicates())
            .map(|variable| self.slab_size(variable))
            .sum()
    }

    /// Before compression.
    pub(crate) fn bytes(&self) -> u64 {
        self.variables
            .iter()
            .map(|variable| {
                8 * self
                    .shape(variable)
                    .iter()
                    .map(|&size| size as u64)
                    .product::<u64>()
            })
            .sum()
    }

    /// The ranges of replicates in which a trial is written and read, to bound memory.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (replicates, length) = (
            self.size(REPLICATE),
            (1_000_000 / self.values_per_replicate().max(1)).clamp(1, 1024),
        );
        (0..replicates)
            .step_by(length)
            .map(move |first| first..replicates.min(first + length))
    }

    /// The index ranges that hold one trial's slabs for some replicates.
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

/// SHA-256 of a variable's slabs, by trial and then replicate, as little-endian doubles. Unlike the
/// file's own checksum it does not depend on the HDF5 or zlib version.
#[derive(Clone, Default)]
pub(crate) struct Checksum(Sha256);

impl Checksum {
    pub(crate) fn add(&mut self, slab: &[f64]) {
        let mut bytes = [0; 1024];
        for values in slab.chunks(128) {
            bytes
                .chunks_exact_mut(8)
                .zip(values)
                .for_each(|(place, value)| place.copy_from_slice(&value.to_le_bytes()));
            self.0.update(&bytes[..8 * values.len()]);
        }
    }

    pub(crate) fn hex(self) -> String {
        format!("{:x}", self.0.finalize())
    }

    pub(crate) fn of_text(text: &str) -> String {
        format!("{:x}", Sha256::digest(text))
    }
}
