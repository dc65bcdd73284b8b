//! Decides which rank gets the next batch of a stage, and how many units go in it.
//!
//! This is bookkeeping only; `pool` does the sending and receiving.
//!
//! **Who.** Each thread gives its rank two slots: one for the batch that it computes, and one for a
//! batch that waits behind it. Idle threads are served first. A waiting batch lets a thread go on
//! while its report travels to rank 0 and the answer comes back. That matters only for quick units,
//! and near the end of a stage a batch might wait behind one thread while another stands idle, so
//! the second slots are used only for quick units, and only while many are left.
//!
//! **How many.** A unit may take microseconds or minutes, and nobody knows which beforehand. So the
//! first batches hold one unit each, and later ones are sized by the pace of the latest report.
//! Batches shrink as the stage runs out, so that all threads finish at about the same time.

use super::threads::BatchReport;
use std::collections::VecDeque;

/// The time that a batch should take: long enough to make a message's cost trivial, and short
/// enough that a stop loses little.
const BATCH_SECONDS: f64 = 0.02;
/// The most bytes of results that a batch should bring back.
const BATCH_BYTES: f64 = 2e6;
/// The most units in a batch, however quick they seem.
const MOST_UNITS_IN_BATCH: usize = 2000;
/// Batches are small enough that the units left would make this many for each thread.
const BATCHES_LEFT_PER_THREAD: usize = 4;
/// Beside a unit that takes this long, the time of a message is not worth hiding.
const SLOW_UNIT_SECONDS: f64 = 0.2;
/// Batches wait behind busy threads only while more units than this are left for each thread.
const UNITS_LEFT_PER_THREAD_TO_QUEUE: usize = 2;

/// What one unit cost, on average over a batch.
#[derive(Clone, Copy)]
struct Pace {
    seconds: f64,
    bytes: f64,
}

/// Some units, and the rank that is to compute them.
#[derive(Debug, PartialEq)]
pub(crate) struct Assignment<'a> {
    /// It has a free slot for the batch.
    pub rank: usize,
    /// Never empty.
    pub units: &'a [u64],
}

/// The state of the handing out of one stage.
pub(crate) struct Dispatch<'a> {
    /// The units that have not been handed out, in order.
    units_left: &'a [u64],
    threads_by_rank: Vec<usize>,
    total_threads: usize,
    /// A rank for each thread that has nothing to do.
    idle_slots: VecDeque<usize>,
    /// A rank for each thread that has no batch waiting behind its current one.
    waiting_slots: VecDeque<usize>,
    /// The batches sent to each rank and not yet reported.
    under_way_by_rank: Vec<usize>,
    /// From the latest report that had any results.
    pace: Option<Pace>,
}

impl<'a> Dispatch<'a> {
    /// The start of a stage, with all threads idle.
    pub(crate) fn new(units: &'a [u64], threads_by_rank: &[usize]) -> Self {
        // Ranks take turns, so that a stage with few units is still spread over all the nodes.
        let mut slots = VecDeque::new();
        let most_threads = threads_by_rank.iter().copied().max().unwrap_or(0);
        for turn in 0..most_threads {
            for (rank, &threads) in threads_by_rank.iter().enumerate() {
                if turn < threads {
                    slots.push_back(rank);
                }
            }
        }
        Self {
            units_left: units,
            threads_by_rank: threads_by_rank.to_vec(),
            total_threads: threads_by_rank.iter().sum(),
            idle_slots: slots.clone(),
            waiting_slots: slots,
            under_way_by_rank: vec![0; threads_by_rank.len()],
            pace: None,
        }
    }

