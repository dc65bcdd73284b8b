//! Rank 0's scheduler: it hands batches of units to whichever thread of whichever rank is free.

pub(crate) use super::crew::Parcel;
use super::crew::{Crew, Report};
use super::link::{Link, Message};
use super::progress::Progress;
use super::{Factory, launcher, signals, worker};
use crate::error::{Error, Result};
use crate::version;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

pub(crate) const LONGEST_MPI_NAP: Duration = Duration::from_millis(2);
/// Long enough to make a message's cost trivial, short enough that a stop loses little.
const BATCH_SECONDS: f64 = 0.02;
const BATCH_BYTES: f64 = 2e6;
/// For units under way when a run stops. mpirun kills one second after it has asked.
const GRACE: Duration = Duration::from_millis(400);

/// Where a stage's inputs come from and its results go.
pub(crate) trait Ledger {
    fn input(&mut self, unit: u64) -> Result<Vec<u8>>;
    fn record(&mut self, done: &[Parcel]) -> Result<()>;
}

pub(crate) struct Pool {
    crew: Crew,
    link: Option<Link>,
    /// By rank.
    threads: Vec<usize>,
}

/// The state of one stage.
struct Dispatch<'a> {
    units: &'a [u64],
    /// A rank for each thread that has nothing to do.
    idle: VecDeque<usize>,
    /// A rank for each thread that could have its next batch waiting.
    spare: VecDeque<usize>,
    under_way: Vec<usize>,
    /// Seconds and bytes per unit, in the latest batch.
    pace: Option<(f64, f64)>,
}

impl Pool {
    /// On rank 0, or without a launcher, gives the pool. Other ranks work for it until it is
    /// dropped, and then give `None`.
    pub(crate) fn start(threads: Option<usize>, factory: Factory) -> Result<Option<Self>> {
        signals::listen();
        let link = if launcher::offers_mpi() {
            Link::join()?
        } else {
            None
        };
        let ranks = link.as_ref().map_or(1, Link::ranks);
        if let Some((copies, variable)) = launcher::copies().filter(|copies| copies.0 > ranks) {
            return Err(launcher::mismatch(copies, variable, ranks));
        }
        let threads = threads.unwrap_or_else(|| launcher::default_threads(ranks));
        let crew = Crew::new(threads, factory).inspect_err(|why| {
            // The other ranks are waiting, and only an exit without MPI's farewell releases them.
            if ranks > 1 {
                log::error!("{why}");
                std::process::exit(1);
            }
        })?;
        match link {
            Some(link) if link.rank() > 0 => {
                worker::serve(link, crew, threads);
                Ok(None)
            }
            link => Self {
                crew,
                link,
                threads: vec![threads; ranks],
            }
            .greeted()
            .map(Some),
        }
    }

    fn greeted(mut self) -> Result<Self> {
        let mut silent = self.threads.len() - 1;
        while silent > 0 {
            if let Some((rank, message)) = self.receive() {
                match message {
                    Ok(Message::Hello { build, threads }) if build == version::BUILD => {
                        (self.threads[rank], silent) = (threads, silent - 1)
                    }
                    Ok(Message::Signalled) => signals::ask_to_stop(),
                    _ => {
                        return Err(Error::Failed(format!(
                            "rank {rank} runs another build of strikelimit; use one binary on all nodes"
                        )));
                    }
                }
            }
        }
        Ok(self)
    }

