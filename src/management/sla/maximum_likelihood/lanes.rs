//! Steps 1, 3 and 4 for all values of MSYR at once. The loops over lanes have no branches, so the
//! compiler turns them into vector instructions; each lane's arithmetic is the same at any width.
//!
//! The model is kept as depletion, x' = x + r x (1 - x^z) - C / K, with its slopes in ln K.
#![allow(
    clippy::needless_range_loop,
    reason = "plain indexed loops over lanes are what vectorises"
)]

use super::{Datum, PROJECTED_YEARS, Tuning, VALUES, Verdict, bracket};
use crate::math::cpu::{Bits, Kernel};
use crate::math::vector::{exp2, log2};
use std::array::from_fn;
use std::f64::consts::{LN_2, LOG2_E};

/// Lanes are skipped in groups of one vector, once all in the group have settled.
const GROUP: usize = 8;
const LANES: usize = VALUES.next_multiple_of(GROUP);
pub(crate) type Lanes = [f64; LANES];

/// A stock at or below this depletion has died out.
const EMPTY: f64 = 1e-30;
/// A last Newton step this small leaves an error of about its square.
const SMALL_STEP: f64 = 2e-4;

pub(crate) struct Fits<'a> {
    pub tuning: &'a Tuning,
    pub data: &'a [Datum],
    pub catches: &'a [f64],
    pub log_k: &'a mut Option<Lanes>,
}

/// One run through the history.
struct Pass {
    busy: [bool; LANES / GROUP],
    depletion: Lanes,
    slope: Lanes,
    bend: Lanes,
    misfit: Lanes,
    gradient: Lanes,
    /// The misfit's curvature: the Gauss-Newton part, and the rest.
    squares: Lanes,
    remainder: Lanes,
    /// At the last survey: the depletion, and the slope of ln N in ln K.
    surveyed: Lanes,
    leverage: Lanes,
}

#[inline(always)]
fn above(value: f64, floor: f64) -> f64 {
    if value > floor { value } else { floor }
}

/// x^(z - 1), and next to nothing for an empty sea.
#[inline(always)]
fn crowding(depletion: f64, z: f64) -> f64 {
    exp2((z - 1.0) * log2(above(depletion, EMPTY)))
}

impl Pass {
    #[inline(always)]
    fn advance(&mut self, catches: &[f64], rates: &Lanes, per_animal: &Lanes, z: f64) {
        for catch in catches {
            for group in 0..LANES / GROUP {
                if !self.busy[group] {
                    continue;
                }
                for lane in 0..GROUP {
                    let i = group * GROUP + lane;
                    let (x, rate, taken) = (self.depletion[i], rates[i], catch * per_animal[i]);
                    let pressure = rate * crowding(x, z);
                    let gain = (-pressure).mul_add(x, 1.0 + rate);
                    let carried = (-z * pressure).mul_add(x, gain);
                    let curved = (-z * (z + 1.0) * pressure) * self.slope[i];
                    self.bend[i] =
                        curved.mul_add(self.slope[i], carried.mul_add(self.bend[i], -taken));
                    self.slope[i] = carried.mul_add(self.slope[i], taken);
                    self.depletion[i] = above(x.mul_add(gain, -taken), EMPTY);
                }
            }
        }
    }

    #[inline(always)]
    fn compare(&mut self, datum: &Datum, log_k: &Lanes) {
        for i in 0..LANES {
            let residual = log2(self.depletion[i]).mul_add(LN_2, log_k[i] - datum.log_estimate);
            let relative = self.slope[i] / self.depletion[i];
            let (leverage, pull) = (1.0 + relative, datum.weight * residual);
            self.misfit[i] += 0.5 * pull * residual;
            self.gradient[i] += pull * leverage;
            self.squares[i] += datum.weight * leverage * leverage;
            self.remainder[i] += pull * (self.bend[i] / self.depletion[i] - relative * relative);
            (self.surveyed[i], self.leverage[i]) = (self.depletion[i], leverage);
        }
    }
}

