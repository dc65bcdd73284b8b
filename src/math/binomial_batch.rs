//! Many binomial draws at once, each with its own trials and chance, in vector lanes.
//!
//! The pooled model needs one draw for each of its pools, several times a year. Made one by one, as
//! in [`super::binomial`], they spend their time on branches that cannot be predicted. Here the
//! same two methods are written without branches, so that the compiler can make eight attempts side
//! by side, one in each lane of a vector.
//!
//! # How it works
//!
//! 1. Each draw is marked as `FAILED` and put in one of two queues: for inversion if its mean is
//!    small, and for rejection if not. A draw whose result is certain joins neither.
//! 2. In a round, a queue's trials and chances are gathered into blocks of eight. Every lane does
//!    the whole of one attempt, and gives a count or `FAILED`.
//! 3. The counts are put back in their places. The draws that failed stay in the queue and go round
//!    again, until it is empty. Inversion hardly ever fails; rejection mostly succeeds.
//!
//! There are eight lanes whatever the CPU's width, so every CPU uses the same random words for the
//! same draws. Masses are right to about 1e-11.

use super::cpu::{Bits, Cpu, Kernel};
use super::stream::{Stream, open_unit};
use super::vector::{exp2, log_ratio};
use std::f64::consts::LOG2_E;

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Above this mean, counts too small for Stirling's series have no mass to speak of.
const LARGEST_INVERTED_MEAN: f64 = 20.0;
/// In place of a count: no attempt at this draw has succeeded yet.
const FAILED: f64 = -1.0;

/// 1 / (k + 1), as far as an inverted draw can get: beyond lies less than 1e-33.
const RECIPROCALS: [f64; 96] = super::binomial::reciprocals();

/// Room for the work, so that drawing does not allocate.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    chances: Vec<f64>,
    trials: Vec<f64>,
    /// The smaller of each chance and its complement; the samplers count that outcome.
    rarer: Vec<f64>,
    drawn: Vec<f64>,
    /// The queues, which hold the places of the draws that are still to be made.
    to_invert: Vec<usize>,
    to_reject: Vec<usize>,
    blocks: Vec<Block>,
}

/// One attempt for each lane.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    /// The trials, which the attempt replaces by its counts.
    numbers: Lanes,
    rarer: Lanes,
}

/// How many draws each queue starts with.
struct Queued {
    to_invert: usize,
    to_reject: usize,
}

impl Batch {
    /// The successes for each pair of trials and chance, in their order. Trials must be whole
    /// numbers, and so are the results.
    #[inline(always)]
    pub(crate) fn sample(
        &mut self,
        cpu: Cpu,
        draws: impl Iterator<Item = (f64, f64)> + Clone,
        stream: &mut Stream,
    ) -> &[f64] {
        self.trials.clear();
        self.trials.extend(draws.clone().map(|(trials, _)| trials));
        self.chances.clear();
        self.chances.extend(draws.map(|(_, chance)| chance));
        cpu.run(Drawing {
            batch: self,
            stream,
        });
        &self.drawn
    }

    /// Marks each draw that is not certain as `FAILED`, and puts it in its method's queue.
    #[inline(always)]
    fn enqueue(&mut self) -> Queued {
        let size = self.trials.len();
        let rarer = self.chances.iter().map(|chance| chance.min(1.0 - chance));
        self.rarer.clear();
        self.rarer.extend(rarer);
        let draws = self.trials.iter().zip(&self.rarer);
        self.drawn.clear();
        self.drawn
            .extend(draws.map(|(n, p)| if n * p > 0.0 { FAILED } else { 0.0 }));
        if self.to_invert.len() < size + LANES {
            self.to_invert.resize(size + LANES, 0);
            self.to_reject.resize(size + LANES, 0);
            self.blocks.resize(size / LANES + 1, Block::default());
        }
        let (to_invert, to_reject) = (&mut self.to_invert[..], &mut self.to_reject[..]);
        let (mut small, mut large) = (0, 0);
        for (place, (n, p)) in self.trials.iter().zip(&self.rarer).enumerate() {
            // To avoid a branch, the place is written to both queues, and at most one grows.
            to_invert[small] = place;
            to_reject[large] = place;
            small += usize::from((n * p > 0.0) & (n * p < LARGEST_INVERTED_MEAN));
            large += usize::from(n * p >= LARGEST_INVERTED_MEAN);
        }
        Queued {
            to_invert: small,
            to_reject: large,
        }
    }

