//! Many binomial draws at once, each with its own trials and chance, in vector lanes.
//!
//! The methods are those of [`super::binomial`], without their branches: every lane does the whole
//! of an attempt, and the draws that fail go round again. Masses are right to about 1e-11.

use super::cpu::{Bits, Cpu, Kernel};
use super::stream::{Stream, open_unit};
use super::vector::{exp2, log_ratio};

use std::f64::consts::LOG2_E;

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Above this mean, counts too small for Stirling's series have no mass to speak of.
const LARGEST_INVERTED_MEAN: f64 = 20.0;
const FAILED: f64 = -1.0;

/// 1 / (k + 1), as far as an inverted draw can get: beyond lies less than 1e-33.
const RECIPROCALS: [f64; 96] = super::binomial::reciprocals();

/// Room for the work, so that drawing does not allocate.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    chances: Vec<f64>,
    trials: Vec<f64>,
    rarer: Vec<f64>,
    drawn: Vec<f64>,
    /// The draws still to be made, by inversion and by rejection.
    pending: [Vec<usize>; 2],
    blocks: Vec<[Lanes; 2]>,
}

impl Batch {
    /// The successes for each pair of trials and chance.
    #[inline(always)]
    pub(crate) fn sample(
        &mut self,
        cpu: Cpu,
        draws: impl Iterator<Item = (f64, f64)> + Clone,
        stream: &mut Stream,
    ) -> &[f64] {
        self.trials.clear();
        self.trials.extend(draws.clone().map(|draw| draw.0));
        self.chances.clear();
        self.chances.extend(draws.map(|draw| draw.1));
        cpu.run(Drawing(self, stream));
        &self.drawn
    }

    #[inline(always)]
    fn rounds<const INVERTS: bool>(&mut self, mut count: usize, stream: &mut Stream) {
        let (pending, results) = (
            &mut self.pending[usize::from(!INVERTS)][..],
            &mut self.drawn[..],
        );
        let (trials, rarer) = (&self.trials[..results.len()], &self.rarer[..results.len()]);
        while count > 0 {
            // Spare lanes try the last few again. Whichever attempt succeeds, it is a fair draw.
            let padded = count.next_multiple_of(LANES);
            (count..padded).for_each(|lane| pending[lane] = pending[lane - count]);
            let places = pending[..padded].as_chunks::<LANES>().0;
            let blocks = &mut self.blocks[..places.len()];
            for (places, block) in places.iter().zip(&mut *blocks) {
                *block = [lanes(|i| trials[places[i]]), lanes(|i| rarer[places[i]])];
            }
            for [trials, rarer] in &mut *blocks {
                *trials = if INVERTS {
                    invert(trials, rarer, stream)
                } else {
                    reject(trials, rarer, stream)
                };
            }
            for (places, [counts, _]) in places.iter().zip(&*blocks) {
                for (&place, &drawn) in places.iter().zip(counts) {
                    let kept = &mut results[place];
                    *kept = std::hint::select_unpredictable(drawn == FAILED, *kept, drawn);
                }
            }
            for nth in 0..std::mem::take(&mut count) {
                let place = pending[nth];
                pending[count] = place;
                count += usize::from(results[place] == FAILED);
            }
        }
    }
}

struct Drawing<'a>(&'a mut Batch, &'a mut Stream);

impl Kernel for Drawing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<B: Bits>(self, _: B) {
        let Drawing(batch, stream) = self;
        let size = batch.trials.len();
        // As in the scalar sampler, it is the rarer outcome that is counted.
        batch.rarer.clear();
        batch
            .rarer
            .extend(batch.chances.iter().map(|chance| chance.min(1.0 - chance)));
        batch.drawn.clear();
        batch.drawn.extend(
            batch
                .trials
                .iter()
                .zip(&batch.rarer)
                .map(|(n, p)| if n * p > 0.0 { FAILED } else { 0.0 }),
        );
        if batch.pending[0].len() < size + LANES {
            batch
                .pending
                .iter_mut()
                .for_each(|pending| pending.resize(size + LANES, 0));
            batch.blocks.resize(size / LANES + 1, Default::default());
        }
        let [inverted, rejected] = &mut batch.pending;
        let (inverted, rejected, mut small, mut large) =
            (&mut inverted[..], &mut rejected[..], 0, 0);
        for (place, (n, p)) in batch.trials.iter().zip(&batch.rarer).enumerate() {
            (inverted[small], rejected[large]) = (place, place);
            small += usize::from((n * p > 0.0) & (n * p < LARGEST_INVERTED_MEAN));
            large += usize::from(n * p >= LARGEST_INVERTED_MEAN);
        }
        batch.rounds::<true>(small, stream);
        batch.rounds::<false>(large, stream);
        for ((drawn, n), chance) in batch
            .drawn
            .iter_mut()
            .zip(&batch.trials)
            .zip(&batch.chances)
        {
            *drawn = if *chance > 0.5 { n - *drawn } else { *drawn };
        }
    }
}

#[inline(always)]
fn lanes(mut lane: impl FnMut(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    for (i, value) in values.iter_mut().enumerate() {
        *value = lane(i);
    }
    values
}

#[inline(always)]
fn invert(n: &Lanes, p: &Lanes, stream: &mut Stream) -> Lanes {
    let words = stream.words::<LANES>();
    let (mut left, mut mass, mut odds, mut count) =
        ([0.0; LANES], [0.0; LANES], [0.0; LANES], [0.0; LANES]);
    for i in 0..LANES {
        let q = 1.0 - p[i];
        // The last term is what rounding took from q, which counts when n is vast.
        mass[i] = exp2(n[i] * LOG2_E * (log_ratio(q, 1.0) + ((1.0 - q) - p[i])));
        (left[i], odds[i]) = (open_unit(words[i]), p[i] / q);
    }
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

/// Hörmann's transformed rejection (BTRS), in his notation, with no squeeze.
#[inline(always)]
fn reject(n: &Lanes, p: &Lanes, stream: &mut Stream) -> Lanes {
    let (words, mut counts) = (stream.words::<{ 2 * LANES }>(), [0.0; LANES]);
    for i in 0..LANES {
        let (n, p, u, v) = (
            n[i],
            p[i],
            open_unit(words[i]) - 0.5,
            open_unit(words[LANES + i]),
        );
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
        let (at, rest, at_mode, rest_at_mode) = (k + 1.0, n - k + 1.0, mode + 1.0, n - mode + 1.0);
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
