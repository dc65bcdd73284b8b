//! Brings one replicate of any model from its unhunted past to the start of management.

use crate::math::roots::{self, NoisyRoot};
use crate::math::stream::Stream;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;
use crate::population::infeasible::Infeasible;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern, Take};
use libm::{exp, expm1, log};
use serde::{Deserialize, Serialize};

/// How often a model of whole animals is run before its replicate is given up.
const TRIES: usize = 80;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Past {
    /// A constant harvest rate leaves this abundance and depletion. Over no years, a depleted
    /// stock is at its equilibrium under such a rate.
    Rate {
        abundance: f64,
        depletion: f64,
        years: usize,
    },
    Catches(Catches),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Catches {
    pub takes: Vec<Take>,
    pub size: Size,
    /// If the stock was below K when the catches began.
    pub start: Option<Depleted>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Size {
    K(f64),
    /// After the last catch.
    Abundance(f64, Component),
}

/// An equilibrium below K.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Depleted {
    pub depletion: f64,
    pub component: Component,
    pub pattern: Pattern,
}

impl Past {
    pub(crate) fn years(&self) -> usize {
        match self {
            Self::Rate { years, .. } => *years,
            Self::Catches(catches) => catches.takes.len(),
        }
    }

    /// K, or an upper guess where it is still to be solved.
    pub(crate) fn rough_k(&self) -> f64 {
        match self {
            Self::Rate {
                abundance,
                depletion,
                ..
            } => abundance / depletion,
            Self::Catches(Catches {
                size: Size::K(k), ..
            }) => *k,
            Self::Catches(Catches {
                size: Size::Abundance(abundance, _),
                takes,
                start,
            }) => {
                (abundance + takes.iter().map(Take::total).sum::<f64>())
                    / start.map_or(1.0, |start| start.depletion)
            }
        }
    }
}

impl Depleted {
    /// The lowest rate that holds the stock there; numbers need not fall steadily as the rate rises.
    pub(crate) fn rate<M: OperatingModel>(
        &self,
        model: &M,
        key: &'static str,
    ) -> Result<f64, Infeasible> {
        let level = |rate: f64| {
            let stock = model
                .hunted_equilibrium(1.0, rate, self.pattern)
                .map_or(0.0, |s| model.census(&s).of(self.component));
            stock / model.carrying_capacity(1.0).of(self.component) - self.depletion
        };
        let step = 0.005;
        let above = (1..200)
            .map(|i| f64::from(i) * step)
            .find(|&rate| level(rate) <= 0.0);
        above
            .map(|high| roots::boundary(|rate| level(rate) > 0.0, high - step, high))
            .ok_or_else(|| {
                Infeasible::new(
                    key,
                    format!(
                        "no constant rate holds this stock at {} of K",
                        self.depletion
                    ),
                )
            })
    }

    /// The rate gives the make-up, but not the size: with a large z, depletions far apart have
    /// rates that differ only past the last digit.
    pub(crate) fn state<M: OperatingModel>(
        &self,
        model: &M,
        k: f64,
        rate: f64,
    ) -> Option<M::State> {
        let mut state = model.hunted_equilibrium(k, rate, self.pattern)?;
        let factor = self.depletion * model.carrying_capacity(k).of(self.component)
            / model.census(&state).of(self.component);
        model.resize(&mut state, factor);
        Some(state)
    }
}

/// A stock's course up to the start of management.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conditioned<State> {
    pub state: State,
    pub k: f64,
    /// The harvest rate that was found, if one was sought.
    pub rate: f64,
    /// 1+ numbers at the start of each year of catches.
    pub abundance: Vec<f64>,
    pub catches: Vec<f64>,
    pub tries: usize,
}

impl<State> Conditioned<State> {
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

pub(crate) struct Conditioner<'a, M> {
    pub model: &'a M,
    pub burn_in: &'a [Year],
    /// One for each year of catches.
    pub years: &'a [Year],
    /// How near to its target a stock of whole animals must end, as a share of K.
    pub tolerance: f64,
    pub largest_k: f64,
}

