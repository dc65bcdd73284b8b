//! What the scheduler and its caller share.
//!
//! A *unit* is the smallest piece of work that is sent, computed and reported as a whole. The
//! caller says how to compute one with a [`Computer`], and which are due with a [`Workload`].

use crate::error::Result;
use std::sync::Arc;

/// Computes units. All the threads of a rank share one.
pub(crate) trait Computer: Send + Sync {
    /// The unit's result, which must depend on the input alone.
    fn compute(&self, input: &[u8]) -> Result<Vec<u8>>;

    /// Ends whatever would outlive this process, such as child processes. It is called when the
    /// pool closes while threads are still computing, since the computer may then never be dropped.
    fn abandon(&self);
}

/// Makes a computer from what all units share. Each rank that computes calls it once.
pub(crate) type ComputerFactory = Arc<dyn Fn(&[u8]) -> Result<Arc<dyn Computer>> + Send + Sync>;

/// A unit that waits for no other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ready {
    /// Its number. Lower ones are handed out first.
    pub unit: u64,
    /// The rank that must compute it, because that holds what it starts from.
    pub rank: Option<usize>,
}

/// Units that may wait for each other, their inputs, and where their results go. Only rank 0 has
/// one.
pub(crate) trait Workload {
    /// The units that have become ready since the last call.
    fn take_ready(&mut self) -> Vec<Ready>;

    /// The input of a unit that is about to be handed out.
    fn input(&mut self, unit: u64) -> Result<Vec<u8>>;

    /// Takes the result that a rank has computed, and says how much progress that is. Results come
    /// in no fixed order.
    fn record(&mut self, unit: u64, rank: usize, result: &[u8]) -> Result<usize>;

    /// Does a little of the work that can wait until no rank needs an answer, and says whether
    /// there was any.
    fn tend(&mut self) -> Result<bool> {
        Ok(false)
    }
}

/// Units that wait for nothing, numbered by their places.
pub(super) struct Independent {
    /// Each unit's input until it is handed out, and then its result.
    pub slots: Vec<Vec<u8>>,
    /// Whether the units have been announced.
    pub has_begun: bool,
}

impl Workload for Independent {
    fn take_ready(&mut self) -> Vec<Ready> {
        if std::mem::replace(&mut self.has_begun, true) {
            return Vec::new();
        }
        let units = 0..self.slots.len() as u64;
        units.map(|unit| Ready { unit, rank: None }).collect()
    }

    fn input(&mut self, unit: u64) -> Result<Vec<u8>> {
        Ok(std::mem::take(&mut self.slots[unit as usize]))
    }

    fn record(&mut self, unit: u64, _rank: usize, result: &[u8]) -> Result<usize> {
        self.slots[unit as usize] = result.into();
        Ok(1)
    }
}
