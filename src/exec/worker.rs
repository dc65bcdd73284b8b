//! The main thread of every rank but 0.
//!
//! It decides nothing. It passes rank 0's orders to this rank's threads, and their reports back.
//! `pool` describes the whole conversation.

use super::link::{LONGEST_MPI_WAIT, Link};
use super::message::Message;
use super::stop::StopFlag;
use super::threads::ComputeThreads;
use crate::version;

/// The rank that hands out the work.
const COORDINATOR: usize = 0;

/// Works for rank 0 until it says goodbye.
pub(crate) fn serve(
    mut link: Link,
    mut threads: ComputeThreads,
    thread_count: usize,
    stop: &StopFlag,
) {
    let hello = Message::Hello {
        build: version::BUILD.into(),
        threads: thread_count,
    };
    link.send(COORDINATOR, &hello);
    let mut has_reported_signal = false;
    loop {
        // A signal may reach this rank alone, and only rank 0 can stop the run in good order.
        if stop.is_raised() && !has_reported_signal {
            has_reported_signal = true;
            link.send(COORDINATOR, &Message::Signalled);
        }
        while let Some(received) = link.poll() {
            threads.skip_next_wait();
            match received.message.expect("rank 0 is the same build") {
                Message::BeginStage(setup) => threads.begin_stage(&setup),
                Message::Batch(inputs) => threads.assign(inputs),
                Message::Halt => threads.halt(),
                Message::Goodbye => {
                    link.send(COORDINATOR, &Message::Goodbye);
                    return;
                }
                // Only rank 0 is sent these.
                Message::Hello { .. } | Message::Report(_) | Message::Signalled => {}
            }
        }
        if let Some(report) = threads.wait_for_report(LONGEST_MPI_WAIT) {
            link.send(COORDINATOR, &Message::Report(report));
        }
    }
}