impl<M: OperatingModel> Conditioner<'_, M> {
    pub(crate) fn condition(
        &self,
        past: &Past,
        stream: &mut Stream,
    ) -> Result<Conditioned<M::State>, Infeasible> {
        match *past {
            Past::Rate {
                abundance,
                depletion,
                years: 0,
            } if depletion < 1.0 => {
                let pattern = Pattern::Harvest(Component::Recruited);
                let start = Depleted {
                    depletion,
                    component: Component::OnePlus,
                    pattern,
                };
                let rate = start.rate(self.model, "history.depletion")?;
                let k = abundance / depletion;
                Ok(Conditioned {
                    rate,
                    ..self.run(
                        k,
                        self.begin(k, Some((rate, start)), stream),
                        |_| Hunt::None,
                        stream,
                    )
                })
            }
            Past::Rate {
                abundance,
                years: 0,
                ..
            } => Ok(self.run(
                abundance,
                self.begin(abundance, None, stream),
                |_| Hunt::None,
                stream,
            )),
            Past::Rate {
                abundance,
                depletion,
                ..
            } => self.by_rate(abundance, depletion, stream),
            Past::Catches(ref catches) => self.by_catches(catches, stream),
        }
    }

    /// The stock when catches begin.
    pub(crate) fn begin(
        &self,
        k: f64,
        held: Option<(f64, Depleted)>,
        stream: &mut Stream,
    ) -> M::State {
        held.and_then(|(rate, start)| start.state(self.model, k, rate))
            .unwrap_or_else(|| {
                let mut state = self.model.unexploited(k);
                self.burn_in
                    .iter()
                    .for_each(|year| _ = self.model.advance(&mut state, year, &Hunt::None, stream));
                state
            })
    }

    fn run(
        &self,
        k: f64,
        mut state: M::State,
        hunt: impl Fn(usize) -> Hunt,
        stream: &mut Stream,
    ) -> Conditioned<M::State> {
        let mut step = |(index, year)| {
            (
                self.model.census(&state).one_plus,
                self.model.advance(&mut state, year, &hunt(index), stream),
            )
        };
        let (abundance, catches) = self.years.iter().enumerate().map(&mut step).unzip();
        Conditioned {
            state,
            k,
            rate: f64::NAN,
            abundance,
            catches,
            tries: 1,
        }
    }

    fn is_near(&self, reached: f64, target: f64, k: f64) -> bool {
        let slack = if self.model.has_whole_animals() {
            (self.tolerance * k).max(0.5)
        } else {
            1e-6 * target
        };
        reached > 0.0 && (reached - target).abs() <= slack
    }

    fn by_rate(
        &self,
        abundance: f64,
        depletion: f64,
        stream: &mut Stream,
    ) -> Result<Conditioned<M::State>, Infeasible> {
        let k = abundance / depletion;
        let start = self.begin(k, None, stream);
        let (mut tries, mut lowest, mut highest) = (0, f64::INFINITY, 0.0f64);
        let mut attempt = |rate: f64| {
            let path = self.run(
                k,
                start.clone(),
                |_| Hunt::Rate(rate, Component::Recruited),
                stream,
            );
            let reached = self.model.census(&path.state).one_plus;
            (tries, lowest, highest) =
                (tries + 1, lowest.min(reached / k), highest.max(reached / k));
            (
                Conditioned {
                    rate,
                    tries,
                    ..path
                },
                reached,
            )
        };
        let mut search = || {
            if !self.model.has_whole_animals() {
                let none_needed = self.is_near(attempt(0.0).1, abundance, k).then_some(0.0);
                let rate = none_needed
                    .or_else(|| roots::bracketed(|rate| attempt(rate).1 - abundance, 0.0, 1.0))?;
                return Some(attempt(rate)).filter(|found| self.is_near(found.1, abundance, k));
            }
            // In the instantaneous rate, over which the logarithm of the stock falls about evenly.
            let years = self.years.len() as f64;
            let guess = 0.025 * (1.0 - depletion) - 0.8 * log(depletion) / years;
            let mut root = NoisyRoot::new(guess, 0.8 * years.min(100.0), (0.0, 20.0));
            for _ in 0..TRIES {
                let (path, reached) = attempt(-expm1(-root.guess()));
                if self.is_near(reached, abundance, k) {
                    return Some((path, reached));
                }
                root.learn(log(reached / abundance).max(-3.0))?;
            }
            None
        };
        search().map(|found| found.0).ok_or_else(|| {
            let cause = if highest < depletion {
                format!("even without catches the stock ends at {highest:.3} of K; lower history.depletion")
            } else if lowest > depletion {
                format!(
                    "taking every recruited animal for {} years leaves {lowest:.3} of K; raise history.depletion or history.catch_years",
                    self.years.len()
                )
            } else {
                format!("no try ended within {} of it; raise history.tolerance", self.tolerance)
            };
            Infeasible::new("history.depletion", format!("a depletion of {depletion} cannot be reached: {cause}"))
        })
    }

    pub(crate) fn held(&self, catches: &Catches) -> Result<Option<(f64, Depleted)>, Infeasible> {
        catches
            .start
            .map(|start| Ok((start.rate(self.model, "history.start.depletion")?, start)))
            .transpose()
    }

    /// The course from a given K, its last census, and whether every catch could be taken.
    pub(crate) fn project(
        &self,
        k: f64,
        takes: &[Take],
        held: Option<(f64, Depleted)>,
        stream: &mut Stream,
    ) -> (Conditioned<M::State>, Census, bool) {
        let path = self.run(
            k,
            self.begin(k, held, stream),
            |year| Hunt::Numbers(takes[year]),
            stream,
        );
        let asked = |take: &Take| {
            if self.model.has_whole_animals() {
                take.draws().map(|draw| draw.0 as f64).sum()
            } else {
                take.total()
            }
        };
        let all_taken = takes
            .iter()
            .zip(&path.catches)
            .all(|(take, taken)| *taken >= asked(take) * (1.0 - 1e-9));
        let census = self.model.census(&path.state);
        (path, census, all_taken)
    }

    fn by_catches(
        &self,
        catches: &Catches,
        stream: &mut Stream,
    ) -> Result<Conditioned<M::State>, Infeasible> {
        let (held, takes) = (self.held(catches)?, &catches.takes[..]);
        let (abundance, component) = match catches.size {
            Size::Abundance(abundance, component) => (abundance, component),
            Size::K(k) => {
                let (path, census, all_taken) = self.project(k, takes, held, stream);
                let reason =
                    format!("a stock with a K of {k} cannot bear these catches; raise history.k");
                return (all_taken && census.one_plus > 0.0)
                    .then_some(path)
                    .ok_or(Infeasible::new("history.k", reason));
            }
        };
        let (mut tries, mut least_viable) = (0, f64::INFINITY);
        let mut attempt = |log_k: f64| {
            let (path, census, all_taken) =
                self.project(exp(log_k).min(self.largest_k), takes, held, stream);
            let reached = census.of(component);
            (tries, least_viable) = (
                tries + 1,
                if all_taken {
                    least_viable.min(reached)
                } else {
                    least_viable
                },
            );
            let hit = all_taken
                && self.is_near(
                    reached,
                    abundance,
                    self.model.carrying_capacity(path.k).of(component),
                );
            (
                hit.then_some(Conditioned { tries, ..path }),
                if all_taken || !self.model.has_whole_animals() {
                    reached
                } else {
                    0.0
                },
            )
        };
        let per_component = 1.0 / self.model.carrying_capacity(1.0).of(component);
        let upper = log(Past::Catches(catches.clone()).rough_k() * per_component);
        let mut search = || {
            if !self.model.has_whole_animals() {
                // From above, so as to find the largest K if there are several.
                let high = (0..40)
                    .map(|step| upper + 0.5 * f64::from(step))
                    .find(|&at| attempt(at).1 > abundance)?;
                let low = (1..200)
                    .map(|step| high - 0.15 * f64::from(step))
                    .find(|&at| attempt(at).1 <= abundance)?;
                let log_k = roots::bracketed(|at| attempt(at).1 - abundance, low, low + 0.15)?;
                return attempt(log_k).0;
            }
            let floor = log(abundance * per_component);
            let mut root = NoisyRoot::new(
                -(upper + floor) / 2.0,
                2.0,
                (-log(self.largest_k), 3.0 - floor),
            );
            for _ in 0..TRIES {
                let (hit, reached) = attempt(-root.guess());
                if hit.is_some() {
                    return hit;
                }
                root.learn(log(reached / abundance).max(-1.5))?;
            }
            None
        };
        search().ok_or_else(|| {
            let cause = if least_viable > abundance && least_viable.is_finite() {
                format!("every stock that can bear the catches ends higher, at {least_viable:.0} or more; lower the MSYR or raise the abundance")
            } else if self.model.has_whole_animals() && least_viable.is_finite() {
                format!("no try ended within {} of K from it; raise history.tolerance", self.tolerance)
            } else {
                "no K both bears the catches and ends there; check the catches, the MSYR and the abundance".to_string()
            };
            Infeasible::new("history.abundance", format!("an abundance of {abundance} cannot be reached: {cause}"))
        })
    }
}
