//! Binomial draws at a probability that recurs all through a run, by Walker's alias tables.
//!
//! A number of trials is split into three digits, and each digit's share is one look-up, with no
//! branch to mispredict. Tables are made when first needed; they omit only tails below 1e-18.

use super::binomial::Binomial;
use super::stream::Stream;
use std::sync::OnceLock;

const DIGIT_BITS: usize = 5;
const BASE: usize = 1 << DIGIT_BITS;
const DIGITS: usize = 3;
/// An entry's low bits hold its alias, and the rest the chance of not using that.
const ALIAS_BITS: u32 = 11;

#[derive(Clone, Debug)]
struct Table {
    least: u64,
    /// A power of two of them.
    entries: Box<[u64]>,
}

impl Table {
    fn new(trials: u64, chance: f64) -> Self {
        let (n, odds) = (trials as f64, chance / (1.0 - chance));
        let mode = ((n + 1.0) * chance).floor().min(n);
        let outwards = |step: f64| {
            let next = move |&(k, mass): &(f64, f64)| {
                Some((
                    k + step,
                    mass * if step > 0.0 { odds * (n - k) / (k + 1.0) } else { k / (odds * (n - k + 1.0)) },
                ))
            };
            std::iter::successors(Some((mode, 1.0)), next)
                .map(|point| point.1)
                .take_while(|&mass| mass > 1e-19)
                .collect::<Vec<_>>()
        };
        let (below, above) = (outwards(-1.0), outwards(1.0));
        let mut masses: Vec<f64> = below.iter().rev().chain(&above[1..]).copied().collect();
        masses.resize(masses.len().next_power_of_two(), 0.0);
        let scale = masses.len() as f64 / masses.iter().sum::<f64>();
        masses.iter_mut().for_each(|mass| *mass *= scale);

        let mut entries: Box<[u64]> = (0..masses.len() as u64).collect();
        let (mut light, mut heavy): (Vec<usize>, Vec<usize>) =
            (0..masses.len()).rev().partition(|&i| masses[i] < 1.0);
        // The lightest go first, so that what rounding leaves over is all but full.
        light.sort_by(|&a, &b| masses[b].total_cmp(&masses[a]));
        while let (Some(small), Some(&large)) = (light.pop(), heavy.last()) {
            entries[small] = ((masses[small] * 18_446_744_073_709_551_616.0) as u64) >> ALIAS_BITS
                << ALIAS_BITS
                | large as u64;
            masses[large] -= 1.0 - masses[small];
            if masses[large] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Self { least: mode as u64 + 1 - below.len() as u64, entries }
    }

    #[inline(always)]
    fn look_up(&self, word: u64) -> u64 {
        let index = word & (self.entries.len() as u64 - 1);
        let entry = self.entries[index as usize];
        self.least
            + std::hint::select_unpredictable(
                word >> ALIAS_BITS < entry >> ALIAS_BITS,
                index,
                entry % (1 << ALIAS_BITS),
            )
    }
}

#[derive(Clone, Debug)]
pub struct Tabled {
    pub chance: f64,
    direct: Binomial,
    tables: Box<[[OnceLock<Table>; BASE]; DIGITS]>,
}

impl Tabled {
    pub fn new(chance: f64) -> Self {
        Self { chance, direct: Binomial::new(chance), tables: Box::default() }
    }

    #[inline(always)]
    pub fn sample(&self, trials: u64, stream: &mut Stream) -> u64 {
        if trials >> (DIGITS * DIGIT_BITS) > 0 || self.chance <= 0.0 || self.chance >= 1.0 {
            return self.direct.sample(trials, stream);
        }
        let mut share = |place: usize| {
            let digit = (trials >> (place * DIGIT_BITS)) as usize % BASE;
            let table = self.tables[place][digit]
                .get_or_init(|| Table::new((digit << (place * DIGIT_BITS)) as u64, self.chance));
            table.look_up(stream.word())
        };
        share(0) + share(1) + if trials >> (2 * DIGIT_BITS) > 0 { share(2) } else { 0 }
    }
}
