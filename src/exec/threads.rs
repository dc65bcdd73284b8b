//! The threads of one rank, which compute batches of units.
//!
//! The rank's main thread puts batches on one queue. Whichever thread is free takes the next,
//! computes its units in order, and puts a report on a second queue for the main thread. These
//! threads never touch MPI or the journal.

use super::unit::{Computer, ComputerFactory, UnitData};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The first wait after one that brought nothing. Each further wait is twice as long.
const SHORTEST_WAIT: Duration = Duration::from_micros(50);

/// What became of one batch. Every batch gets exactly one report.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct BatchReport {
    /// The results of the units that were finished; not all, after a failure or a halt.
    pub results: Vec<UnitData>,
    /// The error of the unit at which the batch ended early.
    pub failure: Option<Error>,
    /// How long the thread spent on the batch.
    pub seconds: f64,
}

/// A batch that waits for a thread.
struct QueuedBatch {
    computer: Result<Arc<dyn Computer>>,
    inputs: Vec<UnitData>,
}

impl QueuedBatch {
    /// Computes units until all are done, one fails, or the threads are halted.
    fn compute(self, halted: &AtomicBool) -> BatchReport {
        let started = Instant::now();
        let mut report = BatchReport::default();
        for UnitData { unit, bytes } in self.inputs {
            if halted.load(Ordering::Relaxed) {
                break;
            }
            let result = match &self.computer {
                Ok(computer) => computer.compute(unit, &bytes),
                Err(why) => Err(why.clone()),
            };
            match result {
                Ok(bytes) => report.results.push(UnitData { unit, bytes }),
                Err(failure) => {
                    report.failure = Some(failure);
                    break;
                }
            }
        }
        report.seconds = started.elapsed().as_secs_f64();
        report
    }
}

/// The life of one thread, which ends when either queue is closed.
fn compute_batches(
    queue: &Mutex<Receiver<QueuedBatch>>,
    reports: &Sender<BatchReport>,
    halted: &AtomicBool,
) {
    loop {
        // The lock is released at the end of this statement, before the batch is computed.
        let next = queue.lock().unwrap_or_else(PoisonError::into_inner).recv();
        let Ok(batch) = next else { return };
        if reports.send(batch.compute(halted)).is_err() {
            return;
        }
    }
}

/// The main thread's handle on a rank's computing threads.
///
/// The threads are never joined, so that a run that is stopping does not wait for a long unit.
pub(crate) struct ComputeThreads {
    factory: ComputerFactory,
    /// The current stage's computer, or the reason why there is none.
    computer: Result<Arc<dyn Computer>>,
    batches: Sender<QueuedBatch>,
    reports: Receiver<BatchReport>,
    halted: Arc<AtomicBool>,
    /// How long the next call of `wait_for_report` may sleep.
    next_wait: Duration,
}

impl ComputeThreads {
    /// Starts `count` idle threads. Fails if the system will not give that many.
    pub(crate) fn start(count: usize, factory: ComputerFactory) -> Result<Self> {
        let (batches, queue) = channel();
        let (report_sender, reports) = channel();
        let queue = Arc::new(Mutex::new(queue));
        let halted = Arc::new(AtomicBool::new(false));
        for _ in 0..count {
            let queue = Arc::clone(&queue);
            let report_sender = report_sender.clone();
            let halted = Arc::clone(&halted);
            std::thread::Builder::new()
                .spawn(move || compute_batches(&queue, &report_sender, &halted))
                .map_err(|why| {
                    Error::Failed(format!(
                        "cannot start {count} threads: {why}; lower --threads"
                    ))
                })?;
        }
        Ok(Self {
            factory,
            computer: Err(Error::Failed("no stage has begun".into())),
            batches,
            reports,
            halted,
            next_wait: Duration::ZERO,
        })
    }

    /// Makes the computer for the batches that follow. A setup that cannot be read fails the first
    /// of them, which is how the error reaches rank 0.
    pub(crate) fn begin_stage(&mut self, setup: &[u8]) {
        self.computer = (self.factory)(setup);
    }

    /// Queues a batch for the next free thread, without waiting.
    pub(crate) fn assign(&self, inputs: Vec<UnitData>) {
        let computer = self.computer.clone();
        _ = self.batches.send(QueuedBatch { computer, inputs });
    }

    /// Makes the threads skip every unit that they have not begun, from now on.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Ordering::Relaxed);
    }

    /// The next report, or `None` after a wait of at most `longest`.
    ///
    /// The main thread must also listen to MPI, which cannot wake a sleeper and whose own waiting
    /// would spin a core. So it polls: often just after any news, and less often in quiet times.
    pub(crate) fn wait_for_report(&mut self, longest: Duration) -> Option<BatchReport> {
        let report = self.reports.recv_timeout(self.next_wait).ok();
        self.next_wait = match report {
            Some(_) => Duration::ZERO,
            None => (2 * self.next_wait).clamp(SHORTEST_WAIT, longest),
        };
        report
    }

    /// Makes the next wait return at once. One MPI message is often followed by more.
    pub(crate) fn skip_next_wait(&mut self) {
        self.next_wait = Duration::ZERO;
    }
}

impl Drop for ComputeThreads {
    fn drop(&mut self) {
        // Only an unfinished batch holds another reference to the computer.
        if let Ok(computer) = &self.computer
            && Arc::strong_count(computer) > 1
        {
            computer.abandon();
        }
    }
}
