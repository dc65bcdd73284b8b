//! The fit of K and the two catches (steps 1, 3 and 4), for all values of MSYR at once.
//!
//! This gives what `plain` does, many times faster. Each value of MSYR has a lane: the same place
//! in a number of arrays. The inner loops run over lanes and have no branches, so the compiler
//! turns them into vector instructions. Each lane's arithmetic is the same at any width.
//!
//! # How it works
//!
//! The model is kept as depletion, x' = x + r x (1 - x^z) - C / K. A [`Pass`] runs it through the
//! catch history at each lane's current ln K. With x it carries the first and second derivatives of
//! x in ln K, so one pass gives the misfit, its gradient and its curvature.
//!
//! Those give a Newton step in ln K. Each lane also keeps a bracket around its best ln K, which
//! every pass narrows. If the step would leave the bracket, or the stock died out before the last
//! survey, the lane bisects instead. A lane has settled once its step is small. That last step
//! needs no further pass, as the derivatives tell where it leads.
//!
//! Passes go on until all lanes have settled. That takes few, because each block starts from the
//! fits of the block before. Most lanes settle together, so it does not pay to leave out those that
//! settle early. The catches are then found by Newton's method too, with a projection that carries
//! the derivative of x in the catch.

use super::limit::{Outcome, WeightedSurvey, log_k_bracket};
use super::tuning::{MSYR_VALUES, PROJECTED_YEARS, Tuning};
use crate::math::cpu::{Bits, Kernel};
use crate::math::vector::{Powers, exp2, log2};
use std::array::from_fn;
use std::f64::consts::{LN_2, LOG2_E};

/// The values of MSYR, rounded up to whole AVX2 vectors of four.
const LANES: usize = MSYR_VALUES.next_multiple_of(4);
/// A number for each value of MSYR. The lanes that are left over repeat the highest value.
pub(super) type Lanes = [f64; LANES];

/// A stock at or below this depletion has died out.
const EMPTY: f64 = 1e-30;
/// A last Newton step this small leaves an error of about its square.
const SMALL_STEP: f64 = 2e-4;
/// A Newton step that would move ln N by more than this is corrected for the bend of the logarithm.
const LARGE_STEP: f64 = 0.05;
/// The curvature is kept above this share of its Gauss-Newton part, so that steps go downhill.
const LEAST_CURVATURE: f64 = 0.3;
/// A bracket this narrow has settled, though no step was small.
const NARROWEST_BRACKET: f64 = 1e-14;
/// How far above a K at which the stock died out to look first, in ln K.
const FIRST_PROBE: f64 = 1e-3;
/// After this many passes a lane only bisects, which is sure to settle within `MOST_PASSES`.
const MOST_NEWTON_PASSES: i32 = 50;
const MOST_PASSES: i32 = 120;
const MOST_PROJECTIONS: usize = 30;

/// One block's work, which gives an [`Outcome`] for each value of MSYR.
pub(super) struct Fits<'a> {
    /// The rule's parameters.
    pub tuning: &'a Tuning,
    /// At least one survey, oldest first.
    pub surveys: &'a [WeightedSurvey],
    /// The catch of every past year, oldest first.
    pub catches: &'a [f64],
    /// The last block's fits of ln K, if any, which this block's replace.
    pub log_k: &'a mut Option<Lanes>,
}

/// One run through the history. It is aligned so that vectors seldom lie across cache lines.
#[repr(align(64))]
struct Pass {
    depletion: Lanes,
    /// The first and second derivatives of the depletion in ln K.
    slope: Lanes,
    second_slope: Lanes,
    /// The negative log-likelihood of the surveys so far, and its derivative in ln K.
    misfit: Lanes,
    gradient: Lanes,
    /// The misfit's curvature: the Gauss-Newton part, and the rest.
    squares: Lanes,
    remainder: Lanes,
    /// At the last survey: the depletion, and the slope of ln N in ln K.
    surveyed: Lanes,
    elasticity: Lanes,
}

/// As `f64::max`, but one instruction, since it need not look for a NaN in `floor`.
#[inline(always)]
fn above(value: f64, floor: f64) -> f64 {
    if value > floor { value } else { floor }
}

/// x^(z - 1), and next to nothing for an empty sea.
#[inline(always)]
fn crowding<'a>(depletion: &Lanes, z: f64, powers: &'a mut Powers<LANES>) -> &'a Lanes {
    powers.of(depletion, EMPTY, z - 1.0)
}

