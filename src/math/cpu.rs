//! Runs a kernel with the widest instructions that this CPU has. Every path gives the same bits.

use std::sync::LazyLock;

/// Code that is compiled once per instruction set. `run`, and all that it calls in its inner
/// loops, must be `#[inline(always)]`.
pub(crate) trait Kernel {
    type Output;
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
    /// Narrowest first.
    pub(crate) fn available() -> Vec<Cpu> {
        let wider: &[Level] = {
            #[cfg(target_arch = "x86_64")]
            {
                x86::levels()
            }
            #[cfg(not(target_arch = "x86_64"))]
            &[]
        };
        [Level::Portable]
            .iter()
            .chain(wider)
            .copied()
            .map(Cpu)
            .collect()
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

    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    #[inline]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Portable => kernel.run(Portable),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes a `Cpu`, after detecting the level's features.
            Level::Avx2 => unsafe { x86::with_avx2(kernel) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx512 => unsafe { x86::with_avx512(kernel) },
        }
    }
}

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

    pub(crate) fn levels() -> &'static [Level] {
        let avx2 = has!("avx2") && has!("fma") && has!("bmi1") && has!("bmi2") && has!("popcnt");
        match (
            avx2,
            has!("avx512f") && has!("avx512dq") && has!("avx512vl"),
        ) {
            (true, true) => &[Level::Avx2, Level::Avx512],
            (true, false) => &[Level::Avx2],
            _ => &[],
        }
    }

    #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
    pub(crate) fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Bmi2)
    }

    #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512dq,avx512vl")]
    pub(crate) fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run(Bmi2)
    }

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
            // SAFETY: as above.
            unsafe { _pdep_u64(word, mask) }
        }
    }
}
