//! The scheduler: rank 0 hands units to whichever thread of whichever rank is free.
//!
//! # Who does what
//!
//! A *rank* is one copy of the program; without `mpirun` or `srun` there is only rank 0. Each rank
//! has a main thread, which passes messages, and some threads that compute (`threads`). Every rank
//! calls [`Pool::start`]. Rank 0 gets a [`Pool`] and goes on with the command. The others stay
//! inside that call (`worker`) and do as rank 0 says until it drops the pool. So only rank 0 reads
//! the job, writes the journal, or decides anything.
//!
//! # The life of a pool
//!
//! ```text
//! rank 0                      each other rank
//!        <--- Hello -------   its build, and its number of threads
//!        ---- Setup ------>   what all units share, by a broadcast        once
//!        ---- Unit ------->   one unit, with its input                    many times
//!        <--- Report ------   its result                                  once for each unit
//!        ---- Goodbye ---->
//!        <--- Goodbye -----
//! ```
//!
//! Rank 0's own threads get the same units and make the same reports, without MPI. In a large run
//! it has none, and only coordinates.
//!
//! # One workload
//!
//! [`Pool::run`] repeats these steps until every unit has been reported:
//!
//! 1. Hand out ready units until no thread has room for more. `dispatch` chooses the ranks.
//! 2. Pass any report to the caller's [`Workload`], which may make more units ready.
//! 3. If there was none, let the workload do what could wait, or else sleep briefly.
//!
//! No unit is allotted in advance, so a slow node or a dear trial holds nobody up. It follows that
//! who computes a unit, and when, differs from run to run. Results do not, because a unit's result
//! depends only on the setup and its input, and is stored under its number.
//!
//! # Stopping early
//!
//! When a unit fails, or a signal reaches any rank, rank 0 hands out no more and sends `Halt`.
//! Threads finish the unit that they are on and report what they have. Rank 0 stores whatever comes
//! within [`GRACE`], and then returns the error. The rest is computed when the run is resumed.

use super::dispatch::{Assignment, Dispatch};
use super::link::Link;
use super::message::{Message, Received};
use super::pace::Pace;
use super::progress::Progress;
use super::stop::StopFlag;
use super::threads::{ComputeThreads, Report};
use super::unit::{ComputerFactory, Independent, Workload};
use super::{launcher, worker};
use crate::error::{Error, Result};
use crate::version;
use std::time::{Duration, Instant};

/// How long a stopping run waits for units under way. mpirun kills one second after it has asked.
const GRACE: Duration = Duration::from_millis(400);
/// About how late rank 0 may notice a signal, or a message in quiet times.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_millis(50);
/// From this many threads on, one is worth giving up so that no rank waits for rank 0.
const THREADS_IN_LARGE_RUN: usize = 64;

/// Whether rank 0 computes as well as coordinating.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Coordinator {
    /// It does not, unless it is alone.
    Dedicated,
    /// It does.
    Working,
    /// In a large run it gives up one thread, which is usually its only one.
    Auto,
}

impl Coordinator {
    /// How many of its `threads` compute, if each of `ranks` has as many.
    fn threads(self, threads: usize, ranks: usize) -> usize {
        match self {
            Self::Dedicated if ranks == 1 => {
                log::warn!("--coordinator dedicated has no effect, as there is only one rank");
                threads
            }
            Self::Dedicated => 0,
            Self::Auto if ranks > 1 && ranks * threads >= THREADS_IN_LARGE_RUN => threads - 1,
            Self::Auto | Self::Working => threads,
        }
    }
}

/// All the threads of all the ranks, as rank 0 commands them. Dropping it dismisses them.
pub(crate) struct Pool {
    own_threads: ComputeThreads,
    /// `None` if this process runs alone.
    link: Option<Link>,
    threads_by_rank: Vec<usize>,
    stop: StopFlag,
    pace: Pace,
}

