//! Keeps track of an external SLA's processes, so that none outlives the run.
//!
//! Each copy of the program leads its own process group, which also holds whatever it starts in
//! turn. The system may give a leader's id to a stranger once the leader has been waited for. So a
//! group is killed and struck off this list, under one lock, *before* anyone waits for its leader.
//!
//! A run that is killed can do none of that. So each group also holds a guard: a shell that reads a
//! pipe to which nothing is written. The system closes our end when this process ends, however it
//! ends, and the guard then kills its own group.

use std::io::{self, ErrorKind, PipeReader, PipeWriter};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What a guard runs. It outlasts the signals that a scheduler sends to a whole job, and gives an
/// idle copy, whose input has just closed, a second to clean up after itself.
const GUARD_SCRIPT: &str = "trap '' HUP INT TERM USR1 USR2; read -r _; sleep 1; kill -s KILL 0";

/// The process groups of one external SLA that have not been killed.
#[derive(Default)]
pub(crate) struct ProcessGroups(Mutex<State>);

#[derive(Default)]
struct State {
    leaders: Vec<u32>,
    /// Whether `kill_all` has been called.
    is_closed: bool,
    /// The pipe that all the guards read, once there is one.
    lifeline: Option<(PipeReader, PipeWriter)>,
}

fn kill_group(leader: u32) {
    // SAFETY: `kill` touches no memory. The leader is not yet waited for, so its id is still ours.
    unsafe { libc::kill(-(leader as i32), libc::SIGKILL) };
}

impl ProcessGroups {
    /// Lists the group of a child that has just been started; after [`Self::kill_all`], kills it.
    pub(crate) fn add(&self, leader: u32) {
        let mut state = self.state();
        if state.is_closed {
            kill_group(leader);
        } else {
            state.leaders.push(leader);
        }
    }

    /// Starts the guard of a group that has been added. It dies with the group, and must then be
    /// waited for. A system that has no shell gives `None`.
    pub(crate) fn guard(&self, leader: u32) -> io::Result<Option<Child>> {
        let lifeline = match &mut self.state().lifeline {
            Some((reader, _)) => reader.try_clone()?,
            none => none.insert(io::pipe()?).0.try_clone()?,
        };
        let started = Command::new("/bin/sh")
            .args(["-c", GUARD_SCRIPT, "strikelimit-guard"])
            .process_group(leader as i32)
            .stdin(lifeline)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        match started {
            Ok(guard) => Ok(Some(guard)),
            Err(why) if why.kind() == ErrorKind::NotFound => Ok(None),
            // Some systems let nothing join a group whose leader has ended, which is no loss.
            Err(why) if why.kind() == ErrorKind::PermissionDenied => Ok(None),
            Err(why) => Err(why),
        }
    }

    /// Whether the group has yet to be killed. Its leader may have ended by itself.
    pub(crate) fn contains(&self, leader: u32) -> bool {
        self.state().leaders.contains(&leader)
    }

    /// Kills the group, unless that has been done. Its leader may then be waited for.
    pub(crate) fn kill(&self, leader: u32) {
        let mut state = self.state();
        if let Some(place) = state.leaders.iter().position(|&id| id == leader) {
            kill_group(state.leaders.swap_remove(place));
        }
    }

    /// Kills every group, and any that is added later.
    pub(crate) fn kill_all(&self) {
        let mut state = self.state();
        state.is_closed = true;
        for leader in state.leaders.drain(..) {
            kill_group(leader);
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