    /// Makes rounds of attempts at the `count` draws in one queue, until all have succeeded.
    #[inline(always)]
    fn rounds<const INVERTS: bool>(&mut self, mut count: usize, stream: &mut Stream) {
        let queue = if INVERTS {
            &mut self.to_invert[..]
        } else {
            &mut self.to_reject[..]
        };
        let results = &mut self.drawn[..];
        let trials = &self.trials[..results.len()];
        let rarer = &self.rarer[..results.len()];
        while count > 0 {
            // Spare lanes try the first few again. Whichever attempt succeeds, it is a fair draw.
            let padded = count.next_multiple_of(LANES);
            for lane in count..padded {
                queue[lane] = queue[lane - count];
            }
            let places = queue[..padded].as_chunks::<LANES>().0;
            let blocks = &mut self.blocks[..places.len()];
            for (places, block) in places.iter().zip(&mut *blocks) {
                *block = Block {
                    numbers: lanes(|i| trials[places[i]]),
                    rarer: lanes(|i| rarer[places[i]]),
                };
            }
            for block in &mut *blocks {
                block.numbers = if INVERTS {
                    invert(&block.numbers, &block.rarer, stream)
                } else {
                    reject(&block.numbers, &block.rarer, stream)
                };
            }
            for (places, block) in places.iter().zip(&*blocks) {
                for (&place, &drawn) in places.iter().zip(&block.numbers) {
                    let kept = &mut results[place];
                    *kept = std::hint::select_unpredictable(drawn == FAILED, *kept, drawn);
                }
            }
            // The draws that failed close up at the front of the queue.
            let attempted = std::mem::take(&mut count);
            for nth in 0..attempted {
                let place = queue[nth];
                queue[count] = place;
                count += usize::from(results[place] == FAILED);
            }
        }
    }
}

/// The making of a batch's draws, which is compiled for each instruction set.
struct Drawing<'a> {
    batch: &'a mut Batch,
    stream: &'a mut Stream,
}

impl Kernel for Drawing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<B: Bits>(self, _: B) {
        let Drawing { batch, stream } = self;
        let queued = batch.enqueue();
        batch.rounds::<true>(queued.to_invert, stream);
        batch.rounds::<false>(queued.to_reject, stream);
        // Where success is the commoner outcome, it is the failures that have been counted.
        let draws = batch.drawn.iter_mut().zip(&batch.trials);
        for ((drawn, n), chance) in draws.zip(&batch.chances) {
            *drawn = if *chance > 0.5 { n - *drawn } else { *drawn };
        }
    }
}

