//! One running copy of an external SLA, which cannot block us however it behaves.
//!
//! Reading or writing a pipe can wait for ever, so two helper threads do it. One writes each
//! request and reads its reply. The other drains the error output and keeps its tail for messages.
//! The thread that computes only ever waits on a channel, with a timeout.

use super::groups::ProcessGroups;
use super::{environment, patience};
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A reply is cut at this many bytes, so that output without line breaks cannot fill the memory.
const LONGEST_REPLY: u64 = 1 << 16;
/// How much of the end of the error output is kept.
const KEPT_ERROR_BYTES: usize = 4000;
/// How long a program has to end by itself before it is killed.
const TIME_TO_END: Duration = Duration::from_millis(300);
/// How often we look whether it has.
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(2);
/// A program closes its pipes just before it exits. This pause lets it get its own exit status.
const TIME_TO_EXIT: Duration = Duration::from_millis(10);

/// A child process that answers each request with one line. Dropping it ends the child.
pub(crate) struct Process {
    group: Group,
    requests_made: u64,
    requests: Sender<Vec<u8>>,
    replies: Receiver<Vec<u8>>,
    error_tail: Arc<Mutex<VecDeque<u8>>>,
    /// It finishes when the child closes its error output, which is how we see the child end.
    error_reader: JoinHandle<()>,
}

/// The child and the guard of its process group. Dropping it kills the group at once.
struct Group {
    leader: Child,
    guard: Option<Child>,
    list: Arc<ProcessGroups>,
}

impl Group {
    /// Kills what is left of the program, and gives its exit status in words. It may be repeated.
    fn kill(&mut self) -> String {
        self.list.kill(self.leader.id());
        if let Some(mut guard) = self.guard.take() {
            // It may have joined the group after the group was killed.
            _ = guard.kill();
            _ = guard.wait();
        }
        match self.leader.wait() {
            Ok(status) => status.to_string(),
            Err(why) => why.to_string(),
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}

fn spawn(command: &[String], folder: &Path, variables: Vec<(String, String)>) -> io::Result<Child> {
    // A path is relative to the job's folder, and a bare name is looked for on PATH.
    let program = if command[0].contains('/') {
        std::path::absolute(folder.join(&command[0]))?
    } else {
        (&command[0]).into()
    };
    let mut child = Command::new(program);
    environment::hide_launcher(&mut child);
    child
        .args(&command[1..])
        .env_remove("STRIKELIMIT_PROTOCOL")
        .envs(variables)
        .current_dir(folder)
        // Its own group keeps Ctrl-C from it, and lets us end whatever it starts in turn.
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
}

/// Passes requests to the child and its replies back, until either side has gone.
fn relay(
    requests: Receiver<Vec<u8>>,
    mut input: ChildStdin,
    output: ChildStdout,
    replies: Sender<Vec<u8>>,
) {
    let mut output = BufReader::new(output);
    for request in requests {
        // A program that has gone may still have left its last line.
        _ = input.write_all(&request);
        let mut line = Vec::new();
        let mut limited = output.by_ref().take(LONGEST_REPLY);
        let has_reply = matches!(limited.read_until(b'\n', &mut line), Ok(1..));
        if !has_reply || replies.send(line).is_err() {
            return;
        }
    }
}

/// Reads the error output to its end, and keeps the last of it in `tail`.
fn keep_tail(mut error_output: ChildStderr, tail: &Mutex<VecDeque<u8>>) {
    let mut chunk = [0; 4096];
    while let Ok(length @ 1..) = error_output.read(&mut chunk) {
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(&chunk[..length]);
        let excess = tail.len().saturating_sub(KEPT_ERROR_BYTES);
        tail.drain(..excess);
    }
}

impl Process {
    /// Starts `command`, which must not be empty, in `folder`, and lists it in `groups`.
    pub(crate) fn start(
        command: &[String],
        folder: &Path,
        variables: Vec<(String, String)>,
        groups: &Arc<ProcessGroups>,
    ) -> io::Result<Self> {
        let mut group = Group {
            leader: spawn(command, folder, variables)?,
            guard: None,
            list: Arc::clone(groups),
        };
        let child = &mut group.leader;
        groups.add(child.id());
        group.guard = groups.guard(child.id())?;
        let input = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let error_output = child.stderr.take().ok_or(io::ErrorKind::BrokenPipe)?;

        let (requests, request_receiver) = channel();
        let (reply_sender, replies) = channel();
        thread::Builder::new()
            .spawn(move || relay(request_receiver, input, output, reply_sender))?;

        let error_tail = Arc::new(Mutex::new(VecDeque::new()));
        let tail = Arc::clone(&error_tail);
        let error_reader = thread::Builder::new().spawn(move || keep_tail(error_output, &tail))?;
        Ok(Self {
            group,
            requests_made: 0,
            requests,
            replies,
            error_tail,
            error_reader,
        })
    }

    /// Numbers this copy's requests, from 1.
    pub(crate) fn next_request_id(&mut self) -> u64 {
        self.requests_made += 1;
        self.requests_made
    }

    /// Sends a request, and gives the line that comes back. After an error, ask this copy no more.
    pub(crate) fn exchange(
        &mut self,
        request: Vec<u8>,
        timeout: Duration,
    ) -> Result<Vec<u8>, String> {
        _ = self.requests.send(request);
        match patience::receive(&self.replies, timeout, self.group.leader.id()) {
            Ok(reply) => Ok(reply),
            Err(RecvTimeoutError::Timeout) => Err(format!(
                "no answer in {} s; it must flush its output after each line, \
                 or, if it is only slow, raise the SLA's timeout",
                timeout.as_secs_f64()
            )),
            Err(RecvTimeoutError::Disconnected) => {
                self.give_time_to_end();
                Err(format!(
                    "it ended without answering ({})",
                    self.group.kill()
                ))
            }
        }
    }

    /// Ends the program, and gives the tail of its error output, ready to append to a message.
    pub(crate) fn end_with_error_output(mut self) -> String {
        self.give_time_to_end();
        self.group.kill();
        let mut tail = self
            .error_tail
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if tail.is_empty() {
            return String::new();
        }
        let mut text = String::from("\nIts error output:");
        for line in String::from_utf8_lossy(tail.make_contiguous()).lines() {
            text += &format!("\n  | {line}");
        }
        text
    }

    /// Waits a moment for the program to end, and for the last of its error output.
    fn give_time_to_end(&self) {
        let deadline = Instant::now() + TIME_TO_END;
        while !self.error_reader.is_finished() && Instant::now() < deadline {
            thread::sleep(TIME_BETWEEN_LOOKS);
        }
        thread::sleep(TIME_TO_EXIT);
    }
}

impl Drop for Process {
    /// Closes the program's input, and gives it a moment to clean up after itself.
    fn drop(&mut self) {
        // Dropping the real sender ends `relay`, which holds the input.
        let (unconnected, _) = channel();
        self.requests = unconnected;
        if self.group.list.contains(self.group.leader.id()) {
            self.give_time_to_end();
        }
    }
}
