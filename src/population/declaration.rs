//! What a model says about itself, in its own file: its name, its keys and what it can do. The
//! reading of jobs and the studies ask these questions, and never which model they have.

pub(crate) use super::engine::Engine;
use super::environment::Environment;
use super::quantity::Quantity;
use super::stock::description::Stock;
use crate::math::logit_normal::LARGEST_SD;
use crate::math::range::Range;
use std::sync::Arc;

/// One value of `stock.model`. Each is a `static`, listed in the catalogue.
#[derive(Debug)]
pub(crate) struct Declaration {
    /// The value of `stock.model`, which no other model has.
    pub name: &'static str,
    /// Whether animals are counted whole, and their births and deaths drawn at random.
    pub has_whole_animals: bool,
    /// Whether it tells the sexes apart, and births from natural deaths.
    pub has_sexes: bool,
    /// Whether K is not a parameter, but is what an area supports, found by simulation.
    pub is_sized_by_area: bool,
    /// What good and bad years act on.
    pub varying: Varying,
    /// The most animals that it takes; above that a replicate would need gigabytes or hours.
    pub largest_k: f64,
    /// Rough nanoseconds per simulated year, to hand out the dearest work first.
    pub year_cost: fn(k: f64) -> f64,
    /// What `check` suggests to the user of a stock of about this size, if anything.
    pub advice: fn(k: f64) -> Option<&'static str>,
    /// The defaults of `calibration.replicates` and `calibration.years`.
    pub calibration_size: (usize, usize),
    /// What its `details` are, if they describe the coming year and can be kept year by year.
    pub trajectories: &'static [Quantity],
    /// What its `details` are, if they describe the past year and a yield job is to average them.
    pub demography: &'static [Quantity],
    /// How many of the first entries of `demography` are also correlated with each other.
    pub correlated: usize,
    /// How a job describes its stock.
    pub structure: Structure,
}

impl Declaration {
    /// `None` unless the model has a life history by age.
    pub(crate) fn engine(&self) -> Option<&'static Engine> {
        match self.structure {
            Structure::Ages(engine) => Some(engine),
            Structure::Numbers { .. } => None,
        }
    }

    /// The sexes that a harvest of the mature component takes: 2, or 1 for females alone.
    pub(crate) fn sexes_in_mature_harvest(&self) -> f64 {
        self.engine()
            .map_or(2.0, |engine| engine.sexes_in_mature_harvest)
    }
}

impl PartialEq for Declaration {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// The `largest_k` of a model whose cost does not grow with the stock.
pub(crate) const ANY_K: f64 = 1e12;

/// What [`Environment::condition`] acts on in a model.
#[derive(Debug)]
pub(crate) struct Varying {
    /// Its keys are in the section `environment.NAME`.
    pub name: &'static str,
    /// A noun phrase for the manual.
    pub help: &'static str,
    /// The ways in which the size of the variation may be given, the usual one first.
    pub sizes: &'static [Size],
    /// The most that the size, and the long-run sd that follows from it, may be.
    pub largest: f64,
}

impl Varying {
    /// What varies in every age-structured model.
    pub(crate) const SURVIVAL: Self = Self {
        name: "survival",
        help: "natural survival",
        sizes: &[Size::Cv, Size::Sd, Size::Sigma],
        largest: LARGEST_SD / 2.0,
    };
}

/// A way to give the size of a variation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Size {
    /// The CV of the varying quantity itself.
    Cv,
    /// The long-run sd of the anomaly.
    Sd,
    /// The sd of the anomaly's yearly innovation.
    Sigma,
    /// The long-run variance of the anomaly.
    Variance,
}

/// How a job describes a model's stock.
#[derive(Debug)]
pub(crate) enum Structure {
    /// By a life history, from which the job builds an `AgedStock` with this engine.
    Ages(&'static Engine),
    /// By a few plain numbers.
    Numbers {
        /// The keys that only this model has.
        own: &'static [OwnKey],
        /// Those that it takes of `stock.msyr`, `stock.z`, `stock.msyl` and `stock.step`.
        shared: &'static [&'static str],
        /// Makes the stock, or refuses values that cannot go together.
        build: BuildStock,
    },
}

/// Makes a model's stock from the values of its keys.
pub(crate) type BuildStock = fn(Given, &Environment) -> Result<Arc<dyn Stock>, Refusal>;

/// The value of an own or shared key, checked against its range, or else its default. It is `None`
/// where an alternative stands in the key's place: exactly one of `stock.z` and `stock.msyl` has a
/// value, and so has exactly one of `stock.msyr` and the own keys that set productivity.
/// `stock.step` is 1 if it is discrete, and else 0.
pub(crate) type Given<'a> = &'a dyn Fn(&str) -> Option<f64>;

/// A number in `[stock]` that only one model has.
#[derive(Debug)]
pub(crate) struct OwnKey {
    /// With its section, as in `stock.r_max`.
    pub name: &'static str,
    /// One sentence for the manual.
    pub help: &'static str,
    /// The values that it may take.
    pub range: Range,
    /// What happens if a job leaves it out.
    pub if_absent: IfAbsent,
    /// Whether it is an alternative to `stock.msyr`.
    pub sets_productivity: bool,
}

/// What happens if a job gives neither a key nor an alternative to it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum IfAbsent {
    /// The key has this value.
    Default(f64),
    /// The job is refused.
    Required {
        /// The value that the message suggests.
        example: f64,
    },
    /// The key has no value, and its alternative is asked for.
    Omitted,
}

/// Why a model will not take the values given. The user sees it at the key's line.
#[derive(Debug, thiserror::Error)]
#[error("{key} {complaint}")]
pub(crate) struct Refusal {
    /// The key to change.
    pub key: String,
    /// The rest of a sentence that begins with the key.
    pub complaint: String,
}

impl Refusal {
    /// Blames `key`.
    pub(crate) fn new(key: impl Into<String>, complaint: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            complaint: complaint.into(),
        }
    }
}
