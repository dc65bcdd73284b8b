//! The individual model as counts of exchangeable animals. It has the same distribution, and its
//! cost does not grow with the stock. Step numbers are Punt & Breiwick's.
//!
//! Animals of the same sex, age, recruitment and stage of the breeding cycle meet the same chances.
//! They form a *class*, and the number of them to whom something happens is one binomial draw.
//! `classes` lists the classes and the moves between them, and `pools` keeps that list short when
//! females stop calving at some age. `model` has the declaration and the year, whose deaths are
//! drawn by `hunt` and `mortality`.

mod classes;
mod hunt;
mod model;
mod mortality;
mod pools;

pub(crate) use model::{MODEL, Pooled};
