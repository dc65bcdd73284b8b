//! Keeps track of an external SLA's processes, so that none outlives the run.
//!
//! Each copy of the program leads its own process group, which also holds whatever it starts in
//! turn. The system may give a leader's id to a stranger once the leader has been waited for. So a
//! group is killed and struck off this list, under one lock, *before* anyone waits for its leader.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// The process groups of one external SLA that have not been killed.
#[derive(Default)]
pub(crate) struct ProcessGroups(Mutex<State>);

#[derive(Default)]
struct State {
    leaders: Vec<u32>,
    /// Whether `kill_all` has been called.
    is_closed: bool,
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
