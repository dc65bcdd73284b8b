//! An external SLA as the rest of the code sees it: one more [`Sla`].
//!
//! For each question it borrows an idle copy of the program, or starts one. A copy that answers
//! well is put back, and one that fails is ended. So there are never more copies than threads.

use super::groups::ProcessGroups;
use super::process::Process;
use super::protocol;
use crate::management::sla::interface::{Observations, Sla};
use serde_json::Value;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A command, and its running copies, which end when it is dropped.
pub(crate) struct ExternalProgram {
    command: Vec<String>,
    folder: PathBuf,
    parameters: Value,
    timeout: Duration,
    /// The copies that no thread is asking just now.
    idle: Mutex<Vec<Process>>,
    /// All the copies, idle or not.
    groups: Arc<ProcessGroups>,
}

impl ExternalProgram {
    /// Starts nothing until a limit is asked for. `command` is the program and its arguments, to
    /// be run in `folder`. Each request holds `parameters`, and must be answered within `timeout`.
    pub(crate) fn new(
        command: Vec<String>,
        folder: PathBuf,
        parameters: Value,
        timeout: Duration,
    ) -> Self {
        Self {
            command,
            folder,
            parameters,
            timeout,
            idle: Mutex::default(),
            groups: Arc::default(),
        }
    }

    /// The same command with another number at a key such as `parameters.rate`.
    pub(crate) fn with_parameter(&self, key: &str, number: f64) -> Self {
        let mut parameters = self.parameters.clone();
        let mut slot = &mut parameters;
        for name in key.split('.').skip(1) {
            slot = &mut slot[name];
        }
        *slot = number.into();
        let (command, folder) = (self.command.clone(), self.folder.clone());
        Self::new(command, folder, parameters, self.timeout)
    }

    /// Why the program could not be started on this machine, found without running it.
    pub(crate) fn obstacle(&self) -> Option<String> {
        const EXECUTABLE_BY_ANYONE: u32 = 0o111;
        let program = &self.command[0];
        let can_run = |path: PathBuf| {
            let found = self.folder.join(path).metadata();
            found.is_ok_and(|file| file.is_file() && file.mode() & EXECUTABLE_BY_ANYONE != 0)
        };
        let complaint = if program.contains('/') {
            (!can_run(program.into())).then_some(
                "is not an executable file; check the path, which starts at the job's folder, or \
                 run chmod +x on it",
            )
        } else {
            // Without a PATH the system looks in folders of its own choosing.
            let path = std::env::var_os("PATH")?;
            let mut folders = std::env::split_paths(&path);
            (!folders.any(|folder| can_run(folder.join(program))))
                .then_some("is not on PATH; check its spelling, and that it is installed")
        };
        Some(format!(
            "cannot start `{}`: {program} {}",
            self.name(),
            complaint?
        ))
    }

    /// Kills every copy, and any that is started later. It is for a run that ends while threads
    /// still wait for answers, and so cannot drop this value.
    pub(crate) fn kill_all(&self) {
        self.groups.kill_all();
    }

    fn name(&self) -> String {
        self.command.join(" ")
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn idle_or_new_process(&self) -> Result<Process, String> {
        if let Some(process) = self.idle().pop() {
            return Ok(process);
        }
        Process::start(&self.command, &self.folder, &self.groups)
            .map_err(|why| format!("cannot start `{}`: {why}; {}", self.name(), remedy(&why)))
    }
}

/// What to do about a copy that could not be started.
fn remedy(why: &io::Error) -> &'static str {
    match why.raw_os_error() {
        Some(libc::EMFILE | libc::ENFILE) => {
            "each thread keeps three files open for each external SLA, so use fewer --threads \
             (and more ranks), or have the limit raised that `ulimit -Hn` shows"
        }
        Some(libc::EAGAIN | libc::ENOMEM) => {
            "each thread runs its own copy of each external SLA, so use fewer --threads, \
             or ask for more memory or more processes (`ulimit -u`)"
        }
        _ => "is it installed, and on PATH on every node?",
    }
}

impl Sla for Arc<ExternalProgram> {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let mut process = self.idle_or_new_process()?;
        let id = process.next_request_id();
        let request = protocol::request(id, seen, &self.parameters);
        let reply = process.exchange(request, self.timeout);
        match reply.and_then(|line| protocol::read_reply(&line, id)) {
            Ok(limit) => {
                self.idle().push(process);
                Ok(limit)
            }
            Err(why) => {
                let error_output = process.end_with_error_output();
                Err(format!("`{}` failed: {why}{error_output}", self.name()))
            }
        }
    }
}
