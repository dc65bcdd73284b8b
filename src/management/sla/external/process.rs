//! A child process that cannot block us: its pipes are served by threads, and every wait has an end.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const LONGEST_REPLY: u64 = 1 << 16;
const KEPT_ERROR_BYTES: usize = 4000;

/// The process groups of all children that have not been waited for.
static RUNNING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn kill_group(leader: u32) {
    // SAFETY: `kill` touches no memory. The leader is not yet waited for, so its id is still ours.
    unsafe { libc::kill(-(leader as i32), libc::SIGKILL) };
}

/// For a run that ends while its threads are still waiting for answers.
pub(crate) fn end_all() {
    lock(&RUNNING).drain(..).for_each(kill_group);
}

pub(crate) struct Process {
    child: Child,
    pub asked: u64,
    requests: Sender<String>,
    replies: Receiver<Vec<u8>>,
    errors: Arc<Mutex<VecDeque<u8>>>,
    error_reader: JoinHandle<()>,
}

impl Process {
    pub(crate) fn start(command: &[String], folder: &Path) -> io::Result<Self> {
        let program = if command[0].contains('/') {
            std::path::absolute(folder.join(&command[0]))?
        } else {
            (&command[0]).into()
        };
        let mut builder = Command::new(program);
        // Its own group keeps Ctrl-C from it, and lets us end whatever it starts in turn.
        builder
            .args(&command[1..])
            .current_dir(folder)
            .process_group(0);
        let mut child = builder
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        lock(&RUNNING).push(child.id());
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(mut input), Some(output), Some(mut error_output)) = pipes else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };

        let ((requests, asked), (answered, replies)) = (channel::<String>(), channel());
        thread::spawn(move || {
            let mut output = BufReader::new(output);
            for request in asked {
                // A program that has gone may still have left its last line.
                _ = input.write_all(request.as_bytes());
                let mut line = Vec::new();
                let read = output
                    .by_ref()
                    .take(LONGEST_REPLY)
                    .read_until(b'\n', &mut line);
                if !matches!(read, Ok(1..)) || answered.send(line).is_err() {
                    return;
                }
            }
        });
        let errors = Arc::<Mutex<VecDeque<u8>>>::default();
        let kept = Arc::clone(&errors);
        let error_reader = thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = error_output.read(&mut chunk) {
                let mut kept = lock(&kept);
                kept.extend(&chunk[..length]);
                let excess = kept.len().saturating_sub(KEPT_ERROR_BYTES);
                kept.drain(..excess);
            }
        });
        Ok(Self {
            child,
            asked: 0,
            requests,
            replies,
            errors,
            error_reader,
        })
    }

    pub(crate) fn exchange(
        &mut self,
        request: String,
        timeout: Duration,
    ) -> Result<Vec<u8>, String> {
        _ = self.requests.send(request);
        self.replies.recv_timeout(timeout).map_err(|why| match why {
            RecvTimeoutError::Timeout => format!(
                "no answer in {} s; it must flush its output after each line, or, if it is only slow, raise the SLA's timeout",
                timeout.as_secs_f64()
            ),
            RecvTimeoutError::Disconnected => {
                self.wait_for_error_output();
                format!("it ended without answering ({})", self.end())
            }
        })
    }

    fn wait_for_error_output(&self) {
        let deadline = Instant::now() + Duration::from_millis(300);
        while !self.error_reader.is_finished() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(2));
        }
        thread::sleep(Duration::from_millis(10));
    }

    fn end(&mut self) -> String {
        let mut running = lock(&RUNNING);
        if let Some(place) = running.iter().position(|&id| id == self.child.id()) {
            kill_group(running.swap_remove(place));
        }
        drop(running);
        self.child
            .wait()
            .map_or_else(|why| why.to_string(), |status| status.to_string())
    }

    /// Ends the program, and gives the tail of its error output, ready to append to a message.
    pub(crate) fn last_words(mut self) -> String {
        self.wait_for_error_output();
        self.end();
        let bytes: Vec<u8> = lock(&self.errors).iter().copied().collect();
        let lines: String = String::from_utf8_lossy(&bytes)
            .lines()
            .map(|line| format!("\n  | {line}"))
            .collect();
        if lines.is_empty() {
            lines
        } else {
            format!("\nIts error output:{lines}")
        }
    }
}

impl Drop for Process {
    /// Closes its input, and gives it a moment to clean up after itself.
    fn drop(&mut self) {
        self.requests = channel().0;
        if lock(&RUNNING).contains(&self.child.id()) {
            self.wait_for_error_output();
        }
        self.end();
    }
}
