//! Where the replies to steps are kept.

use super::agenda::Step;
use crate::error::Result;

/// Where the replies to steps go. One that outlasts a run lets the next resume.
pub(crate) trait Store {
    /// Whether it has a step's reply from before.
    fn has(&self, step: Step) -> bool;

    /// The reply to a step that it has.
    fn recall(&self, step: Step) -> Result<Vec<u8>>;

    /// Takes the reply to a step.
    fn keep(&mut self, step: Step, reply: &[u8]) -> Result<()>;

    /// Does a little of the work that can wait, and says whether there was any.
    fn tend(&mut self) -> Result<bool> {
        Ok(false)
    }
}