    /// Ranks, and threads in all.
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.threads.len(), self.threads.iter().sum())
    }

    fn broadcast(&mut self, message: &Message) {
        if let Some(link) = &mut self.link {
            (1..self.threads.len()).for_each(|rank| link.send(rank, message));
        }
    }

    /// The next message from any rank or own thread; `None` after a short wait for one.
    fn receive(&mut self) -> Option<(usize, Result<Message>)> {
        let longest = if self.link.is_some() {
            LONGEST_MPI_NAP
        } else {
            Duration::from_millis(50)
        };
        if let Some(report) = self.crew.wait(longest) {
            return Some((0, Ok(Message::Report(report))));
        }
        self.link
            .as_mut()?
            .poll()
            .inspect(|_| self.crew.stay_alert())
    }

    fn hand_out(&mut self, dispatch: &mut Dispatch, ledger: &mut dyn Ledger) -> Result<()> {
        let all_threads = self.size().1;
        while !dispatch.units.is_empty() {
            // A waiting batch hides the time of a message, but at the end it would wait for nothing.
            let queues = dispatch.units.len() > 2 * all_threads
                && dispatch.pace.is_some_and(|pace| pace.0 < 0.2);
            let Some(rank) = dispatch
                .idle
                .pop_front()
                .or_else(|| queues.then(|| dispatch.spare.pop_front())?)
            else {
                break;
            };
            let fitting = dispatch.pace.map_or(1.0, |(seconds, bytes)| {
                (BATCH_SECONDS / seconds).min(BATCH_BYTES / bytes)
            });
            let size = (fitting as usize)
                .min(dispatch.units.len() / (4 * all_threads))
                .clamp(1, 2000);
            let (units, rest) = dispatch.units.split_at(size);
            let batch = units
                .iter()
                .map(|&unit| {
                    Ok(Parcel {
                        unit,
                        bytes: ledger.input(unit)?,
                    })
                })
                .collect::<Result<_>>()?;
            match &mut self.link {
                Some(link) if rank > 0 => link.send(rank, &Message::Batch(batch)),
                _ => self.crew.assign(batch),
            }
            dispatch.units = rest;
            dispatch.under_way[rank] += 1;
        }
        Ok(())
    }

    /// Computes the units, about in their order. After an error the pool takes no more work.
    pub(crate) fn run(
        &mut self,
        brief: &[u8],
        units: &[u64],
        ledger: &mut dyn Ledger,
        progress: &mut Progress,
    ) -> Result<()> {
        self.broadcast(&Message::Brief(brief.to_vec()));
        self.crew.begin(brief);
        let (most, threads) = (
            self.threads.iter().copied().max().unwrap_or(0),
            &self.threads,
        );
        let idle: VecDeque<usize> = (0..most)
            .flat_map(|nth| (0..threads.len()).filter(move |&rank| threads[rank] > nth))
            .collect();
        let mut dispatch = Dispatch {
            units,
            spare: idle.clone(),
            idle,
            under_way: vec![0; threads.len()],
            pace: None,
        };
        let (mut outcome, mut deadline, mut busy_seconds) = (Ok(()), None, 0.0);
        loop {
            if outcome.is_ok() && !signals::asked_to_stop() {
                outcome = self.hand_out(&mut dispatch, ledger);
            }
            if deadline.is_none() && (outcome.is_err() || signals::asked_to_stop()) {
                deadline = Some(Instant::now() + GRACE);
                self.crew.halt();
                self.broadcast(&Message::Halt);
            }
            if dispatch.under_way.iter().all(|&batches| batches == 0)
                || deadline.is_some_and(|end| Instant::now() > end)
            {
                break;
            }
            match self.receive() {
                Some((
                    rank,
                    Ok(Message::Report(Report {
                        done,
                        failure,
                        seconds,
                    })),
                )) => {
                    dispatch.under_way[rank] -= 1;
                    if dispatch.under_way[rank] < self.threads[rank] {
                        &mut dispatch.idle
                    } else {
                        &mut dispatch.spare
                    }
                    .push_back(rank);
                    let (count, bytes) = (
                        done.len() as f64,
                        done.iter()
                            .map(|parcel| parcel.bytes.len() + 1)
                            .sum::<usize>() as f64,
                    );
                    dispatch.pace = if done.is_empty() {
                        dispatch.pace
                    } else {
                        Some((seconds / count, bytes / count))
                    };
                    busy_seconds += seconds;
                    outcome = outcome
                        .and(ledger.record(&done))
                        .and(failure.map_or(Ok(()), Err));
                    progress.advance(done.len());
                }
                Some((_, Ok(Message::Signalled))) => signals::ask_to_stop(),
                Some((_, Err(damaged))) => outcome = outcome.and(Err(damaged)),
                Some((_, Ok(_))) | None => progress.advance(0),
            }
        }
        progress.finish(busy_seconds, self.size().1);
        // A signal reaches external programs too, and their failure is then no fault.
        if signals::asked_to_stop() {
            Err(Error::Interrupted("stopped by a signal".into()))
        } else {
            outcome
        }
    }
}

impl Drop for Pool {
    /// Hears each rank out, so that no message is left unreceived when MPI is finalised.
    fn drop(&mut self) {
        self.broadcast(&Message::Goodbye);
        let mut staying = self.threads.len() - 1;
        while staying > 0 {
            staying -= usize::from(matches!(self.receive(), Some((_, Ok(Message::Goodbye)))));
        }
    }
}