impl Pool {
    /// Joins the other ranks, if there are any, and starts this rank's threads: `threads` of them,
    /// or as many as suit the way in which it was launched.
    ///
    /// On rank 0 it gives the pool. Other ranks work for the pool until it is dropped, and then get
    /// `None`. After an error the caller must end the process, since other ranks may be waiting.
    pub(crate) fn start(
        threads: Option<usize>,
        coordinator: Coordinator,
        factory: ComputerFactory,
        stop: StopFlag,
    ) -> Result<Option<Self>> {
        let link = if launcher::offers_mpi() {
            Link::join()?
        } else {
            None
        };
        stop.begin_heeding();
        let ranks = link.as_ref().map_or(1, Link::ranks);
        launcher::check_all_joined(ranks)?;
        let mut thread_count = threads.unwrap_or_else(|| launcher::default_threads(ranks));
        if link.as_ref().is_none_or(|link| link.rank() == 0) {
            thread_count = coordinator.threads(thread_count, ranks);
        }
        let own_threads = match ComputeThreads::start(thread_count, factory) {
            Ok(own_threads) => own_threads,
            Err(why) => {
                if ranks > 1 {
                    // Finalising MPI would wait for ever for the other ranks. When this process
                    // ends without it, the launcher ends them too.
                    let _never_finalised = std::mem::ManuallyDrop::new(link);
                }
                return Err(why);
            }
        };
        match link {
            Some(link) if link.rank() > 0 => {
                worker::serve(link, own_threads, &stop);
                Ok(None)
            }
            link => {
                let mut pool = Self {
                    own_threads,
                    link,
                    threads_by_rank: vec![thread_count; ranks],
                    stop,
                    pace: Pace::new(),
                };
                pool.await_hellos()?;
                Ok(Some(pool))
            }
        }
    }

