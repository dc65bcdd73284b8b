//! Runs one replicate's past once, from a known K and under a known hunt. The searches call this
//! for each try, and so does Hitter-Fitter.

use super::depleted::HuntedEquilibrium;
use super::past::Catches;
use super::tolerance::Tolerance;
use crate::fitting::capacity::Capacity;
use crate::math::binomial::Binomial;
use crate::math::stream::Stream;
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Take};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// How many tries a search makes with whole animals before it gives the replicate up.
pub(super) const MOST_TRIES: usize = 80;

/// One replicate's model and environment, which stay the same through all its tries.
pub(crate) struct Conditioner<'a, M> {
    /// The operating model.
    pub model: &'a M,
    /// The conditions of the unhunted years before the first catch.
    pub burn_in: &'a [Year],
    /// The conditions of each year of catches.
    pub years: &'a [Year],
    /// The incidental deaths of each of those years; empty if there are none.
    pub incidental: &'a [f64],
    /// What a change does to the unhunted stock. The years of catches end with year -1.
    pub capacity: Capacity,
    /// How near to its target a stock of whole animals must end.
    pub tolerance: Tolerance,
    /// Whether the replicate will not be drawn again if this search fails.
    pub is_last_chance: bool,
    /// The most animals that the model can hold. No search goes beyond it.
    pub largest_k: f64,
}

/// A stock's course up to the start of management.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conditioned<State> {
    /// The stock at the start of management.
    pub state: State,
    /// Its 1+ carrying capacity, whether that was given or found.
    pub k: f64,
    /// The harvest rate that was found; NaN if none was sought.
    pub rate: f64,
    /// 1+ numbers at the start of each year of catches.
    pub abundance: Vec<f64>,
    /// The animals that the hunt killed in each of those years.
    pub catches: Vec<f64>,
    /// How many runs of the past it took, counting this one.
    pub tries: usize,
}

/// A run of the past under known catches.
pub(crate) struct Replay<State> {
    /// What became of the stock.
    pub course: Conditioned<State>,
    /// Its numbers after the last catch.
    pub last: Census,
    /// False if in some year there were too few animals for the catch, which rules this K out.
    pub bore_catches: bool,
}

impl<State> Conditioned<State> {
    /// The course of a first try, before its first catch.
    pub(super) fn starting(k: f64, state: State) -> Self {
        Self {
            state,
            k,
            rate: f64::NAN,
            abundance: Vec::new(),
            catches: Vec::new(),
            tries: 1,
        }
    }

    /// The same course, with its last state in another form: encoded, or decoded again.
    pub(crate) fn with_state<Other>(&self, state: Other) -> Conditioned<Other> {
        Conditioned {
            state,
            k: self.k,
            rate: self.rate,
            abundance: self.abundance.clone(),
            catches: self.catches.clone(),
            tries: self.tries,
        }
    }
}

