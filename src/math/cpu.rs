//! Runs a hot loop with the widest instructions that this CPU has.
//!
//! One binary has to serve every node of a cluster, so it is built for the plainest CPU. A loop
//! that gains from more is written once, as a [`Kernel`], and [`Cpu::run`] inlines it into one
//! function for each instruction set, where the compiler vectorises it. Every path gives the same
//! bits.

use std::sync::LazyLock;

/// Code that is compiled once per instruction set. `run`, and all that it calls in its inner
/// loops, must be `#[inline(always)]`.
pub(crate) trait Kernel {
    /// What the kernel computes.
    type Output;
    /// Does the work. `bits` has the fastest bit moves of the chosen instruction set.
    fn run<B: Bits>(self, bits: B) -> Self::Output;
}

/// Bit moves that x86 does in one instruction, or a few.
pub(crate) trait Bits: Copy {
    /// Packs the bits of `word` that `mask` selects into the low end.
    fn extract(self, word: u64, mask: u64) -> u64;
    /// Spreads the low bits of `word` over the places that `mask` selects.
    fn deposit(self, word: u64, mask: u64) -> u64;
    /// Which of a word's eight bytes are below `byte`, and which equal it, as two 8-bit masks.
    fn compare_bytes(self, word: u64, byte: u8) -> (u64, u64);
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Cpu {
    /// The instruction sets that this CPU has, narrowest first. There is always the portable one.
    pub(crate) fn available() -> Vec<Cpu> {
        let portable = [Level::Portable].iter();
        #[cfg(target_arch = "x86_64")]
        let levels = portable.chain(x86::levels());
        #[cfg(not(target_arch = "x86_64"))]
        let levels = portable;
        levels.copied().map(Cpu).collect()
    }

    /// The widest, unless `STRIKELIMIT_CPU` names another that is available.
    pub(crate) fn chosen() -> Cpu {
        static CHOSEN: LazyLock<Cpu> = LazyLock::new(|| {
            let available = Cpu::available();
            let asked = std::env::var("STRIKELIMIT_CPU").unwrap_or_default();
            let named = available.iter().find(|cpu| cpu.name() == asked);
            *named.unwrap_or(&available[available.len() - 1])
        });
        *CHOSEN
    }

    /// The name by which `STRIKELIMIT_CPU` asks for this instruction set.
    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    /// Whether code that is written for AVX2 may run.
    pub(crate) fn has_avx2(self) -> bool {
        self.0 != Level::Portable
    }

    /// Runs the version of `kernel` that was compiled for this instruction set.
    #[inline]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Portable => kernel.run(Portable),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes a `Cpu`, after detecting the level's features.
            Level::Avx2 => unsafe { x86::with_avx2(kernel) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes a `Cpu`, after detecting the level's features.
            Level::Avx512 => unsafe { x86::with_avx512(kernel) },
        }
    }
}

/// Bit moves in plain integer arithmetic.
#[derive(Clone, Copy)]
struct Portable;

impl Bits for Portable {
    /// Closes one gap per turn: most animals survive, so masks have few gaps.
    #[inline(always)]
    fn extract(self, word: u64, mask: u64) -> u64 {
        let mut packed = word & mask;
        let mut gaps = !mask & u64::MAX.checked_shr(mask.leading_zeros()).unwrap_or(0);
        while gaps != 0 {
            let below = (1 << gaps.ilog2()) - 1;
            packed = (packed & below) | ((packed >> 1) & !below);
            gaps &= below;
        }
        packed
    }

    #[inline(always)]
    fn deposit(self, mut word: u64, mut mask: u64) -> u64 {
        let mut spread = 0;
        while word != 0 && mask != 0 {
            let lowest = mask & mask.wrapping_neg();
            spread |= lowest * (word & 1);
            word >>= 1;
            mask ^= lowest;
        }
        spread
    }

