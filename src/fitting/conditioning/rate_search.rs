//! Finds the constant harvest rate that takes a stock from K to a given depletion.
//!
//! K follows from the abundance and the depletion. So the burn-in is run only once, and every
//! try starts from a copy of the stock that it leaves.

use super::replay::{Conditioned, Conditioner, MOST_TRIES, NearestTry, miss};
use crate::math::roots::{self, NoisyRoot};
use crate::math::stream::Stream;
use crate::population::census::Component;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use libm::{expm1, log};

/// The course under the rate that ends at `abundance` 1+ animals, which are `depletion` of K.
pub(super) fn find_rate<M: OperatingModel>(
    conditioner: &Conditioner<M>,
    abundance: f64,
    depletion: f64,
    stream: &mut Stream,
) -> Result<Conditioned<M::State>, Infeasible> {
    let k = conditioner.k_for(abundance, depletion)?;
    let mut search = RateSearch {
        conditioner,
        abundance,
        depletion,
        k,
        unhunted: abundance / depletion,
        first_state: conditioner.first_state(k, None, stream),
        stream,
        tries: 0,
        nearest: NearestTry::NONE,
        lowest_depletion: f64::INFINITY,
        highest_depletion: 0.0,
    };
    let found = if conditioner.model.has_whole_animals() {
        search.steer()
    } else {
        search.solve_exactly()
    };
    found.ok_or_else(|| search.explain_failure())
}

struct RateSearch<'a, M: OperatingModel> {
    conditioner: &'a Conditioner<'a, M>,
    /// The target, in 1+ animals.
    abundance: f64,
    /// The target, as a share of K.
    depletion: f64,
    k: f64,
    /// What depletion is a share of, which differs from K only under a change.
    unhunted: f64,
    /// The stock after the burn-in.
    first_state: M::State,
    stream: &'a mut Stream,
    tries: usize,
    nearest: NearestTry,
    /// The extremes at which tries have ended, from which a failure is explained.
    lowest_depletion: f64,
    highest_depletion: f64,
}

struct Try<State> {
    /// The 1+ animals at the end.
    reached: f64,
    /// The course, if it ended on target.
    hit: Option<Conditioned<State>>,
}

impl<M: OperatingModel> RateSearch<'_, M> {
    fn try_rate(&mut self, rate: f64) -> Try<M::State> {
        let conditioner = self.conditioner;
        let hunt = Hunt::Rate(rate, Component::Recruited);
        let mut course = conditioner.run(self.k, self.first_state.clone(), |_| hunt, self.stream);
        let reached = conditioner.model.census(&course.state).one_plus;

        self.tries += 1;
        self.nearest.note(rate, miss(reached, self.abundance));
        self.lowest_depletion = self.lowest_depletion.min(reached / self.unhunted);
        self.highest_depletion = self.highest_depletion.max(reached / self.unhunted);

        course.rate = rate;
        course.tries = self.tries;
        let is_on_target = conditioner.is_on_target(reached, self.abundance, self.unhunted);
        Try {
            reached,
            hit: is_on_target.then_some(course),
        }
    }

    /// For a smooth model, the root lies between taking none and taking all.
    fn solve_exactly(&mut self) -> Option<Conditioned<M::State>> {
        // If the target is the unhunted stock itself, rounding may put it just outside the bracket.
        let needs_no_hunt = self.try_rate(0.0).hit.is_some();
        let rate = if needs_no_hunt {
            0.0
        } else {
            let target = self.abundance;
            roots::bracketed(|rate| self.try_rate(rate).reached - target, 0.0, 1.0)?
        };
        self.try_rate(rate).hit
    }

    /// For whole animals, each miss corrects the next try, until one ends on target.
    ///
    /// The search is in the instantaneous hunting mortality F, where rate = 1 - exp(-F), because
    /// the logarithm of the final stock falls about evenly with F.
    fn steer(&mut self) -> Option<Conditioned<M::State>> {
        // These rough figures set only the first guess and the first steps.
        const TYPICAL_GROWTH_RATE: f64 = 0.025;
        const DAMPING: f64 = 0.8;
        const YEARS_THAT_STILL_MATTER: f64 = 100.0;
        // At the upper end, all but two in a billion are taken.
        const MORTALITY_BOUNDS: (f64, f64) = (0.0, 20.0);
        // An extinct stock misses by an infinite logarithm, which would give no usable step.
        const WORST_LOG_MISS: f64 = -3.0;

        // The hunt must cancel the stock's growth, and also bring it down in the years that it has.
        let years = self.conditioner.years.len() as f64;
        let to_cancel_growth = TYPICAL_GROWTH_RATE * (1.0 - self.depletion);
        let to_deplete = -DAMPING * log(self.depletion) / years;
        let slope = DAMPING * years.min(YEARS_THAT_STILL_MATTER);
        let mut mortality = NoisyRoot::new(to_cancel_growth + to_deplete, slope, MORTALITY_BOUNDS);

        for _ in 0..MOST_TRIES {
            let rate = -expm1(-mortality.guess());
            let Try { reached, hit } = self.try_rate(rate);
            if hit.is_some() {
                return hit;
            }
            let log_miss = log(reached / self.abundance);
            mortality.learn(log_miss.max(WORST_LOG_MISS))?;
        }
        self.approach_from_nearest()
    }

    fn approach_from_nearest(&mut self) -> Option<Conditioned<M::State>> {
        let conditioner = self.conditioner;
        let (target, rate) = (self.abundance, self.nearest.unknown);
        if rate.is_nan() || !conditioner.persists(target, self.unhunted) {
            return None;
        }
        let start = Conditioned {
            rate,
            tries: self.tries,
            ..Conditioned::starting(self.k, self.first_state.clone())
        };
        conditioner.approach(
            start,
            |_| Hunt::Rate(rate, Component::Recruited),
            |course| miss(conditioner.model.census(&course.state).one_plus, target),
            conditioner.tolerance.animals(target, self.unhunted),
            self.stream,
        )
    }

    fn explain_failure(&self) -> Infeasible {
        let depletion = self.depletion;
        let cause = if self.highest_depletion < depletion {
            format!(
                "with the lightest hunt tried, the stock ends at {:.3} of K; lower \
                 history.depletion",
                self.highest_depletion
            )
        } else if self.lowest_depletion > depletion {
            format!(
                "the heaviest hunt tried, for {} years, leaves {:.3} of K; \
                 raise history.depletion or history.catch_years",
                self.conditioner.years.len(),
                self.lowest_depletion
            )
        } else {
            let animals = self
                .conditioner
                .tolerance
                .animals(self.abundance, self.unhunted);
            format!("no try ended within {animals:.1} animals of it; raise history.tolerance")
        };
        let reason = format!("a depletion of {depletion} cannot be reached: {cause}");
        Infeasible::new("history.depletion", reason)
    }
}
