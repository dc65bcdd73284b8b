//! How much need allows in each block.
//!
//! Need is a number of animals a year, and need not be whole. A whole quota must never come to more
//! than the need so far, nor lose the fractions, or a need of 0.4 would never be met. So each block
//! is allowed the whole animals that have fallen due by its end, and the fraction carries on.

use crate::math::series::Series;
use std::ops::Range;

/// Sums and products of decimal fractions can fall this far short of a whole number.
const ROUNDING_ERROR: f64 = 1e-9;

/// One block's need, in animals over all its years.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BlockNeed {
    /// The sum of the yearly need.
    pub needed: f64,
    /// The most that may be struck. With whole limits it is whole.
    pub allowed: f64,
}

/// The need of each of some blocks, which follow each other with no gaps.
pub(crate) fn by_block(
    need: &Series,
    blocks: impl Iterator<Item = Range<i32>>,
    whole_limits: bool,
) -> Vec<BlockNeed> {
    let mut carried = 0.0;
    let mut needs = Vec::new();
    for block in blocks {
        let mut needed: f64 = block.map(|year| need.at(year)).sum();
        let mut allowed = needed;
        if whole_limits {
            if (needed - needed.round()).abs() < ROUNDING_ERROR {
                needed = needed.round();
            }
            let due = carried + needed;
            allowed = whole_part(due);
            carried = (due - allowed).max(0.0);
        }
        needs.push(BlockNeed { needed, allowed });
    }
    needs
}

/// Rounds down, except that a number that is whole but for rounding error stays whole.
pub(crate) fn whole_part(number: f64) -> f64 {
    (number + ROUNDING_ERROR).floor()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed(need: f64, block_years: i32, whole_limits: bool) -> Vec<f64> {
        let blocks = (0..5).map(|block| block * block_years..(block + 1) * block_years);
        let needs = by_block(&Series::constant(need), blocks, whole_limits);
        needs.iter().map(|block| block.allowed).collect()
    }

    #[test]
    fn fractions_carry_on_until_they_make_an_animal() {
        assert_eq!(allowed(0.4, 1, true), [0.0, 0.0, 1.0, 0.0, 1.0]);
        assert_eq!(allowed(0.5, 5, true), [2.0, 3.0, 2.0, 3.0, 2.0]);
        assert_eq!(allowed(0.1, 10, true), [1.0; 5]);
        assert_eq!(allowed(0.5, 5, false), [2.5; 5]);
    }

    #[test]
    fn rounding_error_costs_no_animal() {
        assert_eq!(whole_part(100.0 * (1.0 + 0.15)), 115.0);
        assert_eq!(whole_part(100.0 * (1.0 - 0.8)), 20.0);
        assert_eq!(whole_part(19.9999), 19.0);
    }
}