impl Pass {
    /// Takes the stock through one year for each catch. `per_animal` is 1 / K.
    #[inline(always)]
    fn advance(&mut self, catches: &[f64], rates: &Lanes, per_animal: &Lanes, z: f64) {
        let mut powers = Powers::new();
        for catch in catches {
            let crowding = crowding(&self.depletion, z, &mut powers);
            for i in 0..LANES {
                let (x, rate) = (self.depletion[i], rates[i]);
                let taken = catch * per_animal[i];
                let pressure = rate * crowding[i];
                // Before the catch x' = gain x. Its derivative in x is `carried`, and `curved`
                // is its second derivative times the slope.
                let gain = (-pressure).mul_add(x, 1.0 + rate);
                let carried = (-z * pressure).mul_add(x, gain);
                let curved = (-z * (z + 1.0) * pressure) * self.slope[i];
                self.second_slope[i] =
                    curved.mul_add(self.slope[i], carried.mul_add(self.second_slope[i], -taken));
                self.slope[i] = carried.mul_add(self.slope[i], taken);
                self.depletion[i] = above(x.mul_add(gain, -taken), EMPTY);
            }
        }
    }

    /// Adds a survey of the present stock to the misfit and its derivatives.
    #[inline(always)]
    fn compare(&mut self, survey: &WeightedSurvey, log_k: &Lanes) {
        for (i, log_k) in log_k.iter().enumerate() {
            let residual = log2(self.depletion[i]).mul_add(LN_2, log_k - survey.log_estimate);
            let relative = self.slope[i] / self.depletion[i];
            let elasticity = 1.0 + relative;
            let pull = survey.weight * residual;
            self.misfit[i] += 0.5 * pull * residual;
            self.gradient[i] += pull * elasticity;
            self.squares[i] += survey.weight * elasticity * elasticity;
            self.remainder[i] +=
                pull * (self.second_slope[i] / self.depletion[i] - relative * relative);
            self.surveyed[i] = self.depletion[i];
            self.elasticity[i] = elasticity;
        }
    }
}

/// Each lane's latest fit in which the stock lived to the last survey.
struct Fitted {
    log_k: Lanes,
    misfit: Lanes,
    /// Today's depletion. It is zero until something is recorded.
    depletion: Lanes,
}

impl Fitted {
    /// Records where a pass at `log_k` would have ended after a further small `step`.
    #[inline(always)]
    fn record(&mut self, i: usize, pass: &Pass, log_k: f64, step: f64) {
        let moved = pass.depletion[i] + step * (pass.slope[i] + 0.5 * step * pass.second_slope[i]);
        self.log_k[i] = log_k + step;
        self.misfit[i] = pass.misfit[i] + 0.5 * step * pass.gradient[i];
        self.depletion[i] = if pass.depletion[i] > EMPTY {
            above(moved, EMPTY)
        } else {
            EMPTY
        };
    }

    /// Records a fit that will get no weight, unless the lane already has a better one.
    #[inline(always)]
    fn record_extinction(&mut self, i: usize, log_k: f64) {
        if self.depletion[i] == 0.0 {
            self.log_k[i] = log_k;
            self.misfit[i] = f64::MAX;
            self.depletion[i] = EMPTY;
        }
    }
}

