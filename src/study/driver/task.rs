//! What rank 0 asks of a rank, and what comes back.

use super::agenda::Step;
use super::means::Term;
use crate::archive::Slabs;
use crate::archive::chunks::PackedBlock;
use crate::codec;
use crate::error::Result;
use crate::study::unit::Context;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::ops::Range;

/// What all units share. No rank but 0 reads the job's files.
#[derive(Serialize, Deserialize)]
pub(super) struct Setup {
    /// The text of the resolved job, which holds its data too.
    pub job: String,
    /// The folder of the job file.
    pub folder: OsString,
    /// Whether external SLAs run from the files in `folder`, not from copies of the job's text.
    pub in_place: bool,
    /// The command that would run this job, for the message about a failed replicate.
    pub command: Option<String>,
}

/// One of a job's SLAs, with some of its numbers changed. It is what a search scores.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variant {
    /// The SLA's place in the job.
    pub sla: usize,
    /// Keys of its `[[sla]]`, with their new values.
    pub numbers: Vec<(String, f64)>,
}

/// The input of one unit.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// Check these trials. The result is each one's warnings, or `None` if it is refused.
    Check(Range<usize>),
    /// Do a step. The result is a [`Reply`].
    Step(Box<Task>),
}

/// A step, with all that it needs.
#[derive(Serialize, Deserialize)]
pub(super) struct Task {
    /// Which it is.
    pub step: Step,
    /// Those that are wanted of its block.
    pub replicates: Vec<usize>,
    /// What earlier steps hand on.
    pub context: Context,
    /// How a simulation is sent back.
    pub form: Form,
}

/// How a simulation is sent back.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Form {
    /// Ready for the archive.
    Chunks,
    /// As numbers.
    Slabs {
        /// The variables that are wanted, if not all.
        variables: Option<Vec<String>>,
        /// What is run in place of the job's SLAs, unless it is empty. The block then stays
        /// conditioned, for the next variants.
        variants: Vec<Variant>,
    },
}

/// The values of one replicate, or of a trial as a whole.
#[derive(Serialize, Deserialize)]
pub(crate) struct Computed {
    /// `None` for the trial.
    pub replicate: Option<usize>,
    /// By variable.
    pub slabs: Slabs,
}

/// What a step gives for the archive, or for whoever asked.
#[derive(Serialize, Deserialize)]
pub(crate) enum Payload<'a> {
    /// A simulated block.
    Chunks(#[serde(borrow)] PackedBlock<'a>),
    /// The replicates of a block, a trial's own values, or nothing.
    Slabs(Vec<Computed>),
}

/// What a step hands on to later ones. It is encoded first, so it can be decoded without the rest.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct HandedOn {
    /// What a preparation found.
    pub prepared: Vec<u8>,
    /// Its block's part of the means that the next stage needs.
    pub terms: Vec<Term>,
}

/// The result of a step.
#[derive(Serialize, Deserialize)]
pub(super) struct Reply<'a> {
    /// For later steps.
    pub handed_on: HandedOn,
    /// For the archive.
    #[serde(borrow)]
    pub payload: Payload<'a>,
}

impl<'a> Payload<'a> {
    /// That of an encoded reply.
    pub(crate) fn of(reply: &'a [u8]) -> Result<Self> {
        Ok(codec::decode_in_place::<Reply>(reply)?.payload)
    }
}
