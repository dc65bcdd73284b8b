//! The ChaCha8 generator behind every stream.
//!
//! `rand_chacha` defines the bytes, and makes them on most CPUs. It works on four blocks at a time,
//! which leaves a CPU with AVX2 waiting on its own results. There the same bytes are made eight
//! blocks at a time, one in each lane of a vector.

use super::cpu::Cpu;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// How much is generated at a time. Seeded results depend on it, through `Stream::words`.
pub(super) const BUFFER_BYTES: usize = 1024;

/// A key, and how far its bytes have been read.
#[derive(Clone)]
pub(super) struct ChaCha8(Source);

#[derive(Clone)]
enum Source {
    Library(Box<ChaCha8Rng>),
    /// It is made only on a CPU that has AVX2.
    #[cfg(target_arch = "x86_64")]
    Avx2 {
        key: [u8; 32],
        next_block: u64,
    },
}

impl ChaCha8 {
    /// The start of this key's bytes, which do not depend on `cpu`.
    pub(super) fn new(key: [u8; 32], cpu: Cpu) -> Self {
        Self(match cpu.has_avx2() {
            #[cfg(target_arch = "x86_64")]
            true => Source::Avx2 { key, next_block: 0 },
            _ => Source::Library(Box::new(ChaCha8Rng::from_seed(key))),
        })
    }

    /// Overwrites `buffer` with the next bytes.
    pub(super) fn fill(&mut self, buffer: &mut [u8; BUFFER_BYTES]) {
        match &mut self.0 {
            Source::Library(generator) => generator.fill_bytes(buffer),
            #[cfg(target_arch = "x86_64")]
            Source::Avx2 { key, next_block } => {
                for blocks in buffer.as_chunks_mut().0 {
                    // SAFETY: `new` chose this source because the CPU has AVX2.
                    unsafe { avx2::eight_blocks(key, *next_block, blocks) };
                    *next_block += 8;
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    /// The first four words of every block's input.
    const CONSTANT: &[u8; 16] = b"expand 32-byte k";
    const ROUNDS: usize = 8;
    const BLOCK_BYTES: usize = 64;

    /// The sixteen 32-bit words of a block, for eight blocks.
    type State = [__m256i; 16];

    /// Writes the blocks from number `first` on, which must be a multiple of eight.
    #[target_feature(enable = "avx2")]
    pub(super) fn eight_blocks(key: &[u8; 32], first: u64, blocks: &mut [u8; 8 * BLOCK_BYTES]) {
        // The input is the constant, the key, the block's 64-bit number and two words of zeros.
        let mut input: State = [_mm256_setzero_si256(); 16];
        for (word, bytes) in input[..4].iter_mut().zip(CONSTANT.as_chunks().0) {
            *word = _mm256_set1_epi32(i32::from_le_bytes(*bytes));
        }
        for (word, bytes) in input[4..12].iter_mut().zip(key.as_chunks().0) {
            *word = _mm256_set1_epi32(i32::from_le_bytes(*bytes));
        }
        let lane_numbers = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        input[12] = _mm256_or_si256(_mm256_set1_epi32(first as i32), lane_numbers);
        input[13] = _mm256_set1_epi32((first >> 32) as i32);

        let mut state = input;
        for _ in 0..ROUNDS / 2 {
            // Seen as a square of four by four, the words are mixed by column and then by diagonal.
            quarter_round::<0, 4, 8, 12>(&mut state);
            quarter_round::<1, 5, 9, 13>(&mut state);
            quarter_round::<2, 6, 10, 14>(&mut state);
            quarter_round::<3, 7, 11, 15>(&mut state);
            quarter_round::<0, 5, 10, 15>(&mut state);
            quarter_round::<1, 6, 11, 12>(&mut state);
            quarter_round::<2, 7, 8, 13>(&mut state);
            quarter_round::<3, 4, 9, 14>(&mut state);
        }
        for (word, input) in state.iter_mut().zip(input) {
            *word = _mm256_add_epi32(*word, input);
        }
        write_by_block(&state, blocks);
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn quarter_round<const A: usize, const B: usize, const C: usize, const D: usize>(
        state: &mut State,
    ) {
        state[A] = _mm256_add_epi32(state[A], state[B]);
        state[D] = rotate_left::<16, 16>(_mm256_xor_si256(state[D], state[A]));
        state[C] = _mm256_add_epi32(state[C], state[D]);
        state[B] = rotate_left::<12, 20>(_mm256_xor_si256(state[B], state[C]));
        state[A] = _mm256_add_epi32(state[A], state[B]);
        state[D] = rotate_left::<8, 24>(_mm256_xor_si256(state[D], state[A]));
        state[C] = _mm256_add_epi32(state[C], state[D]);
        state[B] = rotate_left::<7, 25>(_mm256_xor_si256(state[B], state[C]));
    }

    /// `REST` must be 32 - `BITS`. The compiler turns a rotation by whole bytes into one shuffle.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn rotate_left<const BITS: i32, const REST: i32>(words: __m256i) -> __m256i {
        _mm256_or_si256(
            _mm256_slli_epi32::<BITS>(words),
            _mm256_srli_epi32::<REST>(words),
        )
    }

    /// Transposes the state, four words at a time, so that each block's bytes lie together.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn write_by_block(state: &State, blocks: &mut [u8; 8 * BLOCK_BYTES]) {
        let (quarters, _) = blocks.as_chunks_mut::<{ BLOCK_BYTES / 4 }>();
        for (quarter, &[a, b, c, d]) in state.as_chunks().0.iter().enumerate() {
            let (low_ab, low_cd) = (_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
            let (high_ab, high_cd) = (_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d));
            // Each of these has a quarter of one block, and then that of the block four later.
            let pairs = [
                _mm256_unpacklo_epi64(low_ab, low_cd),
                _mm256_unpackhi_epi64(low_ab, low_cd),
                _mm256_unpacklo_epi64(high_ab, high_cd),
                _mm256_unpackhi_epi64(high_ab, high_cd),
            ];
            for (block, pair) in pairs.into_iter().enumerate() {
                // SAFETY: the two types have one size, and any bits are a valid value of either.
                let [early, late] = unsafe { std::mem::transmute::<__m256i, [[u8; 16]; 2]>(pair) };
                quarters[4 * block + quarter] = early;
                quarters[4 * (block + 4) + quarter] = late;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Compares three buffers with `rand_chacha`'s, from this block on.
    fn assert_matches_the_library(cpu: Cpu, first_block: u64) {
        let key = std::array::from_fn(|i| (i * 37 + 11) as u8);
        let first_word = u128::from(first_block) * 16;
        let mut library = ChaCha8Rng::from_seed(key);
        library.set_word_pos(first_word);
        let mut ours = ChaCha8::new(key, cpu);
        match &mut ours.0 {
            Source::Library(generator) => generator.set_word_pos(first_word),
            #[cfg(target_arch = "x86_64")]
            Source::Avx2 { next_block, .. } => *next_block += first_block,
        }
        for _ in 0..3 {
            let (mut found, mut expected) = ([0; BUFFER_BYTES], [0; BUFFER_BYTES]);
            ours.fill(&mut found);
            library.fill_bytes(&mut expected);
            assert_eq!(found, expected, "{}", cpu.name());
        }
    }

    #[test]
    fn every_cpu_gives_the_bytes_of_rand_chacha() {
        for cpu in Cpu::available() {
            assert_matches_the_library(cpu, 0);
            // Here the block's number carries into its second word.
            assert_matches_the_library(cpu, (1 << 32) - 16);
        }
    }
}
