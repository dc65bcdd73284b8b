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

/// Bit moves that x86 does in one instruction.
pub(crate) trait Bits: Copy {
    /// Packs the bits of `word` that `mask` selects into the low end.
    fn extract(self, word: u64, mask: u64) -> u64;
    /// Spreads the low bits of `word` over the places that `mask` selects.
    fn deposit(self, word: u64, mask: u64) -> u64;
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
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Bits, Kernel, Level};
    use std::arch::is_x86_feature_detected as has;
    use std::arch::x86_64::{_pdep_u64, _pext_u64};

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
    }
}
