//! SIGTERM, SIGINT and SIGUSR1 ask a run to save and stop.

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static ASKED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub(crate) fn listen() {
    for signal in [SIGTERM, SIGINT, SIGUSR1] {
        _ = signal_hook::flag::register(signal, Arc::clone(&ASKED));
    }
    // Past a file-size limit, a write should fail as on a full disk, not kill the process.
    _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

pub(crate) fn ask_to_stop() {
    ASKED.store(true, Ordering::Relaxed);
}

pub(crate) fn asked_to_stop() -> bool {
    ASKED.load(Ordering::Relaxed)
}
