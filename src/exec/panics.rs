//! Turns a panic into an ordinary error.
//!
//! A panic in a user's SLA or in the spreadsheet reader should be reported with the unit or file
//! that caused it. The panic hook in `cli` asks [`panic_would_be_caught`] to tell those from bugs.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    /// Whether this thread is inside a call of [`caught`].
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and gives the panic's message if it panics. Calls may be nested.
pub(crate) fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let was_catching = CATCHING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(was_catching);
    result.map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let literal = panic.downcast_ref::<&str>().copied();
        formatted.or(literal).unwrap_or("no message").into()
    })
}

/// Whether a panic on this thread, now, would be reported by a caller of [`caught`].
pub(crate) fn panic_would_be_caught() -> bool {
    CATCHING.get()
}
