//! Punt & Breiwick's individual-based model, in which every whale meets its own chances of
//! calving, being killed, dying, recruiting and maturing. Step numbers are the paper's.
//!
//! Start with `year`, which lists the steps of one year. `plain` is the same model with a struct
//! for each whale, as the paper words it, and the tests hold the two to the same distribution.
//!
//! # How the animals are stored
//!
//! Apart from its age and sex, all that is known of a whale is a few answers of yes or no. So there
//! is no struct for a whale. The 1+ animals of each sex stand in a row, oldest first, called a
//! *herd*, and an animal is just its *place* in that row. Each question has a *plane*: a row of
//! bits with one for each place. Here are eight females, during a year:
//!
//! ```text
//! place       0  1  2  3  4  5  6  7
//! age         9  9  7  4  4  2  1  1    not stored: the herd keeps only where each age ends
//! recruited   1  1  1  1  0  1  0  0    these three planes are kept from year to year
//! mature      1  1  1  0  1  0  0  0
//! resting     0  1  0  0  0  0  0  0
//! calves      1  0  1  0  0  0  0  0    these two are drawn afresh each year
//! dead        0  0  1  0  0  1  0  0
//! ```
//!
//! A calf has no place of its own. It is a bit at its mother's place, until it is weaned.
//!
//! A machine word holds 64 places, so a rule is applied to 64 animals at once. "A calf dies with
//! its mother" is `calves &= !dead`, which above leaves only the calf at place 0. Chance comes in
//! through [`scatter`](crate::math::bernoulli::scatter), which sets each bit in a range of places
//! with a given probability. The animals of one age stand together, so a rate by age is one call
//! for each age. It is quicker to draw for all in a range and then clear the bits of those who do
//! not qualify, than to pick them out first.
//!
//! At the end of the year the dead are squeezed out of every plane, which keeps the rest in order.
//! The weaned calves then join at the young end.

mod herd;
mod hunt;
mod model;
pub(crate) mod plain;
mod plane;
mod state;
mod year;

pub(crate) use model::{Individual, MODEL};
#[cfg(test)]
pub(crate) use state::State;
