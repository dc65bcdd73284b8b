//! The threads of one rank.

use super::{Computer, Factory};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A unit with its input, or with its result.
#[derive(Serialize, Deserialize)]
pub(crate) struct Parcel {
    pub unit: u64,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// What became of one batch.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Report {
    pub done: Vec<Parcel>,
    pub failure: Option<Error>,
    pub seconds: f64,
}

type Order = (Result<Arc<dyn Computer>>, Vec<Parcel>);

/// Its threads are never joined: a stopping run does not wait for a long unit.
pub(crate) struct Crew {
    factory: Factory,
    computer: Result<Arc<dyn Computer>>,
    orders: Sender<Order>,
    reports: Receiver<Report>,
    halted: Arc<AtomicBool>,
    nap: Duration,
}

fn work((computer, batch): Order, halted: &AtomicBool) -> Report {
    let (started, mut report) = (Instant::now(), Report::default());
    for Parcel { unit, bytes } in batch
        .into_iter()
        .take_while(|_| !halted.load(Ordering::Relaxed))
    {
        match computer
            .as_ref()
            .map_err(Error::clone)
            .and_then(|computer| computer.compute(unit, &bytes))
        {
            Ok(bytes) => report.done.push(Parcel { unit, bytes }),
            Err(failure) => {
                report.failure = Some(failure);
                break;
            }
        }
    }
    report.seconds = started.elapsed().as_secs_f64();
    report
}

impl Crew {
    pub(crate) fn new(threads: usize, factory: Factory) -> Result<Self> {
        let ((orders, queue), (finished, reports)) = (channel(), channel());
        let (queue, halted) = (Arc::new(Mutex::new(queue)), Arc::<AtomicBool>::default());
        for _ in 0..threads {
            let (queue, finished, halted) =
                (Arc::clone(&queue), finished.clone(), Arc::clone(&halted));
            let next = move || {
                queue
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .recv()
                    .ok()
            };
            let serve = move || {
                std::iter::from_fn(next)
                    .try_for_each(|order| finished.send(work(order, &halted)).ok())
            };
            let spawned = std::thread::Builder::new().spawn(serve);
            spawned.map_err(|why| {
                Error::Failed(format!(
                    "cannot start {threads} threads: {why}; lower --threads"
                ))
            })?;
        }
        Ok(Self {
            factory,
            computer: Err(Error::Failed("no stage has begun".into())),
            orders,
            reports,
            halted,
            nap: Duration::ZERO,
        })
    }

    /// A brief that cannot be read fails the stage's first batch.
    pub(crate) fn begin(&mut self, brief: &[u8]) {
        self.computer = (self.factory)(brief);
    }

    pub(crate) fn assign(&self, batch: Vec<Parcel>) {
        _ = self.orders.send((self.computer.clone(), batch));
    }

    /// Makes the threads skip the units that they have not begun.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Ordering::Relaxed);
    }

    /// Waits for a report, a little longer each time up to `longest`: MPI cannot wake a sleeper,
    /// and its own waiting would spin a core.
    pub(crate) fn wait(&mut self, longest: Duration) -> Option<Report> {
        let report = self.reports.recv_timeout(self.nap).ok();
        self.nap = if report.is_some() {
            Duration::ZERO
        } else {
            (2 * self.nap).clamp(Duration::from_micros(50), longest)
        };
        report
    }

    pub(crate) fn stay_alert(&mut self) {
        self.nap = Duration::ZERO;
    }
}