impl Fits<'_> {
    /// Runs from K through all the catches, and meets each survey on the way.
    #[inline(always)]
    fn pass(&self, rates: &Lanes, log_k: &Lanes) -> Pass {
        let zero = [0.0; LANES];
        let mut per_animal = zero;
        for i in 0..LANES {
            per_animal[i] = exp2(-log_k[i] * LOG2_E);
        }
        let mut pass = Pass {
            depletion: [1.0; LANES],
            slope: zero,
            second_slope: zero,
            misfit: zero,
            gradient: zero,
            squares: zero,
            remainder: zero,
            surveyed: zero,
            elasticity: zero,
        };
        // Until the first catch the stock stays at K.
        let mut done = self
            .catches
            .iter()
            .take_while(|&&catch| catch == 0.0)
            .count();
        for survey in self.surveys {
            let since = done.min(survey.catches_before)..survey.catches_before;
            pass.advance(&self.catches[since], rates, &per_animal, self.tuning.z);
            pass.compare(survey, log_k);
            done = done.max(survey.catches_before);
        }
        pass.advance(&self.catches[done..], rates, &per_animal, self.tuning.z);
        pass
    }

    /// Step 1: the best K for each intrinsic rate, by Newton's method within a bracket.
    #[inline(always)]
    fn fit(&self, rates: &Lanes) -> Fitted {
        let (lowest, highest) = log_k_bracket(self.surveys, self.catches);
        let (mut low, mut high) = ([lowest; LANES], [highest; LANES]);
        let mut log_k = self.log_k.map_or([highest; LANES], |last| {
            last.map(|value| value.clamp(lowest, highest))
        });
        let mut best = Fitted {
            log_k: [0.0; LANES],
            misfit: [0.0; LANES],
            depletion: [0.0; LANES],
        };
        let mut settled = [false; LANES];
        for round in 0..MOST_PASSES {
            let pass = self.pass(rates, &log_k);
            for i in 0..LANES {
                if settled[i] {
                    continue;
                }
                let alive = pass.surveyed[i] > EMPTY;
                if alive && pass.gradient[i] > 0.0 {
                    high[i] = log_k[i];
                } else {
                    low[i] = log_k[i];
                }
                let least_curvature = LEAST_CURVATURE * pass.squares[i];
                let curvature = above(pass.squares[i] + pass.remainder[i], least_curvature);
                let newton = -pass.gradient[i] / curvature;
                let relative = newton * pass.elasticity[i];
                let small = alive && relative.abs() < SMALL_STEP;
                // Near extinction N is about linear in ln K, where ln N is not: step as N would.
                let bent = (exp2(relative.clamp(-30.0, 3.0) * LOG2_E) - 1.0) / pass.elasticity[i];
                let step = if relative.abs() > LARGE_STEP {
                    bent
                } else {
                    newton
                };
                if alive {
                    best.record(i, &pass, log_k[i], if small { newton } else { 0.0 });
                } else {
                    best.record_extinction(i, highest);
                }
                settled[i] = small || high[i] - low[i] < NARROWEST_BRACKET;
                let next = log_k[i] + step;
                let trusted =
                    alive && round < MOST_NEWTON_PASSES && next > low[i] && next < high[i];
                // Most often the last fit has only just died out, so look close above it first.
                let halfway = (low[i] + high[i]) / 2.0;
                let nearby = low[i] + FIRST_PROBE * f64::from(1 << (2 * round).min(30));
                let probes = !alive && high[i] == highest && nearby < halfway;
                let fallback = if probes { nearby } else { halfway };
                log_k[i] = if trusted { next } else { fallback };
            }
            if settled.iter().all(|&settled| settled) {
                break;
            }
        }
        best
    }

    /// The constant catch, as a share of K, that ends at the target; zero if none does. The end is
    /// concave in the catch, so Newton's method converges from anywhere.
    #[inline(always)]
    fn catch_to_reach(&self, rates: &Lanes, start: &Lanes, target: &Lanes) -> Lanes {
        let (z, years) = (self.tuning.z, PROJECTED_YEARS as f64);
        // The first guess is the surplus halfway to the target, plus an even share of the gap.
        let midway: Lanes = from_fn(|i| (start[i] + target[i]) / 2.0);
        let mut powers = Powers::new();
        let crowding_midway = crowding(&midway, z, &mut powers);
        let mut catch = [0.0; LANES];
        for i in 0..LANES {
            let surplus = rates[i] * midway[i] * (1.0 - midway[i] * crowding_midway[i]);
            catch[i] = above(surplus + (start[i] - target[i]) / years, 0.0);
        }
        for _ in 0..MOST_PROJECTIONS {
            let mut x = *start;
            // This is how much x falls for each unit of catch.
            let mut loss = [0.0f64; LANES];
            for _ in 0..PROJECTED_YEARS {
                let crowding = crowding(&x, z, &mut powers);
                for i in 0..LANES {
                    let pressure = rates[i] * crowding[i];
                    let gain = (-pressure).mul_add(x[i], 1.0 + rates[i]);
                    loss[i] = (-z * pressure).mul_add(x[i], gain).mul_add(loss[i], 1.0);
                    x[i] = x[i].mul_add(gain, -catch[i]);
                }
            }
            let mut moving = false;
            for i in 0..LANES {
                let next = above(catch[i] + (x[i] - target[i]) / loss[i], 0.0);
                moving |= (next - catch[i]).abs() * years > SMALL_STEP * start[i];
                catch[i] = next;
            }
            if !moving {
                break;
            }
        }
        catch
    }
}

impl Kernel for Fits<'_> {
    type Output = [Outcome; MSYR_VALUES];

    #[inline(always)]
    fn run<B: Bits>(self, _: B) -> Self::Output {
        let rates: Lanes = from_fn(|i| self.tuning.intrinsic_rate(i.min(MSYR_VALUES - 1)));
        let Fitted {
            log_k,
            misfit,
            depletion,
        } = self.fit(&rates);
        let to_msyl = self.catch_to_reach(&rates, &depletion, &[self.tuning.msyl; LANES]);
        let grown = depletion.map(|x| x * self.tuning.growth_target);
        let to_grow = self.catch_to_reach(&rates, &depletion, &grown);
        *self.log_k = Some(log_k);
        let mut k = log_k;
        for value in &mut k {
            *value = exp2(*value * LOG2_E);
        }
        from_fn(|i| Outcome {
            misfit: misfit[i],
            catch_to_msyl: to_msyl[i] * k[i],
            catch_to_grow: to_grow[i] * k[i],
        })
    }
}
