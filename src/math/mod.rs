//! Random streams, samplers and numerical methods.
//!
//! Results must not depend on the machine, so everything here uses IEEE arithmetic and the `libm`
//! crate, never the system's `exp`, `ln` or `powf`.

pub mod bernoulli;
pub mod binomial;
pub mod binomial_batch;
pub mod continuous;
pub mod cpu;
pub mod elementary;
pub mod logit_normal;
pub mod minimise;
pub mod moments;
pub mod quantile;
pub mod roots;
pub mod series;
pub mod stream;

pub mod urn;
pub mod vector;
