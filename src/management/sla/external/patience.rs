//! Waits for an external SLA's answer, counting only the time in which it could have worked.
//!
//! A scheduler may suspend a job for hours, and the clock runs on meanwhile. So the wait is made of
//! short spells, and each counts as the length that was asked for, however long it really took.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// The most that one suspension takes from the timeout.
const SPELL: Duration = Duration::from_millis(100);
/// Slurm stops a rule some seconds before it stops us. This much of such time is not counted; any
/// more is, so that a rule that has stopped itself still times out.
const LONGEST_STOP_ALONE: Duration = Duration::from_secs(10);

/// Whether a signal has stopped this child of ours.
fn is_stopped(child: u32) -> bool {
    // SAFETY: zeros are a valid `siginfo_t`, and `waitid` writes only to it. These options neither
    // block nor reap the child.
    unsafe {
        let mut news: libc::siginfo_t = std::mem::zeroed();
        let options = libc::WSTOPPED | libc::WNOHANG | libc::WNOWAIT;
        libc::waitid(libc::P_PID, child, &mut news, options) == 0
            && news.si_code == libc::CLD_STOPPED
    }
}

/// As [`Receiver::recv_timeout`], but time that we or `child` spend suspended does not count.
pub(super) fn receive<T>(
    replies: &Receiver<T>,
    timeout: Duration,
    child: u32,
) -> Result<T, RecvTimeoutError> {
    let mut time_left = timeout;
    let mut time_stopped = Duration::ZERO;
    loop {
        let spell = time_left.min(SPELL);
        match replies.recv_timeout(spell) {
            Err(RecvTimeoutError::Timeout) if !time_left.is_zero() => {}
            outcome => return outcome,
        }
        if time_stopped < LONGEST_STOP_ALONE && is_stopped(child) {
            time_stopped += spell;
        } else {
            time_left -= spell;
        }
    }
}