impl<M: OperatingModel> Conditioner<'_, M> {
    /// The equilibrium from which these catches start; `None` if they start from K.
    pub(crate) fn depleted_start(
        &self,
        catches: &Catches,
    ) -> Result<Option<HuntedEquilibrium>, Infeasible> {
        let Some(start) = catches.start else {
            return Ok(None);
        };
        start.solve(self.model, "history.start.depletion").map(Some)
    }

    /// The K at which `abundance` is `depletion` of the unhunted stock when management starts.
    pub(super) fn k_for(&self, abundance: f64, depletion: f64) -> Result<f64, Infeasible> {
        let relative = self.capacity.relative(0).one_plus;
        let k = abundance / depletion / relative;
        if k <= self.largest_k || relative == 1.0 {
            return Ok(k);
        }
        let reason = format!(
            "even unhunted, the stock has fallen to {relative:.1e} of K when management starts; \
             make the change milder, or begin it later"
        );
        Err(Infeasible::new("change", reason))
    }

    /// The stock when catches begin: at its hunted equilibrium, or else after the burn-in from K.
    pub(crate) fn first_state(
        &self,
        k: f64,
        start: Option<HuntedEquilibrium>,
        stream: &mut Stream,
    ) -> M::State {
        let relative = self.capacity.relative(-(self.years.len() as i32));
        if let Some(state) = start.and_then(|start| start.state(self.model, k, relative)) {
            return state;
        }
        let mut state = self.model.unexploited(k);
        for year in self.burn_in {
            self.model.advance(&mut state, year, &Hunt::None, stream);
        }
        state
    }

    /// Takes `state` through the years of catches. `hunt_in` is given each year's index.
    pub(super) fn run(
        &self,
        k: f64,
        state: M::State,
        hunt_in: impl Fn(usize) -> Hunt,
        stream: &mut Stream,
    ) -> Conditioned<M::State> {
        let mut course = Conditioned::starting(k, state);
        self.extend(&mut course, 0..self.years.len(), hunt_in, stream);
        course
    }

    /// Takes a course through some of the years of catches, which must be those that come next.
    pub(super) fn extend(
        &self,
        course: &mut Conditioned<M::State>,
        years: Range<usize>,
        hunt_in: impl Fn(usize) -> Hunt,
        stream: &mut Stream,
    ) {
        course.abundance.reserve(years.len());
        course.catches.reserve(years.len());
        for index in years {
            let census = self.model.census(&course.state);
            let mut hunt = hunt_in(index);
            let incidental = self.incidental.get(index).copied();
            if let Some(incidental) = incidental {
                let take = self.as_take(hunt, &census, stream);
                hunt = Hunt::Numbers(Take { incidental, ..take });
            }
            let killed = self
                .model
                .advance(&mut course.state, &self.years[index], &hunt, stream);
            course.abundance.push(census.one_plus);
            course
                .catches
                .push((killed - incidental.unwrap_or(0.0)).max(0.0));
        }
    }

    /// A hunt as numbers of animals, to which other deaths can be added.
    fn as_take(&self, hunt: Hunt, census: &Census, stream: &mut Stream) -> Take {
        match hunt {
            Hunt::None => Take::default(),
            Hunt::Numbers(take) => take,
            Hunt::Rate(rate, _) if self.model.has_whole_animals() => {
                let taken = Binomial::new(rate).sample(census.recruited as u64, stream);
                Take::of_either_sex(taken as f64)
            }
            Hunt::Rate(rate, _) => Take::of_either_sex(rate * census.recruited),
        }
    }

    /// The whole past from a given K, burn-in and all. `takes` has one catch for each year.
    pub(crate) fn replay(
        &self,
        k: f64,
        takes: &[Take],
        start: Option<HuntedEquilibrium>,
        stream: &mut Stream,
    ) -> Replay<M::State> {
        let first = self.first_state(k, start, stream);
        let course = self.run(k, first, |year| Hunt::Numbers(takes[year]), stream);
        Replay {
            bore_catches: self.bore(takes, &course),
            last: self.model.census(&course.state),
            course,
        }
    }

    /// Whether a course had animals enough for every one of its catches.
    pub(super) fn bore(&self, takes: &[Take], course: &Conditioned<M::State>) -> bool {
        let mut asked_and_killed = takes.iter().zip(&course.catches);
        asked_and_killed.all(|(take, &killed)| self.is_whole_take(take, killed))
    }

    fn is_whole_take(&self, take: &Take, killed: f64) -> bool {
        const ROUNDING_ERROR: f64 = 1e-9;
        let asked = if self.model.has_whole_animals() {
            take.draws().map(|draw| draw.number as f64).sum()
        } else {
            take.total()
        };
        killed >= asked * (1.0 - ROUNDING_ERROR)
    }

    /// Whether a try that ends with `reached` animals may be kept. All three numbers are of the
    /// same component. An extinct stock is never kept, however wide the tolerance.
    pub(super) fn is_on_target(&self, reached: f64, target: f64, k: f64) -> bool {
        const RELATIVE_ERROR_OF_SMOOTH_MODELS: f64 = 1e-6;
        let allowed = if self.model.has_whole_animals() {
            self.tolerance.animals(target, k)
        } else {
            RELATIVE_ERROR_OF_SMOOTH_MODELS * target
        };
        miss(reached, target) <= allowed
    }

    /// Whether a search whose tries have all missed is to go on to [`Self::approach`]. Otherwise
    /// the replicate is drawn again, which suits a target that only its environment puts out of
    /// reach.
    pub(super) fn persists(&self, target: f64, k: f64) -> bool {
        self.is_last_chance || self.tolerance.is_set_by_target(target, k)
    }
}

/// The animals by which a stock ends off target; infinitely many if it has died out.
pub(super) fn miss(reached: f64, target: f64) -> f64 {
    if reached > 0.0 {
        (reached - target).abs()
    } else {
        f64::INFINITY
    }
}

/// Of the tries that a search has made, the one that ended nearest.
#[derive(Clone, Copy)]
pub(super) struct NearestTry {
    /// Its harvest rate or its K.
    pub unknown: f64,
    /// It is infinite until a try has left any animals.
    pub miss: f64,
}

impl NearestTry {
    /// Before any try.
    pub(super) const NONE: Self = Self {
        unknown: f64::NAN,
        miss: f64::INFINITY,
    };

    /// Takes note of one more try.
    pub(super) fn note(&mut self, unknown: f64, miss: f64) {
        if miss < self.miss {
            *self = Self { unknown, miss };
        }
    }
}
