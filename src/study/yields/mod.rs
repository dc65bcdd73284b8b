//! A yield job: what a stock yields under constant harvest rates, and where that yield peaks.
//!
//! Each replicate is hunted at every rate (`harvests`), which gives it a yield curve (`curves`).
//! Models that report their demography are run again to measure that (`demography`). Last, a
//! trial's mean curve is summarised by its peak and by a fitted Pella-Tomlinson curve (`msy`).
//! `stages` hands each unit to the right one of these.

mod curves;
mod demography;
mod harvests;
mod msy;
mod stages;

pub(super) use stages::YieldStudy;
