//! Searches the parameters of one SLA for the most benefit that meets the job's criteria.
//!
//! `search` chooses the candidates, and knows nothing of whales. `scorer` runs a generation of them
//! on the pool, always on the same random numbers. `course` joins the two through a journal, and
//! then scores the winners on fresh replicates.

mod course;
mod scorer;
mod search;

pub(crate) use course::{Course, Varied};
pub(crate) use scorer::{Aim, Scorer};
pub(crate) use search::Effort;
