//! How near to its target a stock of whole animals must end.

/// By default a stock must end within this share of K.
const USUAL_SHARE_OF_K: f64 = 0.005;
/// For a small stock that can be more than the stock itself, so it must also be within this share
/// of its target, or within `FEW_ANIMALS` of it.
const SHARE_OF_TARGET: f64 = 0.1;
const FEW_ANIMALS: f64 = 2.0;
/// A whole number can be this far from the target and still be the nearest to it.
const HALF_AN_ANIMAL: f64 = 0.5;

/// A job's `history.tolerance`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tolerance {
    /// It gives none.
    Usual,
    /// It gives this share of K.
    Stated(f64),
}

impl Tolerance {
    /// The largest miss with which a stock can still be said to start at `target`.
    pub(crate) fn widest_fair_miss(target: f64) -> f64 {
        (SHARE_OF_TARGET * target).max(FEW_ANIMALS)
    }

    /// The largest miss that is allowed. All three numbers are animals of the same component.
    pub(crate) fn animals(self, target: f64, k: f64) -> f64 {
        let animals = match self {
            Self::Usual => (USUAL_SHARE_OF_K * k).min(Self::widest_fair_miss(target)),
            Self::Stated(share) => share * k,
        };
        animals.max(HALF_AN_ANIMAL)
    }

    /// Whether the stock is so far below K that its own size sets the tolerance.
    pub(super) fn is_set_by_target(self, target: f64, k: f64) -> bool {
        self == Self::Usual && Self::widest_fair_miss(target) < USUAL_SHARE_OF_K * k
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_tolerance_shrinks_with_the_stock() {
        let usual = |target| Tolerance::Usual.animals(target, 20_000.0);
        assert_eq!([5000.0, 40.0, 10.0].map(usual), [100.0, 4.0, 2.0]);
        assert_eq!(Tolerance::Stated(0.005).animals(40.0, 20_000.0), 100.0);
    }
}
