//! The settings that hold for the whole process: signal handlers, the panic hook, limits.
//!
//! They are made here, and not by the code that depends on them, so that the layers below can be
//! used inside another program without taking over its signals or ending it.

use crate::exec::{StopFlag, panic_would_be_caught};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

/// Enough for five external SLAs on the most threads. Programs that we start inherit the limit,
/// and some are slow to start under a huge one.
const OPEN_FILES_WANTED: libc::rlim_t = 1 << 16;
/// How often we look for a signal while MPI starts.
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// How many looks MPI has left in which to start once a signal has come.
const LOOKS_AFTER_SIGNAL: u32 = 20;
/// After this many looks the user is told what the run is waiting for.
const LOOKS_BEFORE_WARNING: u32 = 600;
/// What to do if MPI waits for ranks that will never come.
const IF_ALONE: &str = "if no other copy was started, set STRIKELIMIT_MPI=off";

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

/// Raises the limit on open files, as far as the system lets a process do so itself. The usual
/// 1,024 is too few for the pipes of several external SLAs on a large node.
pub(crate) fn allow_more_open_files() {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: both calls touch only `limit`. If either fails, the limit stays as it was.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
            limit.rlim_cur = limit.rlim_cur.max(OPEN_FILES_WANTED.min(limit.rlim_max));
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
        }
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
    let stop = StopFlag::new(flag);
    let watched = stop.clone();
    _ = thread::Builder::new().spawn(move || watch_until_heeded(&watched));
    stop
}

/// Answers signals for the pool while it is starting MPI, which waits for every rank, cannot be
/// interrupted, and never ends if a rank is missing. No work has been done yet, so none is lost.
fn watch_until_heeded(stop: &StopFlag) {
    let mut looks_since_signal = 0;
    for look in 1.. {
        thread::sleep(TIME_BETWEEN_LOOKS);
        if stop.is_heeded() {
            return;
        }
        if look == LOOKS_BEFORE_WARNING {
            log::warn!("MPI is still waiting for the other ranks; {IF_ALONE}");
        }
        if stop.is_raised() {
            looks_since_signal += 1;
        }
        if looks_since_signal == LOOKS_AFTER_SIGNAL {
            log::error!("interrupted while MPI was waiting for the other ranks; {IF_ALONE}");
            // This skips the exit handlers, since MPI's own might wait too.
            signal_hook::low_level::exit(75);
        }
    }
}
