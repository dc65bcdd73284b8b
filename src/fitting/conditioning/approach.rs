//! The last resort of a search with whole animals, when no try has ended near enough.
//!
//! A stock that was hunted down to a few dozen owes its number mostly to chance, and hardly one
//! whole history in a thousand ends within a few animals of the target. So the nearest history so
//! far is kept up to some year, and only the years after that are drawn again. A history that ends
//! nearer takes its place. The later the year, the smaller the step.

use super::replay::{Conditioned, Conditioner};
use crate::math::stream::Stream;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;

/// The past is cut into this many periods, at the start of which it can be drawn again.
const PERIODS: usize = 8;
const MOST_RERUNS: usize = 600;

impl<M: OperatingModel> Conditioner<'_, M> {
    /// A course from `start` whose `miss` is no more than `allowed`, if one turns up. `miss` gives
    /// the animals by which a whole course ends off target, or infinity if it is ruled out.
    pub(super) fn approach(
        &self,
        start: Conditioned<M::State>,
        hunt_in: impl Fn(usize) -> Hunt,
        miss: impl Fn(&Conditioned<M::State>) -> f64,
        allowed: f64,
        stream: &mut Stream,
    ) -> Option<Conditioned<M::State>> {
        let start_of = |period: usize| self.years.len() * period / PERIODS;
        // The nearest course, as it stood at the start of each period. At first there is none.
        let mut nearest = vec![start];
        let mut least_miss = f64::INFINITY;
        for rerun in 0..MOST_RERUNS {
            let first_redrawn = rerun % nearest.len();
            let mut course = nearest[first_redrawn].clone();
            let mut redrawn = Vec::new();
            for period in first_redrawn..PERIODS {
                redrawn.push(course.clone());
                let years = start_of(period)..start_of(period + 1);
                self.extend(&mut course, years, &hunt_in, stream);
            }
            let miss = miss(&course);
            if miss <= allowed {
                course.tries += rerun + 1;
                return Some(course);
            }
            if miss < least_miss {
                least_miss = miss;
                nearest.truncate(first_redrawn);
                nearest.extend(redrawn);
            }
        }
        None
    }
}
