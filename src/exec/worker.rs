//! What every rank but 0 does.

use super::crew::Crew;
use super::link::{Link, Message};
use super::pool::LONGEST_MPI_NAP;
use super::signals;
use crate::version;

pub(crate) fn serve(mut link: Link, mut crew: Crew, threads: usize) {
    link.send(
        0,
        &Message::Hello {
            build: version::BUILD.into(),
            threads,
        },
    );
    let mut told_of_signal = false;
    loop {
        if !told_of_signal && signals::asked_to_stop() {
            told_of_signal = true;
            link.send(0, &Message::Signalled);
        }
        while let Some((_, message)) = link.poll() {
            crew.stay_alert();
            match message.expect("rank 0 is the same build") {
                Message::Brief(brief) => crew.begin(&brief),
                Message::Batch(batch) => crew.assign(batch),
                Message::Halt => crew.halt(),
                Message::Goodbye => return link.send(0, &Message::Goodbye),
                Message::Hello { .. } | Message::Report(_) | Message::Signalled => {}
            }
        }
        if let Some(report) = crew.wait(LONGEST_MPI_NAP) {
            link.send(0, &Message::Report(report));
        }
    }
}
