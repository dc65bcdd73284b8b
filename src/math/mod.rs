//! Random streams, samplers and numerical methods.
//!
//! This is the lowest layer: it knows nothing of whales, jobs or files, and imports no other
//! folder. All chance comes from a [`stream::Stream`], which the samplers turn into variates.
//!
//! Results must not depend on the machine, so everything here uses IEEE arithmetic and the `libm`
//! crate, never the system's `exp`, `ln` or `powf`. The order of the arithmetic and of the draws is
//! part of every seeded result.

pub(crate) mod bernoulli;
pub(crate) mod binomial;
pub(crate) mod binomial_batch;
mod chacha;
pub(crate) mod cholesky;
pub(crate) mod continuous;
pub(crate) mod cpu;
pub(crate) mod elementary;
pub(crate) mod evolution;
pub(crate) mod logit_normal;
pub(crate) mod minimise;
pub(crate) mod moments;
pub(crate) mod newton;
pub(crate) mod quadrature;
pub(crate) mod quantile;
pub(crate) mod range;
pub(crate) mod roots;
pub(crate) mod series;
pub(crate) mod special;
pub(crate) mod stream;
pub(crate) mod urn;
pub(crate) mod vector;
