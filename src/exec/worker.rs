//! The main thread of every rank but 0.
//!
//! It decides nothing. It passes rank 0's orders to this rank's threads, and their reports back.
//! `pool` describes the whole conversation.

use super::link::Link;
use super::message::Message;
use super::pace::Pace;
use super::stop::StopFlag;
use super::threads::ComputeThreads;
use crate::version;
use std::time::Duration;

/// The rank that hands out the work.
const COORDINATOR: usize = 0;

/// About how late a unit may be seen.
const LONGEST_WAIT: Duration = Duration::from_millis(4);

/// Works for rank 0 until it says goodbye.
pub(crate) fn serve(mut link: Link, mut threads: ComputeThreads, stop: &StopFlag) {
    let mut pace = Pace::new();
    let hello = Message::Hello {
        build: version::BUILD.into(),
        threads: threads.count(),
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
            pace.note_news();
            match received.message.expect("rank 0 is the same build") {
                Message::Setup(length) => {
                    let mut setup = vec![0; length];
                    link.broadcast(&mut setup);
                    threads.set_up(&setup);
                }
                Message::Unit(unit, input) => threads.assign(unit, input),
                Message::Halt => threads.halt(),
                Message::Goodbye => {
                    link.send(COORDINATOR, &Message::Goodbye);
                    return;
                }
                // Only rank 0 is sent these.
                Message::Hello { .. } | Message::Report(_) | Message::Signalled => {}
            }
        }
        let wait = pace.next_wait(link.is_sending(), LONGEST_WAIT);
        if let Some(report) = threads.wait_for_report(wait) {
            pace.note_news();
            link.send(COORDINATOR, &Message::Report(report));
        }
    }
}
