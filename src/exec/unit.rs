//! What the scheduler and its caller share.
//!
//! A *unit* is the smallest piece of work that is computed, sent and journalled as a whole. A
//! *stage* is a set of units that do not depend on each other. The caller says how to compute a
//! unit with a [`Computer`], and where inputs and results are kept with a [`UnitStore`].

use crate::error::Result;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A unit's input on its way to a thread, or its result on the way back.
#[derive(Serialize, Deserialize)]
pub(crate) struct UnitData {
    /// The unit's number within its stage.
    pub unit: u64,
    /// The input or result, which only the caller can read.
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// Computes the units of one stage. All the threads of a rank share one.
pub(crate) trait Computer: Send + Sync {
    /// The unit's result, which must not depend on the thread or on what was computed before.
    fn compute(&self, unit: u64, input: &[u8]) -> Result<Vec<u8>>;

    /// Ends whatever would outlive this process, such as child processes. It is called when the
    /// pool closes while threads are still computing, since the computer may then never be dropped.
    fn abandon(&self);
}

/// Makes a stage's computer from the stage's setup. Every rank calls it once for each stage.
pub(crate) type ComputerFactory = Arc<dyn Fn(&[u8]) -> Result<Arc<dyn Computer>> + Send + Sync>;

/// Where a stage's inputs come from and its results go. Only rank 0 has one.
pub(crate) trait UnitStore {
    /// The input of a unit that is about to be handed out.
    fn input(&mut self, unit: u64) -> Result<Vec<u8>>;

    /// Keeps the results of one batch. Batches come back in no fixed order.
    fn record(&mut self, results: &[UnitData]) -> Result<()>;
}
