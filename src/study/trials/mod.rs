//! A trial set: every SLA manages every replicate of every trial.
//!
//! Each distinct stock is calibrated, and each replicate is conditioned once (`conditioning`, or
//! `named_stocks`). All the SLAs then start from that state, and meet the same years and the same
//! survey errors (`simulation`), so the differences between them are their own. `variables` says
//! what the archive keeps of it all, and `stages` hands each unit to the right one of these.

mod carried;
mod conditioning;
mod named_stocks;
mod quantities;
mod simulation;
mod stages;
mod timeline;
mod variables;
mod warnings;

pub(super) use stages::TrialStudy;
