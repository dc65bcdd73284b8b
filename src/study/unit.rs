//! A unit of a study's work: the stage that it belongs to, what it is given and what it returns.
//!
//! Studies and the driver speak to each other in these terms. A unit may be computed on any rank,
//! so all that it needs from an earlier stage reaches it as plain data.

use super::bayes::posteriors::Given;
use crate::archive::Slabs;
use crate::codec;
use crate::management::sla::Candidate;
use serde::{Deserialize, Serialize};
use std::iter::{repeat, repeat_n};

/// Each trial goes through the stages in this order. A kind of job need not have them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Stage {
    /// Weighs the draws of a posterior, in blocks and rounds. The driver does it, for any kind.
    Sample,
    /// Finds what a trial's replicates share, such as a calibration, once for each distinct stock.
    Prepare,
    /// Brings each replicate of each trial to the start of management.
    Condition,
    /// Computes each replicate's results, from what its conditioning carried over.
    Simulate,
    /// Computes the values that each trial has as a whole.
    Summarise,
}

impl Stage {
    /// Every stage, in order.
    pub(crate) const ALL: [Self; 5] = [
        Self::Sample,
        Self::Prepare,
        Self::Condition,
        Self::Simulate,
        Self::Summarise,
    ];

    /// Whether it has a unit for each replicate, and not just one for each trial.
    pub(crate) fn has_replicates(self) -> bool {
        matches!(self, Self::Condition | Self::Simulate)
    }
}

/// Which unit to compute, and what it is given besides the job.
#[derive(Clone, Copy)]
pub(crate) struct Unit<'a> {
    /// The stage that is being run.
    pub stage: Stage,
    /// The trial's place in the job.
    pub trial: usize,
    /// Counted from 0, which it also is in a stage without replicates.
    pub replicate: usize,
    /// What it shares with the trial's other units.
    pub context: &'a Context,
    /// In a simulation, the `carry` of the same replicate's conditioning. Otherwise it is empty.
    pub carried: &'a [u8],
    /// The SLAs that a simulation runs: the job's, or the variants of a search.
    pub slas: &'a [Candidate],
}

/// What all units of a trial share in one stage.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Context {
    /// The `carry` of the preparation that serves the trial; empty if there is none.
    pub prepared: Vec<u8>,
    /// The mean slab, over the replicates, of each variable in `Study::averaged`, in that order.
    pub means: Vec<Vec<f64>>,
    /// The kept draws of the replicates that are being computed.
    pub posterior: Given,
}

/// What a unit returns.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// An encoded value for a later stage, which the archive does not keep.
    #[serde(with = "serde_bytes")]
    pub carry: Vec<u8>,
    /// The unit's part of each of the archive's variables.
    pub slabs: Slabs,
}

impl Outcome {
    /// An outcome that hands `value` to a later stage, and has no slabs yet.
    pub(super) fn carrying(value: &impl Serialize) -> Self {
        Self {
            carry: codec::encode(value),
            slabs: Vec::new(),
        }
    }

    /// Appends to a variable's slab. Values must come in the order of the variable's axes, with the
    /// last axis changing fastest.
    pub(super) fn put(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        match self.slabs.iter_mut().find(|(known, _)| known == name) {
            Some((_, slab)) => slab.extend(values),
            None => self.slabs.push((name.into(), values.into_iter().collect())),
        }
    }

    /// Appends exactly `length` values, of which those beyond `values` are NaN. That is how trials
    /// of different lengths share an axis.
    pub(super) fn put_padded(
        &mut self,
        name: &str,
        values: impl IntoIterator<Item = f64>,
        length: usize,
    ) {
        self.put(
            name,
            values.into_iter().chain(repeat(f64::NAN)).take(length),
        );
    }
}

/// A series that begins `places` late on its axis, with NaN until then.
pub(super) fn delayed(
    values: impl IntoIterator<Item = f64>,
    places: usize,
) -> impl Iterator<Item = f64> {
    repeat_n(f64::NAN, places).chain(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_padded_series_fills_one_row_of_its_slab() {
        let mut outcome = Outcome::default();
        outcome.put_padded("catch", delayed([1.0], 1), 3);
        outcome.put_padded("catch", [2.0, 3.0, 4.0, 5.0], 3);
        assert_eq!(
            format!("{:?}", outcome.slabs),
            r#"[("catch", [NaN, 1.0, NaN, 2.0, 3.0, 4.0])]"#
        );
    }
}