    #[inline(always)]
    fn compare_bytes(self, word: u64, byte: u8) -> (u64, u64) {
        const ONES: u64 = 0x0101_0101_0101_0101;
        const TOPS: u64 = ONES << 7;
        let limit = u64::from(byte) * ONES;
        let differ = word ^ limit;
        // Setting each byte's top bit keeps borrows within the byte. The bit survives the
        // subtraction where the low seven bits are at least the limit's.
        let low_bits_reach_limit = (word | TOPS) - (limit & !TOPS);
        // From here on, only the top bit of each byte has a meaning.
        let below = (!word & limit) | (!differ & !low_bits_reach_limit);
        let equal = !(((differ & !TOPS) + !TOPS) | differ);
        // The multiplication moves the eight top bits into the highest byte.
        let gather = |flags: u64| (flags & TOPS).wrapping_mul(0x0002_0408_1020_4081) >> 56;
        (gather(below), gather(equal))
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Bits, Kernel, Level};
    use std::arch::is_x86_feature_detected as has;
    use std::arch::x86_64::{
        _mm_cmpeq_epi8, _mm_cvtsi64_si128, _mm_max_epu8, _mm_movemask_epi8, _mm_set1_epi8,
        _pdep_u64, _pext_u64,
    };

    /// The levels beyond the portable one that this CPU has, narrowest first.
    pub(crate) fn levels() -> &'static [Level] {
        let avx2 = has!("avx2") && has!("fma") && has!("bmi1") && has!("bmi2") && has!("popcnt");
        let avx512 = has!("avx512f") && has!("avx512dq") && has!("avx512vl");
        match (avx2, avx512) {
            (true, true) => &[Level::Avx2, Level::Avx512],
            (true, false) => &[Level::Avx2],
            _ => &[],
        }
    }

    /// Compiles `kernel` for AVX2. The CPU must have every feature that is enabled here.
    #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
    pub(crate) fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Bmi2)
    }

    /// Compiles `kernel` for AVX-512. The CPU must have every feature that is enabled here.
    #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512dq,avx512vl")]
    pub(crate) fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Bmi2)
    }

    /// Bit moves by single instructions. To hold one is proof that the CPU has BMI2.
    #[derive(Clone, Copy)]
    struct Bmi2;

    impl Bits for Bmi2 {
        #[inline(always)]
        fn extract(self, word: u64, mask: u64) -> u64 {
            // SAFETY: a `Bmi2` is made only in the two functions above, which need BMI2.
            unsafe { _pext_u64(word, mask) }
        }

        #[inline(always)]
        fn deposit(self, word: u64, mask: u64) -> u64 {
            // SAFETY: a `Bmi2` is made only in the two functions above, which need BMI2.
            unsafe { _pdep_u64(word, mask) }
        }

        #[inline(always)]
        fn compare_bytes(self, word: u64, byte: u8) -> (u64, u64) {
            // SAFETY: these need only SSE2, which every x86-64 CPU has.
            let (reach, equal) = unsafe {
                let (bytes, limit) = (_mm_cvtsi64_si128(word as i64), _mm_set1_epi8(byte as i8));
                let reach = _mm_cmpeq_epi8(_mm_max_epu8(bytes, limit), bytes);
                let equal = _mm_cmpeq_epi8(bytes, limit);
                (_mm_movemask_epi8(reach), _mm_movemask_epi8(equal))
            };
            (u64::from(!reach as u8), u64::from(equal as u8))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct CompareBytes([u8; 8], u8);

    impl Kernel for CompareBytes {
        type Output = (u64, u64);

        fn run<B: Bits>(self, bits: B) -> (u64, u64) {
            bits.compare_bytes(u64::from_le_bytes(self.0), self.1)
        }
    }

    #[test]
    fn every_pair_of_bytes_is_compared_rightly_in_every_place() {
        for first in 0..=u8::MAX {
            let bytes = [0, 1, 127, 128, 129, 255, 37, 200].map(|step| first.wrapping_add(step));
            for limit in 0..=u8::MAX {
                let (mut below, mut equal) = (0, 0);
                for (place, byte) in bytes.into_iter().enumerate() {
                    below |= u64::from(byte < limit) << place;
                    equal |= u64::from(byte == limit) << place;
                }
                for cpu in Cpu::available() {
                    assert_eq!(cpu.run(CompareBytes(bytes, limit)), (below, equal));
                }
            }
        }
    }
}