    /// Learns how many threads each other rank has, and refuses a rank of another build.
    fn await_hellos(&mut self) -> Result<()> {
        let mut silent_ranks = self.ranks() - 1;
        while silent_ranks > 0 {
            let Some(Received { rank, message }) = self.receive() else {
                continue;
            };
            match message {
                Ok(Message::Hello { build, threads }) if build == version::BUILD => {
                    self.threads_by_rank[rank] = threads;
                    silent_ranks -= 1;
                }
                Ok(Message::Signalled) => self.stop.raise(),
                _ => {
                    return Err(Error::Failed(format!(
                        "rank {rank} runs another build of strikelimit; use one binary on all nodes"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The number of ranks, rank 0 among them.
    pub(crate) fn ranks(&self) -> usize {
        self.threads_by_rank.len()
    }

    /// The number of computing threads on all ranks together.
    pub(crate) fn threads(&self) -> usize {
        self.threads_by_rank.iter().sum()
    }

    /// The flag that stops this pool, for long work that rank 0 does alone.
    pub(crate) fn stop_flag(&self) -> &StopFlag {
        &self.stop
    }

    /// Gives every rank what all units share, from which each makes its computer.
    pub(crate) fn share(&mut self, mut setup: Vec<u8>) {
        self.send_to_all(&Message::Setup(setup.len()));
        if let Some(link) = &mut self.link {
            link.broadcast(&mut setup);
        }
        if self.own_threads.count() > 0 {
            self.own_threads.set_up(&setup);
        }
    }

    /// The result of each input, in the same order. It fails as [`Self::run`] does.
    pub(crate) fn map(&mut self, inputs: Vec<Vec<u8>>, label: &str) -> Result<Vec<Vec<u8>>> {
        let mut progress = Progress::new(label, "part", inputs.len(), false);
        let mut workload = Independent {
            slots: inputs,
            has_begun: false,
        };
        self.run(&mut workload, &mut progress)?;
        Ok(workload.slots)
    }

    /// Computes all the units of a workload.
    ///
    /// It gives the first error that reaches rank 0, or [`Error::Interrupted`] after a signal.
    /// After either, the pool takes no more work.
    pub(crate) fn run(
        &mut self,
        workload: &mut dyn Workload,
        progress: &mut Progress,
    ) -> Result<()> {
        let mut dispatch = Dispatch::new(&self.threads_by_rank);
        // `and` keeps the first error, which is the likeliest cause of any others.
        let mut outcome = Ok(());
        let mut grace_ends: Option<Instant> = None;
        let mut busy_seconds = 0.0;
        let mut has_chores = true;
        loop {
            if outcome.is_ok() && !self.stop.is_raised() {
                outcome = self.hand_out(&mut dispatch, workload);
            }
            let must_stop = outcome.is_err() || self.stop.is_raised();
            if must_stop && grace_ends.is_none() {
                grace_ends = Some(Instant::now() + GRACE);
                self.own_threads.halt();
                self.send_to_all(&Message::Halt);
            }
            has_chores &= !must_stop;
            let is_out_of_time = grace_ends.is_some_and(|end| Instant::now() > end);
            if !(dispatch.awaits_reports() || has_chores) || is_out_of_time {
                break;
            }

            let received = if has_chores {
                self.receive_within(Duration::ZERO)
            } else {
                self.receive()
            };
            match received.map(|Received { rank, message }| (rank, message)) {
                Some((rank, Ok(Message::Report(report)))) => {
                    dispatch.note_report(rank);
                    busy_seconds += report.seconds;
                    // Finished units are kept even after an error, for the run that resumes.
                    outcome = outcome.and(record(report, rank, workload, progress));
                    has_chores = true;
                }
                Some((_, Ok(Message::Signalled))) => self.stop.raise(),
                Some((_, Err(damaged))) => outcome = outcome.and(Err(damaged)),
                None if has_chores => outcome = workload.tend().map(|more| has_chores = more),
                _ => progress.tick(),
            }
        }
        progress.finish(busy_seconds, self.threads());
        // A signal may reach external programs too, and their failure is then no fault.
        self.stop.check()?;
        outcome
    }

    /// Sends out units until `dispatch` has no more to give for now.
    fn hand_out(&mut self, dispatch: &mut Dispatch, workload: &mut dyn Workload) -> Result<()> {
        dispatch.add(workload.take_ready());
        while let Some(Assignment { rank, unit }) = dispatch.next_assignment() {
            let input = workload.input(unit)?;
            match &mut self.link {
                Some(link) if rank > 0 => link.send(rank, &Message::Unit(unit, input)),
                _ => self.own_threads.assign(unit, input),
            }
        }
        Ok(())
    }

    /// Sends a message to every other rank.
    fn send_to_all(&mut self, message: &Message) {
        if let Some(link) = &mut self.link {
            for rank in 1..self.threads_by_rank.len() {
                link.send(rank, message);
            }
        }
    }

    /// The next message from one of rank 0's threads or from another rank; `None` after a short
    /// wait for one.
    fn receive(&mut self) -> Option<Received> {
        let wait = match &self.link {
            Some(link) => self.pace.next_wait(link.is_receiving(), LONGEST_WAIT),
            None => LONGEST_WAIT,
        };
        self.receive_within(wait)
    }

    fn receive_within(&mut self, wait: Duration) -> Option<Received> {
        if let Some(report) = self.own_threads.wait_for_report(wait) {
            return Some(Received {
                rank: 0,
                message: Ok(Message::Report(report)),
            });
        }
        let received = self.link.as_mut()?.poll()?;
        self.pace.note_news();
        Some(received)
    }
}

fn record(
    report: Report,
    rank: usize,
    workload: &mut dyn Workload,
    progress: &mut Progress,
) -> Result<()> {
    if let Some(result) = report.result {
        progress.advance(workload.record(report.unit, rank, &result?)?);
    }
    Ok(())
}

impl Drop for Pool {
    /// Hears each rank out, so that no message is left unreceived when MPI is finalised.
    fn drop(&mut self) {
        self.send_to_all(&Message::Goodbye);
        self.pace = Pace::new();
        let mut ranks_left = self.ranks() - 1;
        while ranks_left > 0 {
            if let Some(received) = self.receive()
                && matches!(received.message, Ok(Message::Goodbye))
            {
                ranks_left -= 1;
            }
        }
    }
}
