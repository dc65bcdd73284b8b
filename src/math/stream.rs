//! Keyed random streams, the source of all chance in a run.
//!
//! A [`StreamKey`] names a replicate of a trial, and gives one independent [`Stream`] for each
//! purpose, such as the environment or the surveys. Drawing more from one stream never changes
//! another, so SLAs that are compared on a replicate meet the same years and survey errors. The
//! samplers in this folder turn a stream's words into variates.

use super::chacha::{BUFFER_BYTES, ChaCha8};
use super::cpu::Cpu;
use sha2::{Digest, Sha256};

/// Stands for the trial in streams that all share. No name can hold a line break.
const ALL_TRIALS: &str = "all\ntrials";

/// Whose streams these are. Nothing else enters a key, so a result cannot depend on the schedule
/// of a run or on the job's other trials.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StreamKey<'a> {
    /// The job's seed.
    pub seed: u64,
    /// The trial's name.
    pub trial: &'a str,
    /// The replicate's number, from 0.
    pub replicate: u64,
    /// Whether every trial has these streams, so that the trial's name does not enter them.
    pub is_common: bool,
    /// How often conditioning has discarded this replicate.
    pub redraw: u64,
}

impl<'a> StreamKey<'a> {
    /// The key of a replicate that has not been redrawn.
    pub(crate) fn new(seed: u64, trial: &'a str, replicate: u64) -> Self {
        Self {
            seed,
            trial,
            replicate,
            is_common: false,
            redraw: 0,
        }
    }

    /// The stream for one purpose, from its beginning.
    ///
    /// It is ChaCha8, keyed by the SHA-256 of seed, replicate and redraw, then of the trial and the
    /// purpose, each after its length. All integers are 64-bit little-endian.
    pub(crate) fn stream(&self, purpose: &str) -> Stream {
        let mut hash = Sha256::new();
        for number in [self.seed, self.replicate, self.redraw] {
            hash.update(number.to_le_bytes());
        }
        let owner = if self.is_common {
            ALL_TRIALS
        } else {
            self.trial
        };
        for text in [owner, purpose] {
            hash.update((text.len() as u64).to_le_bytes());
            hash.update(text);
        }
        let generator = ChaCha8::new(hash.finalize().into(), Cpu::chosen());
        Stream {
            generator,
            buffer: [0; BUFFER_BYTES],
            used: BUFFER_BYTES,
        }
    }
}

/// A sequence of random 64-bit words. A clone goes on to give the same words as its original.
#[derive(Clone)]
pub(crate) struct Stream {
    generator: ChaCha8,
    buffer: [u8; BUFFER_BYTES],
    /// How many bytes of the buffer have been handed out.
    used: usize,
}

impl Stream {
    /// `N` random words for one bounds check. Fewer than `N` left in the buffer are skipped.
    #[inline(always)]
    pub(crate) fn words<const N: usize>(&mut self) -> [u64; N] {
        if self.used > BUFFER_BYTES - 8 * N {
            self.refill();
            self.used = 0;
        }
        let (words, _) = self.buffer[self.used..self.used + 8 * N].as_chunks::<8>();
        self.used += 8 * N;
        let mut drawn = [0; N];
        for (word, bytes) in drawn.iter_mut().zip(words) {
            *word = u64::from_le_bytes(*bytes);
        }
        drawn
    }

    #[inline(never)]
    fn refill(&mut self) {
        self.generator.fill(&mut self.buffer);
    }

    /// 64 random bits.
    #[inline(always)]
    pub(crate) fn word(&mut self) -> u64 {
        self.words::<1>()[0]
    }

    /// Uniform on the open interval (0, 1).
    #[inline(always)]
    pub(crate) fn uniform(&mut self) -> f64 {
        open_unit(self.word())
    }

    /// Exactly uniform on `0..bound`, by Lemire's method. `bound` must be positive.
    #[inline(always)]
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.word()) * u128::from(bound);
            let low = product as u64;
            // The first test nearly always passes, and spares the division in the second.
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }
}

/// The top 52 bits of a word as a number strictly between 0 and 1.
#[inline(always)]
pub(crate) fn open_unit(word: u64) -> f64 {
    let from_one_to_two = f64::from_bits(1f64.to_bits() | (word >> 12));
    // Taking away half a step less than 1 keeps the result off zero.
    from_one_to_two - (1.0 - f64::EPSILON / 2.0)
}
