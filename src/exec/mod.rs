//! Spreads numbered units of work over threads and MPI ranks, and journals their results. It knows
//! nothing of whales: units, inputs and results are numbers and bytes.

mod crew;
pub(crate) mod journal;
mod launcher;
mod link;
pub(crate) mod pool;
pub(crate) mod progress;
pub(crate) mod signals;
mod worker;

use crate::error::Result;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// Computes the units of one stage.
pub(crate) trait Computer: Send + Sync {
    fn compute(&self, unit: u64, input: &[u8]) -> Result<Vec<u8>>;
}

/// Makes a stage's computer from its brief, on every rank.
pub(crate) type Factory = Arc<dyn Fn(&[u8]) -> Result<Arc<dyn Computer>> + Send + Sync>;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Turns a panic into its message.
pub(crate) fn caught<T>(work: impl FnOnce() -> T) -> std::result::Result<T, String> {
    let outer = CATCHING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        text.unwrap_or("no message").into()
    })
}

/// Makes any panic outside [`caught`] end the process at once. Unwinding would finalise MPI, and
/// wait for ever for the other ranks; an exit makes the launcher end them.
pub(crate) fn exit_on_panic() {
    std::panic::set_hook(Box::new(|panic| {
        if !CATCHING.get() {
            log::error!("internal error, which is a bug in strikelimit: {panic}");
            std::process::exit(1);
        }
    }));
}
