//! Surveys, strike limits, the hunt, and how well they did. The only I/O is the external SLA's pipe.

pub(crate) mod hunt;
pub(crate) mod projection;
pub(crate) mod sla;
pub(crate) mod statistics;
pub(crate) mod survey;

#[cfg(test)]
mod survey_tests;
