//! The error for a stock whose keys are each valid, but have no solution together. A study shows
//! it at the key's line in the job file, or draws the replicate again if the values were random.

/// Why a stock cannot be as the job says.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{key}: {reason}")]
pub(crate) struct Infeasible {
    /// The job key that is most likely at fault.
    pub key: &'static str,
    /// What is impossible and, where that is known, what to change.
    pub reason: String,
}

impl Infeasible {
    /// Blames `key`.
    pub(crate) fn new(key: &'static str, reason: impl Into<String>) -> Self {
        Self {
            key,
            reason: reason.into(),
        }
    }
}
