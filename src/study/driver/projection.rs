//! Simulates a run on any number of ranks: the real agenda and dispatch, with a clock of its own.

use super::agenda::{self, Agenda, Holders, Scope, Step};
use crate::exec::dispatch::{Assignment, Dispatch};
use crate::exec::pace::usual_wait;
use crate::exec::pool::LONGEST_WAIT;
use crate::study::unit::Stage;
use crate::study::work::Work;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

/// What a simulated run is given, in seconds.
pub(crate) struct Costs<'a> {
    /// From the launch until the first step can be handed out.
    pub start_up: f64,
    /// Of each step, on its rank.
    pub of_step: &'a dyn Fn(Step) -> f64,
    /// Of rank 0 for each replicate, with all its steps and its writing.
    pub of_coordinator: f64,
}

/// The seconds that a job takes on this many ranks of one thread, of which rank 0 only coordinates.
pub(crate) fn seconds(work: &Work, ranks: usize, costs: &Costs) -> f64 {
    /// How late a rank sees a unit, on average.
    const DELIVERY: f64 = 0.002;
    let steps = agenda::steps(work, &Scope::All, true);
    let total: f64 = steps.iter().map(|&step| (costs.of_step)(step)).sum();
    let interval = Duration::from_secs_f64(total / (steps.len() * ranks) as f64);
    let lateness = usual_wait(interval, LONGEST_WAIT).as_secs_f64() / 2.0;

    let mut threads = vec![1; ranks];
    threads[0] = 0;
    let mut dispatch = Dispatch::new(&threads);
    let mut agenda = Agenda::new(work, steps, Holders::new());
    // The time at which each rank will have finished all that it has been given.
    let mut busy_until = vec![0.0_f64; ranks];
    let mut reports = BinaryHeap::new();
    let mut now = costs.start_up;
    loop {
        dispatch.add(agenda.take_ready());
        while let Some(Assignment { rank, unit }) = dispatch.next_assignment() {
            let begins = busy_until[rank].max(now + DELIVERY);
            busy_until[rank] = begins + (costs.of_step)(agenda.step(unit));
            // Times are positive, so their bits are in their order.
            reports.push(Reverse((busy_until[rank].to_bits(), rank, unit)));
        }
        let Some(Reverse((sent, rank, unit))) = reports.pop() else {
            return now;
        };
        now = now.max(f64::from_bits(sent) + lateness);
        let step = agenda.step(unit);
        if step.stage == Stage::Simulate {
            now += costs.of_coordinator * work.schema.block(step.block).len() as f64;
        }
        dispatch.note_report(rank);
        agenda.finish(step, rank);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_takes_as_long_as_its_workers_or_its_coordinator_need() {
        let text = "replicates = 1000\n[stock]\nmodel = 'cooke'\nmsyr = 0.02\n[history]\n\
            abundance = 1000\ndepletion = 0.5\n[[sla]]\nrule = 'external'\ncommand = 'true'";
        let work = Work::new(crate::testing::job(text).unwrap());
        let project = |of_coordinator| {
            let of_step = |step: Step| f64::from(step.stage == Stage::Simulate);
            let costs = Costs {
                start_up: 5.0,
                of_step: &of_step,
                of_coordinator,
            };
            seconds(&work, 11, &costs)
        };
        assert!((105.0..105.5).contains(&project(0.0)));
        assert!((506.0..506.5).contains(&project(0.5)));
    }
}
