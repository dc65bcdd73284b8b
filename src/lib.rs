//! Simulation trials of Strike Limit Algorithms for hunted whale stocks.
//!
//! Most users want the `strikelimit` command. The library is for one thing: adding an SLA written
//! in Rust to that command. Implement [`Sla`], and give it a name with [`Program::rule`].
//!
//! ```
//! use strikelimit::{Observations, Sla, Survey};
//!
//! /// A fixed share of the latest estimate.
//! struct Share(f64);
//!
//! impl Sla for Share {
//!     fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
//!         Ok(seen.surveys.last().map_or(0.0, |survey| self.0 * survey.estimate))
//!     }
//! }
//!
//! let surveys = [Survey::new(2024, 1000.0, 0.2)];
//! assert_eq!(Share(0.01).strike_limit(&Observations::new(2025, &[], &surveys)), Ok(10.0));
//! ```

mod archive;
mod benchmark;
mod cli;
mod codec;
mod data;
mod error;
mod exec;
mod fitting;
mod job;
#[cfg(test)]
mod layering_tests;
mod management;
mod math;
mod population;
mod report;
mod study;
#[cfg(test)]
mod testing;
mod version;

#[doc(hidden)]
pub use benchmark::benchmark;
pub use cli::Program;
pub use management::sla::{AreaCatches, Covariance, Observations, Sla, Survey, SurveySeries};
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub use study::fuzz_targets;
