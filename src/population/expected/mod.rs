//! The individual model with expectations in place of draws. It gives that model's equilibria, its
//! founding stock, and a smooth yield curve to calibrate on. The pooled model shares all three.
//!
//! `numbers` holds a stock, and `rates` moves it on by a year. From those `breeders` finds the
//! equilibria, `founders` rounds the unhunted one to whole animals, and `model` runs the years,
//! with any catch by number taken in `hunt`.

mod breeders;
mod founders;
mod hunt;
mod model;
mod numbers;
mod rates;

pub(crate) use breeders::Breeders;
pub(crate) use founders::Founders;
#[cfg(test)]
pub(crate) use model::Expected;
pub(crate) use model::engine;