    /// Takes the next batch and a slot for it; `None` if there are no units left or no slots.
    pub(crate) fn next_assignment(&mut self) -> Option<Assignment<'a>> {
        if self.units_left.is_empty() {
            return None;
        }
        let rank = match self.idle_slots.pop_front() {
            Some(rank) => rank,
            None if self.is_worth_queueing() => self.waiting_slots.pop_front()?,
            None => return None,
        };
        let (units, rest) = self.units_left.split_at(self.batch_size());
        self.units_left = rest;
        Some(Assignment { rank, units })
    }

    fn is_worth_queueing(&self) -> bool {
        let many_left = self.units_left.len() > UNITS_LEFT_PER_THREAD_TO_QUEUE * self.total_threads;
        let is_quick = |pace: Pace| pace.seconds < SLOW_UNIT_SECONDS;
        many_left && self.pace.is_some_and(is_quick)
    }

    fn batch_size(&self) -> usize {
        let by_pace = match self.pace {
            Some(pace) => (BATCH_SECONDS / pace.seconds).min(BATCH_BYTES / pace.bytes) as usize,
            None => 1,
        };
        let fair_share = self.units_left.len() / (BATCHES_LEFT_PER_THREAD * self.total_threads);
        by_pace.min(fair_share).clamp(1, MOST_UNITS_IN_BATCH)
    }

    /// Notes that an assignment has gone to its rank, which now owes a report.
    pub(crate) fn note_sent(&mut self, rank: usize) {
        self.under_way_by_rank[rank] += 1;
    }

    /// Frees the slot of a reported batch, and learns the pace from it.
    pub(crate) fn note_report(&mut self, rank: usize, report: &BatchReport) {
        self.under_way_by_rank[rank] -= 1;
        if self.under_way_by_rank[rank] < self.threads_by_rank[rank] {
            self.idle_slots.push_back(rank);
        } else {
            self.waiting_slots.push_back(rank);
        }
        if !report.results.is_empty() {
            let count = report.results.len() as f64;
            // The extra byte keeps empty results from making the pace zero.
            let bytes: usize = report.results.iter().map(|unit| unit.bytes.len() + 1).sum();
            self.pace = Some(Pace {
                seconds: report.seconds / count,
                bytes: bytes as f64 / count,
            });
        }
    }

    /// Whether any batch has been sent and not yet reported.
    pub(crate) fn awaits_reports(&self) -> bool {
        self.under_way_by_rank.iter().any(|&batches| batches > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exec::UnitData;

    /// Hands out all that can be, and gives each batch's rank and size.
    fn hand_out(dispatch: &mut Dispatch) -> Vec<(usize, usize)> {
        let mut batches = Vec::new();
        while let Some(Assignment { rank, units }) = dispatch.next_assignment() {
            dispatch.note_sent(rank);
            batches.push((rank, units.len()));
        }
        batches
    }

    /// What one thread is handed after its first unit has taken this long.
    fn batches_after_one_unit(unit_count: u64, seconds: f64) -> Vec<(usize, usize)> {
        let units: Vec<u64> = (0..unit_count).collect();
        let mut dispatch = Dispatch::new(&units, &[1]);
        hand_out(&mut dispatch);
        let bytes = Vec::new();
        let report = BatchReport {
            results: vec![UnitData { unit: 0, bytes }],
            failure: None,
            seconds,
        };
        dispatch.note_report(0, &report);
        hand_out(&mut dispatch)
    }

    #[test]
    fn at_first_ranks_take_turns_and_each_thread_gets_one_unit() {
        let mut dispatch = Dispatch::new(&[0; 100], &[2, 1]);
        assert_eq!(hand_out(&mut dispatch), [(0, 1), (1, 1), (0, 1)]);
    }

    #[test]
    fn only_quick_units_are_batched_and_queued() {
        assert_eq!(batches_after_one_unit(1000, 0.0019), [(0, 10), (0, 10)]);
        assert_eq!(batches_after_one_unit(1000, 1.0), [(0, 1)]);
    }

    #[test]
    fn the_last_units_go_singly_to_idle_threads() {
        assert_eq!(batches_after_one_unit(3, 0.0019), [(0, 1)]);
    }
}
