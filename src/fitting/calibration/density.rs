//! Finds how many unhunted animals a unit of area supports, for a model whose K is not given but
//! emerges from its food.

use super::simulator::Simulator;
use crate::population::calibrated::Calibrated;
use crate::population::census::{Census, Component};
use crate::population::infeasible::Infeasible;
use crate::population::stock::Stock;

/// Animals per unit of area. It sets only the area of the pilot run.
const FIRST_GUESS: Census = Census {
    one_plus: 1.0,
    recruited: 1.0,
    mature_females: 0.4,
};

/// A stock has died out if its mature females are fewer than this share of the animals asked for.
const LEAST_SHARE_OF_FEMALES: f64 = 0.002;

/// The mean unhunted numbers per unit of area. It fails if the stock dies out.
pub(super) fn find_density(
    simulator: Simulator,
    stock: &dyn Stock,
) -> Result<Calibrated, Infeasible> {
    // A pilot run sizes the area, so that the full runs have about as many animals as were asked.
    let mut pilot = simulator;
    pilot.settings.replicates = 1;
    let rough = improve(pilot, stock, FIRST_GUESS)?;
    improve(simulator, stock, rough).map(Calibrated::Density)
}

/// The density that is found on the area that would hold the simulator's K if `guess` were right.
fn improve(simulator: Simulator, stock: &dyn Stock, guess: Census) -> Result<Census, Infeasible> {
    let model = stock.model(simulator.environment, Calibrated::Density(guess))?;
    let unhunted = simulator.mean_yields(&model, &[0.0], Component::OnePlus)[0].stock;
    if unhunted.mature_females < LEAST_SHARE_OF_FEMALES * simulator.k() {
        return Err(stock.why_it_dies_out());
    }
    let per_area = guess.one_plus / simulator.k();
    Ok(unhunted.times(per_area))
}
