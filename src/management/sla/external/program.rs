//! An external SLA's command, and its running copies. There are never more of those than threads,
//! times the hunts that it serves.

use super::batch;
use super::groups::ProcessGroups;
use super::process::Process;
use serde_json::Value;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How a program is asked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Protocol {
    /// Protocol 1: a line of JSON for each limit.
    Json,
    /// Protocol 2, with several replicates in a message.
    Batched,
    /// Protocol 2 with one replicate at a time, for a rule that keeps state.
    Stateful,
}

/// What a job says of a program.
#[derive(Clone)]
pub(crate) struct ProgramSettings {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// Where it runs.
    pub folder: PathBuf,
    /// Its own settings, which are passed on.
    pub parameters: Value,
    /// For each reply.
    pub timeout: Duration,
    /// How it is asked.
    pub protocol: Protocol,
}

/// A command, and its running copies, which end when it is dropped.
pub(crate) struct ExternalProgram {
    /// What the job says of it.
    pub settings: ProgramSettings,
    /// The copies that no thread is asking just now.
    idle: Mutex<Vec<Process>>,
    /// All the copies, idle or not.
    groups: Arc<ProcessGroups>,
}

impl ExternalProgram {
    /// Starts nothing until a limit is asked for.
    pub(crate) fn new(settings: ProgramSettings) -> Self {
        Self {
            settings,
            idle: Mutex::default(),
            groups: Arc::default(),
        }
    }

    /// The same command with another number at a key such as `parameters.rate`.
    pub(crate) fn with_parameter(&self, key: &str, number: f64) -> Self {
        let mut settings = self.settings.clone();
        let mut slot = &mut settings.parameters;
        for name in key.split('.').skip(1) {
            slot = &mut slot[name];
        }
        *slot = number.into();
        Self::new(settings)
    }

    /// Why the program could not be started on this machine, found without running it.
    pub(crate) fn obstacle(&self) -> Option<String> {
        const EXECUTABLE_BY_ANYONE: u32 = 0o111;
        let program = &self.settings.command[0];
        let can_run = |path: PathBuf| {
            let found = self.settings.folder.join(path).metadata();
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

    /// Its command, for messages.
    pub(super) fn name(&self) -> String {
        self.settings.command.join(" ")
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps a copy that has answered well for the next replicates.
    pub(super) fn put_back(&self, process: Process) {
        self.idle().push(process);
    }

    /// A copy that nothing else is asking.
    pub(super) fn idle_or_new_process(&self) -> Result<Process, String> {
        if let Some(process) = self.idle().pop() {
            return Ok(process);
        }
        let settings = &self.settings;
        let variables = match settings.protocol {
            Protocol::Json => Vec::new(),
            _ => batch::environment(&settings.parameters),
        };
        Process::start(&settings.command, &settings.folder, variables, &self.groups)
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
