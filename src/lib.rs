//! Simulation trials of Strike Limit Algorithms for hunted whale stocks.
//!
//! Most users want the `strikelimit` command. The library is for one thing: adding an SLA written in
//! Rust to that command. Implement [`Sla`], and give it a name with [`Program::rule`].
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
#![cfg_attr(not(feature = "internals"), deny(missing_docs))]

// The modules are private, except to this repository's tests and benchmarks.
#[cfg(feature = "internals")]
pub mod archive;
#[cfg(not(feature = "internals"))]
mod archive;
mod cli;
#[cfg(feature = "internals")]
pub mod codec;
#[cfg(not(feature = "internals"))]
mod codec;
#[cfg(feature = "internals")]
pub mod data;
#[cfg(not(feature = "internals"))]
mod data;
#[cfg(feature = "internals")]
pub mod error;
#[cfg(not(feature = "internals"))]
mod error;
#[cfg(feature = "internals")]
pub mod exec;
#[cfg(not(feature = "internals"))]
mod exec;
#[cfg(feature = "internals")]
pub mod fitting;
#[cfg(not(feature = "internals"))]
mod fitting;
#[cfg(feature = "internals")]
pub mod job;
#[cfg(not(feature = "internals"))]
mod job;
#[cfg(feature = "internals")]
pub mod management;
#[cfg(not(feature = "internals"))]
mod management;
#[cfg(feature = "internals")]
pub mod math;
#[cfg(not(feature = "internals"))]
mod math;
#[cfg(feature = "internals")]
pub mod population;
#[cfg(not(feature = "internals"))]
mod population;
#[cfg(feature = "internals")]
pub mod report;
#[cfg(not(feature = "internals"))]
mod report;
#[cfg(feature = "internals")]
pub mod study;
#[cfg(not(feature = "internals"))]
mod study;
#[cfg(feature = "internals")]
pub mod version;
#[cfg(not(feature = "internals"))]
mod version;

pub use cli::Program;
pub use management::sla::{Observations, Sla, Survey};
