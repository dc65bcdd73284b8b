//! The trait that every operating model implements. Conditioning, management and yield curves are
//! written over it, so a model supplies only its starting state, its census and one year's change.

use super::census::Census;
use super::environment::Year;
use super::removal::{Hunt, Pattern};
use crate::math::stream::Stream;

/// A population model with all its parameters known, apart from K. It never changes, so that
/// replicates can share it; all that changes is in its [`Self::State`].
pub(crate) trait OperatingModel {
    /// One stock at the start of one year, with its K.
    type State: Clone;

    /// Whether animals are counted whole, and their births and deaths drawn at random.
    fn has_whole_animals(&self) -> bool;

    /// An unhunted stock whose 1+ carrying capacity is `k`.
    fn unexploited(&self, k: f64) -> Self::State;

    /// The stock that a constant harvest rate leaves in a constant environment; `None` if it dies
    /// out. Every smooth model must have this. Jobs never ask it of whole animals.
    fn hunted_equilibrium(&self, _k: f64, _rate: f64, _pattern: Pattern) -> Option<Self::State> {
        assert!(
            self.has_whole_animals(),
            "this model must implement hunted_equilibrium"
        );
        None
    }

    /// Scales the numbers of such an equilibrium, and leaves its K.
    fn resize(&self, _state: &mut Self::State, _factor: f64) {
        unimplemented!("a model with hunted equilibria must implement resize")
    }

    /// Numbers at the start of the year.
    fn census(&self, state: &Self::State) -> Census;

    /// The 1+ females at the start of the year. In a model without sexes they are half.
    fn females(&self, state: &Self::State) -> f64 {
        self.census(state).one_plus / 2.0
    }

    /// The mean unhunted numbers that depletion is measured against.
    fn carrying_capacity(&self, k: f64) -> Census;

    /// Moves the stock on by one year, and returns how many animals the hunt killed.
    fn advance(
        &self,
        state: &mut Self::State,
        year: &Year,
        hunt: &Hunt,
        stream: &mut Stream,
    ) -> f64;

    /// The calves that the stock will have in `year`, where the model knows that without a draw.
    fn births(&self, _state: &Self::State, _year: &Year) -> Option<f64> {
        None
    }

    /// The values of the `trajectories` or the `demography` in the model's declaration, in order.
    fn details(&self, _state: &Self::State, _year: &Year) -> Vec<f64> {
        Vec::new()
    }
}
