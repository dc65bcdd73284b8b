//! The way in to conditioning. It hands each kind of past to its search, and itself deals with the
//! two kinds that need only one run.

use super::constant_catch::find_catch;
use super::depleted::Depleted;
use super::k_search::find_k;
use super::past::{Catches, Past, Size};
use super::rate_search::find_rate;
use super::replay::{Conditioned, Conditioner, miss};
use super::tolerance::Tolerance;
use crate::math::stream::Stream;
use crate::population::census::Component;
use crate::population::environment::Year;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern};

const MOST_BURN_INS: usize = 1000;

impl<M: OperatingModel> Conditioner<'_, M> {
    /// A course that agrees with `past`, which must have as many years as this conditioner. Births
    /// and deaths are drawn from `stream`. It fails if this replicate cannot reach the target.
    pub(crate) fn condition(
        &self,
        past: &Past,
        stream: &mut Stream,
    ) -> Result<Conditioned<M::State>, Infeasible> {
        match past {
            &Past::Rate {
                abundance,
                depletion,
                years,
            } => match years {
                0 => self.at_equilibrium(abundance, depletion, stream),
                _ => find_rate(self, abundance, depletion, stream),
            },
            &Past::ConstantCatch {
                abundance,
                depletion,
                component,
                ..
            } => find_catch(self, abundance, (depletion, component), stream),
            Past::Catches(catches) => match catches.size {
                Size::K(k) => self.with_given_k(k, catches, stream),
                Size::Abundance(abundance, component) => {
                    // A change that has wiped the stock out would lead the search to the largest K.
                    self.k_for(abundance, 1.0)?;
                    find_k(self, catches, abundance, component, stream)
                }
            },
        }
    }

    /// With no years of catches, management starts at K or at a hunted equilibrium.
    fn at_equilibrium(
        &self,
        abundance: f64,
        depletion: f64,
        stream: &mut Stream,
    ) -> Result<Conditioned<M::State>, Infeasible> {
        let k = self.k_for(abundance, depletion)?;
        let start = if depletion < 1.0 {
            let depleted = Depleted {
                depletion,
                component: Component::OnePlus,
                pattern: Pattern::Harvest(Component::Recruited),
            };
            Some(depleted.solve(self.model, "history.depletion")?)
        } else {
            None
        };
        let state = self.first_state(k, start, stream);
        let mut course = self.run(k, state, |_| Hunt::None, stream);
        if let Some(start) = start {
            course.rate = start.rate;
        }
        if self.model.has_whole_animals() && self.burn_in.iter().all(Year::is_without_chance) {
            self.repeat_burn_in(&mut course, abundance, stream);
        }
        Ok(course)
    }

    /// A few dozen animals drift far from K in a burn-in, so it is run again until they end near
    /// the abundance. The nearest is kept if they never do.
    fn repeat_burn_in(
        &self,
        course: &mut Conditioned<M::State>,
        abundance: f64,
        stream: &mut Stream,
    ) {
        let allowed = match self.tolerance {
            Tolerance::Usual => Tolerance::widest_fair_miss(abundance),
            stated => stated.animals(abundance, abundance),
        };
        let miss_of = |state: &M::State| miss(self.model.census(state).one_plus, abundance);
        while miss_of(&course.state) > allowed && course.tries < MOST_BURN_INS {
            let state = self.first_state(course.k, None, stream);
            course.tries += 1;
            if miss_of(&state) < miss_of(&course.state) {
                course.state = state;
            }
        }
    }

    /// With K given there is no target, and the stock has only to survive its catches.
    fn with_given_k(
        &self,
        k: f64,
        catches: &Catches,
        stream: &mut Stream,
    ) -> Result<Conditioned<M::State>, Infeasible> {
        let start = self.depleted_start(catches)?;
        let replay = self.replay(k, &catches.takes, start, stream);
        if replay.bore_catches && replay.last.one_plus > 0.0 {
            return Ok(replay.course);
        }
        let reason = format!("a stock with a K of {k} cannot bear these catches; raise history.k");
        Err(Infeasible::new("history.k", reason))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fitting::capacity::Capacity;
    use crate::population::calibrated::Calibrated;
    use crate::population::erased::Model;
    use crate::population::removal::Take;
    use crate::testing::{assert_close, biology, stream};

    const YEARS: usize = 30;

    fn model(name: &str) -> Model {
        let life = "survival = [0.85, 0.97]\nmaturity = { age50 = 8, age95 = 11 }";
        let biology = biology(&format!("model = '{name}'\nmsyr = 0.02\n{life}"));
        biology.build(Calibrated::Nothing).unwrap()
    }

    fn conditioner(model: &Model) -> Conditioner<'_, Model> {
        Conditioner {
            model,
            burn_in: &[],
            years: &[Year::AVERAGE; YEARS],
            incidental: &[],
            capacity: Capacity::default(),
            tolerance: Tolerance::Stated(0.01),
            is_last_chance: false,
            largest_k: 1e6,
        }
    }

    fn catches(size: Size) -> Past {
        Past::Catches(Catches {
            takes: vec![Take::of_either_sex(50.0); YEARS],
            size,
            start: None,
        })
    }

    #[test]
    fn both_searches_end_on_target() {
        let by_rate = Past::Rate {
            abundance: 1000.0,
            depletion: 0.5,
            years: YEARS,
        };
        let by_catches = catches(Size::Abundance(1000.0, Component::OnePlus));
        for (name, share_of_k) in [("lumped", 1e-6), ("individual", 0.01)] {
            let model = model(name);
            for past in [&by_rate, &by_catches] {
                let found = conditioner(&model).condition(past, &mut stream(name));
                let found = found.unwrap();
                let miss = model.census(&found.state).one_plus - 1000.0;
                assert!(miss.abs() <= share_of_k * found.k, "{name}: {miss}");
            }
        }
    }

    #[test]
    fn the_k_that_is_found_leads_to_the_same_abundance_when_given() {
        let model = model("lumped");
        let condition = |size| conditioner(&model).condition(&catches(size), &mut stream(""));
        let found = condition(Size::Abundance(1000.0, Component::OnePlus)).unwrap();
        let given = condition(Size::K(found.k)).unwrap();
        assert_close(model.census(&given.state).one_plus, 1000.0, 1e-6);
        assert_eq!(condition(Size::K(100.0)).err().unwrap().key, "history.k");
    }
}
