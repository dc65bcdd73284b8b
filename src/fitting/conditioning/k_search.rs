//! Finds the K from which known catches leave a known abundance.
//!
//! A larger K usually ends higher. But a K counts only if the stock could bear every catch, and the
//! smallest that can may already end above the target, in which case there is no solution. The
//! search is in the logarithm of K. Each try has its own K, and so must run its own burn-in.

use super::depleted::HuntedEquilibrium;
use super::past::Catches;
use super::replay::{Conditioned, Conditioner, MOST_TRIES, NearestTry, miss};
use crate::math::roots::{self, NoisyRoot};
use crate::math::stream::Stream;
use crate::population::census::Component;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::Hunt;
use libm::{exp, log};

/// The course from the K that bears the catches and ends with `abundance` animals in `component`.
pub(super) fn find_k<M: OperatingModel>(
    conditioner: &Conditioner<M>,
    catches: &Catches,
    abundance: f64,
    component: Component,
    stream: &mut Stream,
) -> Result<Conditioned<M::State>, Infeasible> {
    let mut search = KSearch {
        conditioner,
        catches,
        start: conditioner.depleted_start(catches)?,
        abundance,
        component,
        stream,
        tries: 0,
        nearest: NearestTry::NONE,
        lowest_viable_end: f64::INFINITY,
    };
    // K is counted in 1+ animals, whatever the abundance is counted in.
    let one_plus_per_counted = 1.0 / conditioner.model.carrying_capacity(1.0).of(component);
    let high_log_k = log(catches.rough_k() * one_plus_per_counted);
    let found = if conditioner.model.has_whole_animals() {
        // This K would be right if the stock had fully recovered.
        let low_log_k = log(abundance * one_plus_per_counted);
        search.steer(low_log_k, high_log_k)
    } else {
        search.solve_exactly(high_log_k)
    };
    found.ok_or_else(|| search.explain_failure())
}

struct KSearch<'a, M> {
    conditioner: &'a Conditioner<'a, M>,
    catches: &'a Catches,
    start: Option<HuntedEquilibrium>,
    /// The target, in animals of `component`.
    abundance: f64,
    component: Component,
    stream: &'a mut Stream,
    tries: usize,
    /// Of those that bore the catches.
    nearest: NearestTry,
    /// The lowest end of any try that bore the catches, from which a failure is explained.
    lowest_viable_end: f64,
}

struct Try<State> {
    /// The animals at the end, in the target's component.
    reached: f64,
    bore_catches: bool,
    /// The course, if it bore the catches and ended on target.
    hit: Option<Conditioned<State>>,
}

