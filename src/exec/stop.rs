//! The request that a run save its work and stop.
//!
//! `cli` makes the flag and has signals raise it. The scheduler and the writing of the archive look
//! at it between steps, so that they stop only where nothing is half done.

use crate::error::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether this rank has been asked to stop. Clones share one flag, which is never lowered.
#[derive(Clone)]
pub(crate) struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    /// Wraps a flag that others, such as signal handlers, may set.
    pub(crate) fn new(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }

    /// Asks for a stop, just as a signal would.
    pub(crate) fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether a stop has been asked for.
    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Fails with [`Error::Interrupted`] if a stop has been asked for.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_raised() {
            return Err(Error::Interrupted("stopped by a signal".into()));
        }
        Ok(())
    }
}
