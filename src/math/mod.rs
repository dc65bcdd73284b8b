//! Random streams, samplers and numerical methods.
//!
//! Results must not depend on the machine, so everything here uses IEEE arithmetic and the `libm`
//! crate, never the system's `exp`, `ln` or `powf`.

pub(crate) mod bernoulli;
pub(crate) mod binomial;
pub(crate) mod binomial_batch;
pub(crate) mod continuous;
pub(crate) mod cpu;
pub(crate) mod elementary;
pub(crate) mod logit_normal;
pub(crate) mod minimise;
pub(crate) mod moments;
pub(crate) mod quantile;
pub(crate) mod roots;
pub(crate) mod series;
pub(crate) mod stream;

pub(crate) mod urn;
pub(crate) mod vector;

#[cfg(test)]
mod sampler_tests;

#[cfg(test)]
mod numerics_tests;
