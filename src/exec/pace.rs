//! How long a rank's main thread sleeps between two looks for messages.
//!
//! MPI cannot wake a sleeper, and its own waiting would spin a core. So the main thread polls, a
//! few times in the interval at which news has been coming. Polling then costs about the same for
//! each message, whether there are ten thousand a second or one.

use std::time::{Duration, Instant};

const POLLS_BETWEEN_NEWS: u32 = 8;
const SHORTEST_WAIT: Duration = Duration::from_micros(100);
/// A long message moves only while both its ranks poll.
const WAIT_IN_TRANSFER: Duration = Duration::from_micros(400);

/// The recent pace of one rank's news.
pub(super) struct Pace {
    last_news: Instant,
    usual_interval: Duration,
    /// One message is often followed by more.
    has_just_had_news: bool,
}

impl Pace {
    /// As if news had been coming fast.
    pub(super) fn new() -> Self {
        Self {
            last_news: Instant::now(),
            usual_interval: Duration::ZERO,
            has_just_had_news: true,
        }
    }

    /// Notes that a message or a report has come.
    pub(super) fn note_news(&mut self) {
        self.usual_interval = (3 * self.usual_interval + self.last_news.elapsed()) / 4;
        self.last_news = Instant::now();
        self.has_just_had_news = true;
    }

    /// How long to sleep now, which is at most `longest`.
    pub(super) fn next_wait(&mut self, is_in_transfer: bool, longest: Duration) -> Duration {
        if std::mem::take(&mut self.has_just_had_news) {
            return Duration::ZERO;
        }
        let longest = if is_in_transfer {
            WAIT_IN_TRANSFER
        } else {
            longest
        };
        usual_wait(self.usual_interval.max(self.last_news.elapsed()), longest)
    }
}

/// The sleep of a rank whose news comes at this interval.
pub(crate) fn usual_wait(interval: Duration, longest: Duration) -> Duration {
    (interval / POLLS_BETWEEN_NEWS).clamp(SHORTEST_WAIT, longest)
}
