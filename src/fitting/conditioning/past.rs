//! What a job says of the years before management: the target that conditioning must reach.

use super::depleted::Depleted;
use crate::population::census::Component;
use crate::population::removal::Take;

/// How the stock came to be as it is when management starts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Past {
    /// The catches are not known, and a constant harvest rate stands in for them.
    Rate {
        /// The 1+ animals at the start of management.
        abundance: f64,
        /// Those as a share of K, which therefore follows from the two.
        depletion: f64,
        /// How long the hunt lasted. With none, a depleted stock is at equilibrium under the rate.
        years: usize,
    },
    /// The catches are not known, and the same catch each year stands in for them.
    ConstantCatch {
        /// The 1+ animals at the start of management.
        abundance: f64,
        /// The share of K that is then left of `component`.
        depletion: f64,
        /// The animals that the depletion is of.
        component: Component,
        /// How long the hunt lasted, which is at least a year.
        years: usize,
    },
    /// The catches are known.
    Catches(Catches),
}

/// A series of catches, and what is known of the stock that bore them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Catches {
    /// One for each year, up to the year before management.
    pub takes: Vec<Take>,
    /// What sets the scale of the stock.
    pub size: Size,
    /// `None` if the stock was at K when the catches began.
    pub start: Option<Depleted>,
}

/// The one number that says how large a stock with known catches is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Size {
    /// The 1+ carrying capacity.
    K(f64),
    /// The animals in this component after the last catch. K must be solved for.
    Abundance(f64, Component),
}

impl Past {
    /// The number of years of catches, which leaves out the burn-in.
    pub(crate) fn years(&self) -> usize {
        match self {
            Self::Rate { years, .. } | Self::ConstantCatch { years, .. } => *years,
            Self::Catches(catches) => catches.takes.len(),
        }
    }

    /// K, or a high guess at it where it is still to be solved.
    pub(crate) fn rough_k(&self) -> f64 {
        match self {
            Self::Rate {
                abundance,
                depletion,
                ..
            }
            | Self::ConstantCatch {
                abundance,
                depletion,
                ..
            } => abundance / depletion,
            Self::Catches(catches) => catches.rough_k(),
        }
    }

    /// K without any change, if it needs no solving and so is the same in every replicate.
    pub(crate) fn given_k(&self) -> Option<f64> {
        match self {
            Self::Catches(catches) if matches!(catches.size, Size::Abundance(..)) => None,
            Self::ConstantCatch { .. } => None,
            _ => Some(self.rough_k()),
        }
    }
}

impl Catches {
    /// All the animals taken, over all the years.
    pub(crate) fn total(&self) -> f64 {
        self.takes.iter().map(Take::total).sum()
    }

    /// The share of K at which the stock stood when the catches began.
    pub(crate) fn first_depletion(&self) -> f64 {
        self.start.map_or(1.0, |start| start.depletion)
    }

    /// K if it is given. Otherwise it is the K of a stock that replaced none of its catches, which
    /// is a high guess, counted in the abundance's own component.
    pub(crate) fn rough_k(&self) -> f64 {
        match self.size {
            Size::K(k) => k,
            Size::Abundance(abundance, _) => (abundance + self.total()) / self.first_depletion(),
        }
    }
}