impl Fits<'_> {
    #[inline(always)]
    fn pass(&self, rates: &Lanes, log_k: &Lanes, settled: &[bool; LANES]) -> Pass {
        let zero = [0.0; LANES];
        let mut per_animal = zero;
        for i in 0..LANES {
            per_animal[i] = exp2(-log_k[i] * LOG2_E);
        }
        let mut pass = Pass {
            busy: from_fn(|group| settled[group * GROUP..][..GROUP].contains(&false)),
            depletion: [1.0; LANES],
            slope: zero,
            bend: zero,
            misfit: zero,
            gradient: zero,
            squares: zero,
            remainder: zero,
            surveyed: zero,
            leverage: zero,
        };
        // Until the first catch the stock stays at K.
        let mut done = self
            .catches
            .iter()
            .take_while(|&&catch| catch == 0.0)
            .count();
        for datum in self.data {
            pass.advance(
                &self.catches[done.min(datum.after)..datum.after],
                rates,
                &per_animal,
                self.tuning.z,
            );
            pass.compare(datum, log_k);
            done = done.max(datum.after);
        }
        pass.advance(&self.catches[done..], rates, &per_animal, self.tuning.z);
        pass
    }

    /// Step 1, by Newton's method within a bracket. Returns ln K, the misfit and today's depletion.
    #[inline(always)]
    fn fit(&self, rates: &Lanes) -> [Lanes; 3] {
        let (lowest, highest) = bracket(self.data, self.catches);
        let (mut low, mut high) = ([lowest; LANES], [highest; LANES]);
        let mut log_k = self.log_k.map_or([highest; LANES], |last| {
            last.map(|value| value.clamp(lowest, highest))
        });
        let (mut best, mut settled) = ([[0.0; LANES]; 3], [false; LANES]);
        for round in 0..120 {
            let pass = self.pass(rates, &log_k, &settled);
            for i in 0..LANES {
                if settled[i] {
                    continue;
                }
                let alive = pass.surveyed[i] > EMPTY;
                if alive && pass.gradient[i] > 0.0 {
                    high[i] = log_k[i]
                } else {
                    low[i] = log_k[i]
                };
                let curvature = above(pass.squares[i] + pass.remainder[i], 0.3 * pass.squares[i]);
                let newton = -pass.gradient[i] / curvature;
                let relative = newton * pass.leverage[i];
                let small = alive && relative.abs() < SMALL_STEP;
                // Near extinction N is about linear in ln K, where ln N is not: step as N would.
                let bent = (exp2(relative.clamp(-30.0, 3.0) * LOG2_E) - 1.0) / pass.leverage[i];
                let step = if relative.abs() > 0.05 { bent } else { newton };
                if alive {
                    let last = if small { newton } else { 0.0 };
                    let moved =
                        pass.depletion[i] + last * (pass.slope[i] + 0.5 * last * pass.bend[i]);
                    best[0][i] = log_k[i] + last;
                    best[1][i] = pass.misfit[i] + 0.5 * last * pass.gradient[i];
                    best[2][i] = if pass.depletion[i] > EMPTY {
                        above(moved, EMPTY)
                    } else {
                        EMPTY
                    };
                } else if best[2][i] == 0.0 {
                    (best[0][i], best[1][i], best[2][i]) = (highest, f64::MAX, EMPTY);
                }
                settled[i] = small || high[i] - low[i] < 1e-14;
                let next = log_k[i] + step;
                let trusted = alive && round < 50 && next > low[i] && next < high[i];
                // Most often the last fit has only just died out, so look close above it first.
                let halfway = (low[i] + high[i]) / 2.0;
                let nearby = low[i] + 1e-3 * f64::from(1 << (2 * round).min(30));
                let fallback = if !alive && high[i] == highest && nearby < halfway {
                    nearby
                } else {
                    halfway
                };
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
        let mut catch = [0.0; LANES];
        for i in 0..LANES {
            let midway = (start[i] + target[i]) / 2.0;
            let surplus = rates[i] * midway * (1.0 - midway * crowding(midway, z));
            catch[i] = above(surplus + (start[i] - target[i]) / years, 0.0);
        }
        for _ in 0..30 {
            let (mut x, mut loss) = (*start, [0.0f64; LANES]);
            for _ in 0..PROJECTED_YEARS {
                for i in 0..LANES {
                    let pressure = rates[i] * crowding(x[i], z);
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
    type Output = [Verdict; VALUES];

    #[inline(always)]
    fn run<B: Bits>(self, _: B) -> Self::Output {
        let rates: Lanes = from_fn(|i| self.tuning.intrinsic_rate(i.min(VALUES - 1)));
        let [log_k, misfit, depletion] = self.fit(&rates);
        let to_msyl = self.catch_to_reach(&rates, &depletion, &[self.tuning.msyl; LANES]);
        let to_grow = self.catch_to_reach(
            &rates,
            &depletion,
            &depletion.map(|x| x * self.tuning.growth_target),
        );
        *self.log_k = Some(log_k);
        let mut k = log_k;
        for value in &mut k {
            *value = exp2(*value * LOG2_E);
        }
        from_fn(|i| Verdict {
            misfit: misfit[i],
            catches: [to_msyl[i] * k[i], to_grow[i] * k[i]],
        })
    }
}
