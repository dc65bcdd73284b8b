//! The trait that every operating model implements. Conditioning, management and yield curves are
//! written over it, so a model supplies only its starting state, its census and one year's change.

use super::animals::{Animals, Handover};
use super::census::Census;
use super::environment::Year;
use super::removal::{Hunt, Pattern};
use crate::math::stream::Stream;

const NEEDS_AGES: &str = "jobs with named stocks take only models with ages";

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

    // The next five let animals pass between stocks. Only models with ages need them.

    /// Makes this year's births answer to the stock as it is now, before any animals come or go.
    fn fix_births(&self, _state: &mut Self::State) {
        unimplemented!("{NEEDS_AGES}")
    }

    /// Takes out a share of the 1+ animals of each sex. Whole animals each go with that chance.
    fn remove(&self, _state: &mut Self::State, _shares: [f64; 2], _: &mut Stream) -> Animals {
        unimplemented!("{NEEDS_AGES}")
    }

    /// Adds animals from a stock of the same model, whose life history ends at the same age.
    fn add(&self, _state: &mut Self::State, _animals: &Animals) {
        unimplemented!("{NEEDS_AGES}")
    }

    /// All of a stock of expected numbers, for the model of whole animals that it stands for.
    fn hand_over(&self, _state: &Self::State) -> Handover {
        unimplemented!("only the expected dynamics hand over a stock")
    }

    /// The stock that is handed over, whose animals are whole and in order.
    fn take_over(&self, _stock: Handover) -> Self::State {
        unimplemented!("only models of whole animals with ages take over a stock")
    }

    /// The values of the `trajectories` or the `demography` in the model's declaration, in order.
    fn details(&self, _state: &Self::State, _year: &Year) -> Vec<f64> {
        Vec::new()
    }
}
