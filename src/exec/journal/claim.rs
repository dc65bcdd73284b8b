//! A second guard on the journal, for file systems whose locks do not reach other nodes.
//!
//! There a lock always seems to succeed, so it cannot show a run on another node. Each run
//! therefore also keeps a small file beside the journal, which names it, and rewrites a count in
//! that file every second. A run that finds such a file watches it: if it changes, its owner is
//! alive. No clocks are compared, as those of two nodes may differ.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The first word of every claim. The node, the process id and the count follow.
const MAGIC: &str = "strikelimit-run";
const TIME_BETWEEN_BEATS: Duration = Duration::from_secs(1);
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// A claim that is the same at this many looks has been left behind.
const LOOKS: u32 = 50;

/// Says that this process is writing a journal, until it is dropped.
pub(super) struct Claim {
    stop: Sender<()>,
    heartbeat: Option<JoinHandle<()>>,
}

/// What came of trying to claim a journal.
pub(super) enum Attempt {
    /// The journal is ours.
    Claimed(Claim),
    /// Another run is alive, and this is who it is, in words.
    HeldBy(String),
}

/// The process that a claim names.
#[derive(PartialEq)]
struct Holder {
    node: String,
    process: libc::pid_t,
}

impl Holder {
    fn this_process() -> Self {
        let mut name = [0_u8; 256];
        // SAFETY: it writes no more than the length given. After a failure the name is empty.
        unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len()) };
        let name = name.iter().take_while(|byte| byte.is_ascii_graphic());
        Self {
            node: name.map(|&byte| char::from(byte)).collect(),
            process: std::process::id() as libc::pid_t,
        }
    }

    fn named_in(claim: &str) -> Option<Self> {
        let mut words = claim.strip_prefix(MAGIC)?.split(' ').skip(1);
        Some(Self {
            node: words.next()?.into(),
            process: words.next()?.parse().ok().filter(|&id| id > 0)?,
        })
    }

    /// The text of a claim. Its length is fixed, so that it can be rewritten on a full disk.
    fn claim(&self, beat: u64) -> String {
        format!("{MAGIC} {} {} {beat:020}\n", self.node, self.process)
    }

    /// Whether it is sure to have ended, which can be known only on its own node.
    fn has_ended(&self) -> bool {
        let this = Self::this_process();
        // SAFETY: signal 0 is not sent; the call only asks whether the process exists.
        let is_gone = || unsafe { libc::kill(self.process, 0) } != 0
            && io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH);
        self.node == this.node && (self.process == this.process || is_gone())
    }
}

fn describe(claim: &str) -> String {
    match Holder::named_in(claim) {
        Some(Holder { node, process }) => format!("process {process} on {node}"),
        None => "an unknown process".into(),
    }
}

/// `None` if there is no claim. The file is opened anew, which makes NFS fetch it anew.
fn read(path: &Path) -> io::Result<Option<String>> {
    match fs::read_to_string(path) {
        Ok(claim) => Ok(Some(claim)),
        Err(why) if why.kind() == ErrorKind::NotFound => Ok(None),
        Err(why) => Err(why),
    }
}

/// Watches another run's claim. Gives its holder if that is alive, and otherwise clears it away.
fn living_holder(path: &Path) -> io::Result<Option<String>> {
    let Some(first) = read(path)? else {
        // It may be a link that leads nowhere, which would stay in the way for ever.
        return match path.is_symlink() {
            true => Err(ErrorKind::AlreadyExists.into()),
            false => Ok(None),
        };
    };
    // A claim is empty for a moment when it is made, and may be zeros after a power cut.
    if !first.starts_with(MAGIC) && !first.trim_matches('\0').is_empty() {
        return Err(ErrorKind::AlreadyExists.into());
    }
    if !Holder::named_in(&first).is_some_and(|holder| holder.has_ended()) {
        for _ in 0..LOOKS {
            thread::sleep(TIME_BETWEEN_LOOKS);
            match read(path)? {
                None => return Ok(None),
                Some(now) if now != first => return Ok(Some(describe(&now))),
                Some(_) => {}
            }
        }
        log::warn!(
            "the last run on this output ({}) shows no sign of life, so this one takes over; \
             if that run is only suspended, cancel it",
            describe(&first)
        );
    }
    match fs::remove_file(path) {
        Err(why) if why.kind() != ErrorKind::NotFound => Err(why),
        _ => Ok(None),
    }
}

/// Rewrites the claim until told to stop, and then deletes it. It leaves another run's alone.
fn keep_beating(path: &Path, stop: &Receiver<()>) {
    let this = Holder::this_process();
    for beat in 1.. {
        let must_stop = stop.recv_timeout(TIME_BETWEEN_BEATS) != Err(RecvTimeoutError::Timeout);
        if let Ok(Some(claim)) = read(path)
            && Holder::named_in(&claim).as_ref() != Some(&this)
        {
            log::warn!(
                "another run ({}) has taken over this output; cancel one of the two",
                describe(&claim)
            );
            return;
        }
        if must_stop {
            _ = fs::remove_file(path);
            return;
        }
        // A beat that is missed does no harm, and the journal reports a failing disk.
        if let Ok(mut file) = OpenOptions::new().write(true).open(path) {
            _ = file.write_all(this.claim(beat).as_bytes());
        }
    }
}

impl Claim {
    /// Claims the journal. It takes five seconds if a run that died on another node had done so.
    pub(super) fn attempt(journal: &Path) -> io::Result<Attempt> {
        let mut path = journal.as_os_str().to_owned();
        path.push(".lock");
        let path = PathBuf::from(path);
        loop {
            // Even across nodes, only one of two runs that make a file at once succeeds.
            match OpenOptions::new().write(true).create_new(true).open(&path) {
                Ok(file) => {
                    let started = Self::start(file, path.clone());
                    return started
                        .map(Attempt::Claimed)
                        .inspect_err(|_| _ = fs::remove_file(&path));
                }
                Err(why) if why.kind() != ErrorKind::AlreadyExists => return Err(why),
                Err(_) => {}
            }
            if let Some(holder) = living_holder(&path)? {
                return Ok(Attempt::HeldBy(holder));
            }
        }
    }

    fn start(mut file: fs::File, path: PathBuf) -> io::Result<Self> {
        file.write_all(Holder::this_process().claim(0).as_bytes())?;
        let (stop, stopped) = channel();
        let heartbeat = thread::Builder::new().spawn(move || keep_beating(&path, &stopped))?;
        Ok(Self {
            stop,
            heartbeat: Some(heartbeat),
        })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        _ = self.stop.send(());
        if let Some(heartbeat) = self.heartbeat.take() {
            _ = heartbeat.join();
        }
    }
}