impl<M: OperatingModel> KSearch<'_, M> {
    fn try_log_k(&mut self, log_k: f64) -> Try<M::State> {
        let conditioner = self.conditioner;
        let k = exp(log_k).min(conditioner.largest_k);
        let mut replay = conditioner.replay(k, &self.catches.takes, self.start, self.stream);
        let reached = replay.last.of(self.component);

        self.tries += 1;
        if replay.bore_catches {
            self.lowest_viable_end = self.lowest_viable_end.min(reached);
            self.nearest.note(k, miss(reached, self.abundance));
        }

        replay.course.tries = self.tries;
        let at_k = self.counted_at(k);
        let is_hit = replay.bore_catches && conditioner.is_on_target(reached, self.abundance, at_k);
        Try {
            reached,
            bore_catches: replay.bore_catches,
            hit: is_hit.then_some(replay.course),
        }
    }

    /// The animals of the target's component in a stock at this K.
    fn counted_at(&self, k: f64) -> f64 {
        self.conditioner
            .model
            .carrying_capacity(k)
            .of(self.component)
    }

    /// For a smooth model: climb until a K ends too high, come down in small steps until one does
    /// not, and solve within that last step. Coming from above finds the largest K of several.
    fn solve_exactly(&mut self, high_log_k: f64) -> Option<Conditioned<M::State>> {
        const STEP_UP: f64 = 0.5;
        const MOST_STEPS_UP: i32 = 40;
        const STEP_DOWN: f64 = 0.15;
        const MOST_STEPS_DOWN: i32 = 200;

        let target = self.abundance;
        let mut end_from = |log_k: f64| self.try_log_k(log_k).reached;
        let above = (0..MOST_STEPS_UP)
            .map(|step| high_log_k + STEP_UP * f64::from(step))
            .find(|&log_k| end_from(log_k) > target)?;
        let below = (1..MOST_STEPS_DOWN)
            .map(|step| above - STEP_DOWN * f64::from(step))
            .find(|&log_k| end_from(log_k) <= target)?;
        let log_k = roots::bracketed(|log_k| end_from(log_k) - target, below, below + STEP_DOWN)?;
        self.try_log_k(log_k).hit
    }

    /// For whole animals: start midway between a low and a high guess, and let each miss correct
    /// the next try, until one ends on target.
    fn steer(&mut self, low_log_k: f64, high_log_k: f64) -> Option<Conditioned<M::State>> {
        // About how much the logarithm of the final stock rises with that of K.
        const TYPICAL_SLOPE: f64 = 2.0;
        // Good years can leave a stock above its K, so the search may go this far below the guess.
        const ROOM_BELOW: f64 = 3.0;
        // An extinct stock misses by an infinite logarithm, which would give no usable step.
        const WORST_LOG_MISS: f64 = -1.5;

        // `NoisyRoot` needs a falling function, so it is given minus the logarithm of K.
        let midway = (high_log_k + low_log_k) / 2.0;
        let bounds = (-log(self.conditioner.largest_k), ROOM_BELOW - low_log_k);
        let mut minus_log_k = NoisyRoot::new(-midway, TYPICAL_SLOPE, bounds);

        for _ in 0..MOST_TRIES {
            let tried = self.try_log_k(-minus_log_k.guess());
            if tried.hit.is_some() {
                return tried.hit;
            }
            // A K that could not bear the catches is too small, wherever its survivors ended.
            let log_miss = if tried.bore_catches {
                log(tried.reached / self.abundance).max(WORST_LOG_MISS)
            } else {
                WORST_LOG_MISS
            };
            minus_log_k.learn(log_miss)?;
        }
        self.approach_from_nearest()
    }

    fn approach_from_nearest(&mut self) -> Option<Conditioned<M::State>> {
        let conditioner = self.conditioner;
        let (target, k) = (self.abundance, self.nearest.unknown);
        if k.is_nan() || !conditioner.persists(target, self.counted_at(k)) {
            return None;
        }
        let allowed = conditioner.tolerance.animals(target, self.counted_at(k));
        let (takes, component) = (&self.catches.takes, self.component);
        let miss_of = |course: &Conditioned<M::State>| {
            if conditioner.bore(takes, course) {
                miss(
                    conditioner.model.census(&course.state).of(component),
                    target,
                )
            } else {
                f64::INFINITY
            }
        };
        let start = Conditioned {
            tries: self.tries,
            ..Conditioned::starting(k, conditioner.first_state(k, self.start, self.stream))
        };
        let hunt_in = |year: usize| Hunt::Numbers(takes[year]);
        conditioner.approach(start, hunt_in, miss_of, allowed, self.stream)
    }

    fn explain_failure(&self) -> Infeasible {
        let abundance = self.abundance;
        let lowest = self.lowest_viable_end;
        let any_bore_catches = lowest.is_finite();
        let cause = if any_bore_catches && lowest > abundance {
            format!(
                "every stock that can bear the catches ends higher, at {lowest:.0} or more; \
                 lower the MSYR or raise the abundance"
            )
        } else if self.nearest.unknown >= self.conditioner.largest_k {
            "it needs a K above the largest that this model takes; use the pooled or lumped \
             model"
                .into()
        } else if any_bore_catches && self.conditioner.model.has_whole_animals() {
            let at_k = self.counted_at(self.nearest.unknown);
            let animals = self.conditioner.tolerance.animals(abundance, at_k);
            format!("no try ended within {animals:.1} animals of it; raise history.tolerance")
        } else {
            "no K both bears the catches and ends there; \
             check the catches, the MSYR and the abundance"
                .to_string()
        };
        let reason = format!("an abundance of {abundance} cannot be reached: {cause}");
        Infeasible::new("history.abundance", reason)
    }
}
