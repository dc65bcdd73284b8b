//! What is solved or fitted on an operating model. Nothing here reads or writes a file, or knows
//! of jobs and replicates: a study hands over a model and its years, and gets numbers back.
//!
//! | module | the question that it answers |
//! |---|---|
//! | `calibration` | Which parameters give this MSYR and MSYL when the years vary? |
//! | `conditioning` | Which past leads to the stock that management starts from? |
//! | `yield_curve` | What does a constant harvest rate yield, and which rate yields most? |
//! | `hitter_fitter` | Which K and MSYR agree with a real stock's catches and surveys? |
//! | `estimators` | Which growth curve does a recovering stock's series of estimates suggest? |
//! | `conversion` | How does the MSYR of the 1+ stock relate to that of the mature? |

mod calibration;
pub(crate) mod capacity;
pub(crate) mod conditioning;
pub(crate) mod conversion;
pub(crate) mod estimators;
pub(crate) mod hitter_fitter;
pub(crate) mod posterior;
pub(crate) mod yield_curve;

#[cfg(test)]
mod baleen_tests;
