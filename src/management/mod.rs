//! Surveys, strike limits, the hunt, and how well they did. The only I/O is the external SLA's pipe.

pub mod hunt;
pub mod projection;
pub mod sla;
pub mod statistics;
pub mod survey;
