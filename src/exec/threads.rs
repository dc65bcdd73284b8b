//! The threads of one rank, which compute units.
//!
//! The rank's main thread puts units on one queue. Whichever thread is free takes the next, and
//! puts a report on a second queue for the main thread. These threads never touch MPI or the
//! journal.

use super::unit::{Computer, ComputerFactory};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// What became of one unit. Every unit that is handed out gets exactly one report.
#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    /// Its number.
    pub unit: u64,
    /// `None` if the threads were halted before it was begun.
    pub result: Option<Result<ByteBuf>>,
    /// How long the thread spent on it.
    pub seconds: f64,
}

/// A unit that waits for a thread.
struct Queued {
    computer: Result<Arc<dyn Computer>>,
    unit: u64,
    input: Vec<u8>,
}

impl Queued {
    fn compute(self, halted: &AtomicBool) -> Report {
        let started = Instant::now();
        let compute = || self.computer?.compute(&self.input).map(ByteBuf::from);
        Report {
            unit: self.unit,
            result: (!halted.load(Ordering::Relaxed)).then(compute),
            seconds: started.elapsed().as_secs_f64(),
        }
    }
}

/// The life of one thread, which ends when either queue is closed.
fn compute_units(queue: &Mutex<Receiver<Queued>>, reports: &Sender<Report>, halted: &AtomicBool) {
    loop {
        // The lock is released at the end of this statement, before the unit is computed.
        let next = queue.lock().unwrap_or_else(PoisonError::into_inner).recv();
        let Ok(unit) = next else { return };
        if reports.send(unit.compute(halted)).is_err() {
            return;
        }
    }
}

/// The main thread's handle on a rank's computing threads, of which there may be none.
///
/// The threads are never joined, so that a run that is stopping does not wait for a long unit.
pub(crate) struct ComputeThreads {
    count: usize,
    factory: ComputerFactory,
    /// What computes the units, or the reason why nothing can.
    computer: Result<Arc<dyn Computer>>,
    units: Sender<Queued>,
    reports: Receiver<Report>,
    /// Without any sender, waiting for a report would return at once.
    _report_sender: Sender<Report>,
    halted: Arc<AtomicBool>,
}

impl ComputeThreads {
    /// Starts `count` idle threads. Fails if the system will not give that many.
    pub(crate) fn start(count: usize, factory: ComputerFactory) -> Result<Self> {
        let (units, queue) = channel();
        let (report_sender, reports) = channel();
        let queue = Arc::new(Mutex::new(queue));
        let halted = Arc::new(AtomicBool::new(false));
        for _ in 0..count {
            let queue = Arc::clone(&queue);
            let report_sender = report_sender.clone();
            let halted = Arc::clone(&halted);
            std::thread::Builder::new()
                .spawn(move || compute_units(&queue, &report_sender, &halted))
                .map_err(|why| {
                    Error::Failed(format!(
                        "cannot start {count} threads: {why}; lower --threads"
                    ))
                })?;
        }
        Ok(Self {
            count,
            factory,
            computer: Err(Error::Failed("no job has been shared".into())),
            units,
            reports,
            _report_sender: report_sender,
            halted,
        })
    }

    /// How many there are.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Makes the computer for the units that follow. A setup that cannot be read fails the first
    /// of them, which is how the error reaches rank 0.
    pub(crate) fn set_up(&mut self, setup: &[u8]) {
        self.computer = (self.factory)(setup);
    }

    /// Queues a unit for the next free thread, without waiting.
    pub(crate) fn assign(&self, unit: u64, input: Vec<u8>) {
        let computer = self.computer.clone();
        _ = self.units.send(Queued {
            computer,
            unit,
            input,
        });
    }

    /// Makes the threads skip every unit that they have not begun, from now on.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Ordering::Relaxed);
    }

    /// The next report, or `None` after a wait of `longest`.
    pub(crate) fn wait_for_report(&self, longest: Duration) -> Option<Report> {
        match longest.is_zero() {
            true => self.reports.try_recv().ok(),
            false => self.reports.recv_timeout(longest).ok(),
        }
    }
}

impl Drop for ComputeThreads {
    fn drop(&mut self) {
        // Only an unfinished unit holds another reference to the computer.
        if let Ok(computer) = &self.computer
            && Arc::strong_count(computer) > 1
        {
            computer.abandon();
        }
    }
}