/// As `array::from_fn`, but sure to be inlined into the kernel.
#[inline(always)]
fn lanes(mut lane: impl FnMut(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    for (i, value) in values.iter_mut().enumerate() {
        *value = lane(i);
    }
    values
}

/// One attempt by inversion in each lane, with `n` trials and chance `p`.
///
/// The masses at 0, 1, 2 ... are taken from a uniform number, and the count is how many of them
/// leave some of it. A lane that has finished goes on with the others, but counts no more.
#[inline(always)]
fn invert(n: &Lanes, p: &Lanes, stream: &mut Stream) -> Lanes {
    let words = stream.words::<LANES>();
    let mut left = [0.0; LANES];
    let mut mass = [0.0; LANES];
    let mut odds = [0.0; LANES];
    let mut count = [0.0; LANES];
    for i in 0..LANES {
        let q = 1.0 - p[i];
        // The last term is what rounding took from q, which counts when n is vast.
        mass[i] = exp2(n[i] * LOG2_E * (log_ratio(q, 1.0) + ((1.0 - q) - p[i])));
        left[i] = open_unit(words[i]);
        odds[i] = p[i] / q;
    }
    // From k to k + 1 the mass grows by odds (n - k) / (k + 1), which is reach / (k + 1) - odds.
    let reach = lanes(|i| odds[i] * (n[i] + 1.0));
    for reciprocals in RECIPROCALS.as_chunks::<8>().0 {
        for reciprocal in reciprocals {
            for i in 0..LANES {
                left[i] -= mass[i];
                count[i] += if left[i] > 0.0 { 1.0 } else { 0.0 };
                mass[i] *= reach[i].mul_add(*reciprocal, -odds[i]);
            }
        }
        if left.iter().fold(true, |done, left| done & (*left <= 0.0)) {
            break;
        }
    }
    // Rounding can leave the masses just short of the uniform.
    lanes(|i| {
        if (left[i] <= 0.0) & (count[i] <= n[i]) {
            count[i]
        } else {
            FAILED
        }
    })
}

/// What Stirling's series adds to ln Γ(a) + ln Γ(b).
#[inline(always)]
fn stirling_rest(a: f64, b: f64) -> f64 {
    let inverse = 1.0 / (a * b);
    let rest =
        |x: f64| x * (x * x).mul_add((x * x).mul_add(1.0 / 1260.0, -1.0 / 360.0), 1.0 / 12.0);
    rest(b * inverse) + rest(a * inverse)
}

/// One attempt in each lane by Hörmann's transformed rejection (BTRS), in his notation.
///
/// The uniform `u` proposes a count `k`, and `v` a height under the curve that covers the masses.
/// The count is kept if that height is below its mass. There is no squeeze, as a shortcut would
/// save nothing unless all eight lanes took it.
#[inline(always)]
fn reject(n: &Lanes, p: &Lanes, stream: &mut Stream) -> Lanes {
    let words = stream.words::<{ 2 * LANES }>();
    let mut counts = [0.0; LANES];
    for i in 0..LANES {
        let (n, p) = (n[i], p[i]);
        let u = open_unit(words[i]) - 0.5;
        let v = open_unit(words[LANES + i]);
        let sd = (n * p * (1.0 - p)).sqrt();
        let b = 1.15 + 2.53 * sd;
        let a = -0.0873 + 0.0248 * b + 0.01 * p;
        let us = 0.5 - u.abs();
        let k = ((2.0 * a / us + b) * u + (n * p + 0.5)).floor();
        let log_height = log_ratio(
            v * (2.83 * b + 5.1) * sd * (us * us),
            b * (a + b * (us * us)),
        );
        let mode = ((n + 1.0) * p).floor();
        // A mass has k! (n - k)! = Γ(at) Γ(rest) below the line, which Stirling's series gives.
        let (at, rest) = (k + 1.0, n - k + 1.0);
        let (at_mode, rest_at_mode) = (mode + 1.0, n - mode + 1.0);
        let log_mass_over_modes = (at - 0.5) * log_ratio(at_mode, at)
            + (rest - 0.5) * log_ratio(rest_at_mode, rest)
            + (k - mode) * log_ratio(p * rest_at_mode, (1.0 - p) * at_mode)
            + (stirling_rest(at_mode, rest_at_mode) - stirling_rest(at, rest));
        counts[i] = if (k >= 0.0) & (k <= n) & (log_height <= log_mass_over_modes) {
            k
        } else {
            FAILED
        };
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::binomial::tests::{binomial_cases, binomial_mass};
    use crate::testing::{assert_follows, stream, tally};
    use statrs::distribution::{self as exact, ContinuousCDF, Discrete};

    #[test]
    fn binomials_in_batches_of_any_size() {
        let stream = &mut stream("batch");
        let mut batch = Batch::default();
        let cases = binomial_cases();
        let mut counts: Vec<Vec<u64>> = cases
            .iter()
            .map(|case| vec![0; case.0 as usize + 1])
            .collect();
        for round in 0..400_000 {
            let size = [1, 3, 8, 21, cases.len()][round % 5];
            for (cases, counts) in cases.chunks(size).zip(counts.chunks_mut(size)) {
                let drawn = batch.sample(
                    Cpu::chosen(),
                    cases.iter().map(|case| (case.0 as f64, case.1)),
                    stream,
                );
                for (counts, &drawn) in counts.iter_mut().zip(drawn) {
                    counts[drawn as usize] += 1;
                }
            }
        }
        for (&(trials, chance), counts) in cases.iter().zip(&counts) {
            assert_follows(
                counts,
                binomial_mass(trials, chance),
                &format!("{trials} trials at {chance}"),
            );
        }
    }

    #[test]
    fn vast_binomials_reach_the_poisson_and_normal_limits() {
        let stream = &mut stream("vast");
        let mut batch = Batch::default();
        let mut draw =
            |chance: f64| batch.sample(Cpu::chosen(), [(1e12, chance)].into_iter(), stream)[0];
        for mean in [3.0, 30.0] {
            let poisson = exact::Poisson::new(mean).unwrap();
            assert_follows(
                &tally(100, 300_000, || draw(mean / 1e12) as usize),
                |k| poisson.pmf(k as u64),
                "Poisson",
            );
        }
        let normal = exact::Normal::new(3e11, 2.1e11f64.sqrt()).unwrap();
        assert_follows(
            &tally(100, 300_000, || (100.0 * normal.cdf(draw(0.3))) as usize),
            |_| 0.01,
            "normal",
        );
    }
}
