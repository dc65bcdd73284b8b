//! What happens to a stock once it is managed, and how well that went.
//!
//! `projection` is the loop over the years of a `plan`, and `manager` drives it. In each block it
//! takes the surveys that are due (`survey`), asks an SLA (`sla`), makes a quota of the answer
//! within `need` (`quota`), and turns each year's limit into deaths (`hunt`, `strikes`).
//! `statistics` scores the `course` that results. The only input or output is an external SLA's.

pub(crate) mod course;
pub(crate) mod criteria;
pub(crate) mod hunt;
pub(crate) mod manager;
pub(crate) mod need;
pub(crate) mod plan;
pub(crate) mod projection;
pub(crate) mod quota;
pub(crate) mod sla;
pub(crate) mod statistics;
pub(crate) mod strikes;
pub(crate) mod survey;

#[cfg(test)]
mod survey_tests;
