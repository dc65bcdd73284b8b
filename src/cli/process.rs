//! The settings that hold for the whole process: signal handlers, the panic hook, the environment.
//!
//! They are made here, and not by the code that depends on them, so that the layers below can be
//! used inside another program without taking over its signals or ending it.

use crate::exec::{StopFlag, panic_would_be_caught};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Turns off HDF5's own file locks, unless the user has chosen. A finished archive never changes,
/// so they protect nothing, and on many cluster file systems they fail.
///
/// Call it before any thread starts.
pub(crate) fn turn_off_hdf5_locks() {
    const VARIABLE: &str = "HDF5_USE_FILE_LOCKING";
    if std::env::var_os(VARIABLE).is_none() {
        // SAFETY: no other thread exists yet to read the environment.
        unsafe { std::env::set_var(VARIABLE, "FALSE") };
    }
}

/// Makes any panic that nobody is ready to catch end the process at once. Unwinding would finalise
/// MPI, and wait for ever for the other ranks; an exit makes the launcher end them.
pub(crate) fn exit_on_panic() {
    std::panic::set_hook(Box::new(|panic| {
        if !panic_would_be_caught() {
            log::error!("internal error, which is a bug in strikelimit: {panic}");
            std::process::exit(1);
        }
    }));
}

/// From now on SIGTERM, SIGINT and SIGUSR1 raise the flag in place of killing the process. Only a
/// command that watches the flag may call it.
pub(crate) fn stop_on_signals() -> StopFlag {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGTERM, SIGINT, SIGUSR1] {
        _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    // Past a file-size limit, a write should fail as on a full disk, not kill the process.
    _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    StopFlag::new(flag)
}
