//! The scheduler: rank 0 hands batches of units to whichever thread of whichever rank is free.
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
//!        ---- BeginStage ->   all that it needs to compute the stage      once for each stage
//!        ---- Batch ------>   some units, with their inputs               many times
//!        <--- Report ------   their results                               once for each batch
//!        ---- Goodbye ---->
//!        <--- Goodbye -----
//! ```
//!
//! Rank 0's own threads get the same batches and make the same reports, without MPI.
//!
//! # One stage
//!
//! [`Pool::run`] repeats two steps until every batch has been reported:
//!
//! 1. Hand out batches until no thread has room for more. `dispatch` chooses the rank and the size.
//! 2. Wait briefly for a report, and pass its results to the caller's [`UnitStore`].
//!
//! No unit is allotted in advance, so a slow node or a dear trial holds nobody up until the end of
//! the stage. It follows that who computes a unit, and when, differs from run to run. Results do
//! not, because a unit's result depends only on the stage's setup, its number and its input, and is
//! stored under its number.
//!
//! # Stopping early
//!
//! When a unit fails, or a signal reaches any rank, rank 0 hands out no more and sends `Halt`.
//! Threads finish the unit that they are on and report what they have. Rank 0 stores whatever comes
//! within [`GRACE`], and then returns the error. The rest is computed when the run is resumed.

use super::dispatch::{Assignment, Dispatch};
use super::link::{LONGEST_MPI_WAIT, Link};
use super::message::{Message, Received};
use super::progress::Progress;
use super::stop::StopFlag;
use super::threads::ComputeThreads;
use super::unit::{ComputerFactory, UnitData, UnitStore};
use super::{launcher, worker};
use crate::error::{Error, Result};
use crate::version;
use std::time::{Duration, Instant};

/// How long a stopping run waits for units under way. mpirun kills one second after it has asked.
const GRACE: Duration = Duration::from_millis(400);
/// Without MPI a report wakes the main thread, so this only bounds how late a signal is noticed.
const LONGEST_LOCAL_WAIT: Duration = Duration::from_millis(50);

/// All the threads of all the ranks, as rank 0 commands them. Dropping it dismisses them.
pub(crate) struct Pool {
    own_threads: ComputeThreads,
    /// `None` if this process runs alone.
    link: Option<Link>,
    threads_by_rank: Vec<usize>,
    stop: StopFlag,
}

impl Pool {
    /// Joins the other ranks, if there are any, and starts this rank's threads: `threads` of them,
    /// or as many as suit the way in which it was launched.
    ///
    /// On rank 0 it gives the pool. Other ranks work for the pool until it is dropped, and then get
    /// `None`. After an error the caller must end the process, since other ranks may be waiting.
    pub(crate) fn start(
        threads: Option<usize>,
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
        let thread_count = threads.unwrap_or_else(|| launcher::default_threads(ranks));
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
                worker::serve(link, own_threads, thread_count, &stop);
                Ok(None)
            }
            link => {
                let mut pool = Self {
                    own_threads,
                    link,
                    threads_by_rank: vec![thread_count; ranks],
                    stop,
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

    /// The flag that stops this pool, for long work that rank 0 does between stages.
    pub(crate) fn stop_flag(&self) -> &StopFlag {
        &self.stop
    }

    /// Computes one stage's `units`, beginning them in their order, and records them in `store`.
    /// Each rank makes its computer from `setup`.
    ///
    /// It gives the first error that reaches rank 0, or [`Error::Interrupted`] after a signal.
    /// After either, the pool takes no more work.
    pub(crate) fn run(
        &mut self,
        setup: &[u8],
        units: &[u64],
        store: &mut dyn UnitStore,
        progress: &mut Progress,
    ) -> Result<()> {
        self.broadcast(&Message::BeginStage(setup.to_vec()));
        self.own_threads.begin_stage(setup);
        let mut dispatch = Dispatch::new(units, &self.threads_by_rank);
        // `and` keeps the first error, which is the likeliest cause of any others.
        let mut outcome = Ok(());
        let mut grace_ends: Option<Instant> = None;
        let mut busy_seconds = 0.0;
        loop {
            if outcome.is_ok() && !self.stop.is_raised() {
                outcome = self.hand_out(&mut dispatch, store);
            }
            let must_stop = outcome.is_err() || self.stop.is_raised();
            if must_stop && grace_ends.is_none() {
                grace_ends = Some(Instant::now() + GRACE);
                self.own_threads.halt();
                self.broadcast(&Message::Halt);
            }
            let is_out_of_time = grace_ends.is_some_and(|end| Instant::now() > end);
            if !dispatch.awaits_reports() || is_out_of_time {
                break;
            }

            let Some(Received { rank, message }) = self.receive() else {
                progress.tick();
                continue;
            };
            match message {
                Ok(Message::Report(report)) => {
                    dispatch.note_report(rank, &report);
                    busy_seconds += report.seconds;
                    // Finished units are kept even after an error, for the run that resumes.
                    let recorded = store.record(&report.results);
                    let computed = report.failure.map_or(Ok(()), Err);
                    outcome = outcome.and(recorded).and(computed);
                    progress.advance(report.results.len());
                }
                Ok(Message::Signalled) => self.stop.raise(),
                Ok(_) => progress.tick(),
                Err(damaged) => outcome = outcome.and(Err(damaged)),
            }
        }
        progress.finish(busy_seconds, self.threads());
        // A signal may reach external programs too, and their failure is then no fault.
        self.stop.check()?;
        outcome
    }

    /// Sends out batches until `dispatch` has no more to give for now.
    fn hand_out(&mut self, dispatch: &mut Dispatch, store: &mut dyn UnitStore) -> Result<()> {
        while let Some(Assignment { rank, units }) = dispatch.next_assignment() {
            let mut inputs = Vec::with_capacity(units.len());
            for &unit in units {
                let bytes = store.input(unit)?;
                inputs.push(UnitData { unit, bytes });
            }
            match &mut self.link {
                Some(link) if rank > 0 => link.send(rank, &Message::Batch(inputs)),
                _ => self.own_threads.assign(inputs),
            }
            dispatch.note_sent(rank);
        }
        Ok(())
    }

    /// Sends a message to every other rank.
    fn broadcast(&mut self, message: &Message) {
        if let Some(link) = &mut self.link {
            for rank in 1..self.threads_by_rank.len() {
                link.send(rank, message);
            }
        }
    }

    /// The next message from one of rank 0's threads or from another rank; `None` after a short
    /// wait for one.
    fn receive(&mut self) -> Option<Received> {
        let longest_wait = match self.link {
            Some(_) => LONGEST_MPI_WAIT,
            None => LONGEST_LOCAL_WAIT,
        };
        if let Some(report) = self.own_threads.wait_for_report(longest_wait) {
            return Some(Received {
                rank: 0,
                message: Ok(Message::Report(report)),
            });
        }
        let received = self.link.as_mut()?.poll()?;
        self.own_threads.skip_next_wait();
        Some(received)
    }
}

impl Drop for Pool {
    /// Hears each rank out, so that no message is left unreceived when MPI is finalised.
    fn drop(&mut self) {
        self.broadcast(&Message::Goodbye);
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
