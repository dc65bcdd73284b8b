//! Finds by simulation those parameters of a model that have no closed form.
//!
//! There are two cases. In a varying environment, the density dependence that the deterministic
//! equations give no longer puts the peak of the *mean* yield at the job's MSYR and MSYL, so it is
//! adjusted until it does (`compensation`). And a model that is sized by area has no K until its
//! unhunted stock has been simulated (`density`). Both average runs under constant harvest rates
//! (`simulator`).
//!
//! A study calibrates once for each distinct biology, before any replicate, through the methods
//! that `biology` adds to `Biology`. The result is all that is needed to build the model.

mod biology;
mod compensation;
mod density;
mod simulator;
