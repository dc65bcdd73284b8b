//! The request that a run save its work and stop.
//!
//! `cli` makes the flag and has signals raise it. The scheduler and the writing of the archive look
//! at it between steps, so that they stop only where nothing is half done.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// Whether this rank has been asked to stop. Clones share one flag, which is never lowered.
#[derive(Clone)]
pub(crate) struct StopFlag {
    raised: Arc<AtomicBool>,
    heeded: Arc<AtomicBool>,
}

impl StopFlag {
    /// Wraps a flag that others, such as signal handlers, may set.
    pub(crate) fn new(flag: Arc<AtomicBool>) -> Self {
        Self {
            raised: flag,
            heeded: Arc::default(),
        }
    }

    /// Says that the flag will be looked at from now on. Nobody can do so while MPI starts.
    pub(crate) fn begin_heeding(&self) {
        self.heeded.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::begin_heeding`] has been called.
    pub(crate) fn is_heeded(&self) -> bool {
        self.heeded.load(Ordering::Relaxed)
    }

    /// Asks for a stop, just as a signal would.
    pub(crate) fn raise(&self) {
        self.raised.store(true, Ordering::Relaxed);
    }

    /// Whether a stop has been asked for.
    pub(crate) fn is_raised(&self) -> bool {
        self.raised.load(Ordering::Relaxed)
    }

    /// Fails with [`Error::Interrupted`] if a stop has been asked for.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_raised() {
            return Err(Error::Interrupted("stopped by a signal".into()));
        }
        Ok(())
    }
}

/// Does `work` on another thread, and gives up on it as soon as a stop is asked for. It is for work
/// that has nothing to save and cannot look at the flag, such as reading a file that never ends.
pub(crate) fn unless_stopped<T: Send + 'static>(
    stop: &StopFlag,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    const STACK_BYTES: usize = 8 << 20;
    const PATIENCE: Duration = Duration::from_millis(20);
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    let started = thread.spawn(move || sender.send(work()).ok());
    started.map_err(|why| Error::Failed(format!("cannot start a thread: {why}")))?;
    loop {
        match receiver.recv_timeout(PATIENCE) {
            Ok(result) => return result,
            Err(mpsc::RecvTimeoutError::Timeout) => stop.check()?,
            Err(why) => return Err(Error::Failed(format!("a thread has died: {why}"))),
        }
    }
}
