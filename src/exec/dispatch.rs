//! Decides which rank gets which unit next.
//!
//! This is bookkeeping only. `pool` does the sending and receiving, and the projection of large
//! runs drives it with a simulated clock.
//!
//! A rank is given first the units that only it can compute, and else the lowest that any could.
//! Idle threads are served first. While much is left, each thread may also have one unit waiting
//! behind its current one, so that it can go on while its report travels to rank 0. Near the end
//! that could hold a unit back while another thread stands idle, so then none waits.

use super::unit::Ready;
use std::collections::{BTreeSet, VecDeque};

/// Units wait behind busy threads only while more than this many are ready for each thread.
const READY_PER_THREAD_TO_QUEUE: usize = 2;

/// A unit, and the rank that is to compute it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Assignment {
    /// It has room for the unit.
    pub rank: usize,
    /// Its number.
    pub unit: u64,
}

#[derive(Default)]
struct Rank {
    threads: usize,
    /// The units sent to it and not yet reported.
    under_way: usize,
    /// The ready units that only it can compute.
    own: BTreeSet<u64>,
}

/// The state of the handing out of one workload.
pub(crate) struct Dispatch {
    ranks: Vec<Rank>,
    total_threads: usize,
    /// The ready units that any rank can compute.
    free: BTreeSet<u64>,
    /// The ranks that have units of their own, and room for one.
    with_own: BTreeSet<usize>,
    /// The ranks that have an idle thread, in turn. An entry may be out of date.
    idle: VecDeque<usize>,
    /// Likewise, those that have room for a waiting unit.
    with_room: VecDeque<usize>,
    /// Whether each rank is in those two queues.
    is_listed: Vec<[bool; 2]>,
    under_way: usize,
}

impl Dispatch {
    /// With all threads idle, and nothing ready.
    pub(crate) fn new(threads_by_rank: &[usize]) -> Self {
        let rank = |&threads| Rank {
            threads,
            ..Rank::default()
        };
        let mut dispatch = Self {
            ranks: threads_by_rank.iter().map(rank).collect(),
            total_threads: threads_by_rank.iter().sum(),
            free: BTreeSet::new(),
            with_own: BTreeSet::new(),
            idle: VecDeque::new(),
            with_room: VecDeque::new(),
            is_listed: vec![[false; 2]; threads_by_rank.len()],
            under_way: 0,
        };
        for rank in 0..threads_by_rank.len() {
            dispatch.list(rank);
        }
        dispatch
    }

    /// Puts a rank at the back of each queue that it belongs in and is not in. So ranks take turns,
    /// and a few units are still spread over all the nodes.
    fn list(&mut self, rank: usize) {
        let own = &self.ranks[rank];
        let has_room = own.under_way < 2 * own.threads;
        let [is_idle, is_with_room] = &mut self.is_listed[rank];
        if own.under_way < own.threads && !std::mem::replace(is_idle, true) {
            self.idle.push_back(rank);
        }
        if has_room && !std::mem::replace(is_with_room, true) {
            self.with_room.push_back(rank);
        }
        if has_room && !own.own.is_empty() {
            self.with_own.insert(rank);
        }
    }

    /// Adds units that wait for nothing more.
    pub(crate) fn add(&mut self, ready: impl IntoIterator<Item = Ready>) {
        for Ready { unit, rank } in ready {
            match rank {
                None => _ = self.free.insert(unit),
                Some(rank) => {
                    self.ranks[rank].own.insert(unit);
                    self.list(rank);
                }
            }
        }
    }

    /// Takes the next unit and a place for it; `None` if there is no unit or no place.
    pub(crate) fn next_assignment(&mut self) -> Option<Assignment> {
        let assignment = match self.with_own.pop_first() {
            Some(rank) => Assignment {
                rank,
                unit: self.ranks[rank].own.pop_first()?,
            },
            None if self.free.is_empty() => return None,
            None => Assignment {
                rank: self.rank_for_free_unit()?,
                unit: self.free.pop_first()?,
            },
        };
        self.ranks[assignment.rank].under_way += 1;
        self.under_way += 1;
        self.list(assignment.rank);
        Some(assignment)
    }

    fn rank_for_free_unit(&mut self) -> Option<usize> {
        while let Some(rank) = self.idle.pop_front() {
            self.is_listed[rank][0] = false;
            if self.ranks[rank].under_way < self.ranks[rank].threads {
                return Some(rank);
            }
        }
        if self.free.len() <= READY_PER_THREAD_TO_QUEUE * self.total_threads {
            return None;
        }
        while let Some(rank) = self.with_room.pop_front() {
            self.is_listed[rank][1] = false;
            if self.ranks[rank].under_way < 2 * self.ranks[rank].threads {
                return Some(rank);
            }
        }
        None
    }

    /// Frees the place of a unit that a rank has reported.
    pub(crate) fn note_report(&mut self, rank: usize) {
        self.ranks[rank].under_way -= 1;
        self.under_way -= 1;
        self.list(rank);
    }

    /// Whether any unit has been assigned and not yet reported.
    pub(crate) fn awaits_reports(&self) -> bool {
        self.under_way > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free(units: std::ops::Range<u64>) -> impl Iterator<Item = Ready> {
        units.map(|unit| Ready { unit, rank: None })
    }

    /// Hands out all that can be, and gives each rank with its unit.
    fn hand_out(dispatch: &mut Dispatch) -> Vec<(usize, u64)> {
        let all = std::iter::from_fn(|| dispatch.next_assignment());
        all.map(|own| (own.rank, own.unit)).collect()
    }

    #[test]
    fn ranks_take_turns_and_one_without_threads_gets_nothing() {
        let mut dispatch = Dispatch::new(&[0, 2, 1]);
        dispatch.add(free(0..5));
        assert_eq!(hand_out(&mut dispatch), [(1, 0), (2, 1), (1, 2)]);
    }

    #[test]
    fn a_unit_waits_behind_a_thread_only_while_many_are_left() {
        let mut dispatch = Dispatch::new(&[1]);
        dispatch.add(free(0..4));
        assert_eq!(hand_out(&mut dispatch), [(0, 0), (0, 1)]);
        dispatch.note_report(0);
        assert_eq!(hand_out(&mut dispatch), []);
        dispatch.note_report(0);
        assert_eq!(hand_out(&mut dispatch), [(0, 2)]);
    }

    #[test]
    fn a_ranks_own_units_go_to_it_alone_and_first() {
        let mut dispatch = Dispatch::new(&[1, 1]);
        dispatch.add(free(0..1));
        dispatch.add((7..10).map(|unit| Ready {
            unit,
            rank: Some(0),
        }));
        assert_eq!(hand_out(&mut dispatch), [(0, 7), (0, 8), (1, 0)]);
        dispatch.note_report(1);
        assert_eq!(hand_out(&mut dispatch), []);
        dispatch.note_report(0);
        assert_eq!(hand_out(&mut dispatch), [(0, 9)]);
    }
}
