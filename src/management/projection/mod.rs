//! The management loop, written once for every operating model and for any number of stocks.
//!
//! A [`Projection`] (`setting`) holds one conditioned replicate and all the chance that lies ahead
//! of it: its good and bad years, and the errors of its surveys and its hunts. Each SLA gets a
//! [`Run`] of it (`years`), so the SLAs differ only by their limits. A run goes on until a limit is
//! due, and then shows its rule a [`Question`] (`question`). `catches` turns limits into deaths.

mod catches;
mod question;
mod setting;
mod years;

pub(crate) use question::Question;
pub(crate) use setting::{PastRecord, Projection, Start};
pub(crate) use years::{Baseline, Run};
