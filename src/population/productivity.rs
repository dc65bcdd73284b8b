//! The density dependence of an age-structured stock in a constant environment, from whichever
//! parameters are given.

use super::calibrated::Calibrated;
use super::census::{Census, Component};
use super::engine::Engine;
use super::environment::{Environment, Year};
use super::equilibrium::{Equilibria, Shape};
use super::expected::Breeders;
use super::infeasible::Infeasible;
use super::life_history::{Compensation, LifeHistory, Vitals};
use super::model::OperatingModel;
use super::removal::{Hunt, Pattern};
use crate::math::roots;
use crate::math::stream::StreamKey;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Productivity {
    Msyr(f64),
    Resilience(f64),
    FMax(f64),
    LambdaMax(f64),
}

/// Survival up to `last_age` is whatever makes the largest birth rate `f_max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Juveniles {
    pub last_age: usize,
    pub f_max: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AgedStock {
    pub engine: &'static Engine,
    pub life: LifeHistory,
    pub density_dependence: Component,
    pub published_f0: bool,
    pub productivity: Productivity,
    pub msyr_component: Component,
    pub shape: Shape,
    pub juveniles: Option<Juveniles>,
    pub allee: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Solved {
    pub life: LifeHistory,
    pub compensation: Compensation,
    pub unhunted: Census,
}

impl Solved {
    pub(crate) fn with(mut self, calibrated: Calibrated) -> Self {
        if let Calibrated::Compensation { resilience, z } = calibrated {
            (self.compensation.resilience, self.compensation.z) = (resilience, z);
        }
        self
    }

    /// NaN where z is negative, as the birth rate then has no limit.
    pub(crate) fn f_max(&self) -> f64 {
        let Compensation {
            f0, resilience, z, ..
        } = self.compensation;
        if z > 0.0 {
            f0 * (1.0 + resilience)
        } else {
            f64::NAN
        }
    }
}

/// The peak of a yield curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Msy {
    pub rate: f64,
    pub level: Census,
    /// Per 1+ animal at K.
    pub catch: f64,
}

impl AgedStock {
    /// The life history on which MSYR and MSYL are defined. BALEEN II leaves the sexes out of it.
    pub(crate) fn defining(&self, life: &LifeHistory) -> LifeHistory {
        let uniform = life.with_uniform_hunt();
        if self.engine.defines_msy_on_females {
            uniform.as_females()
        } else {
            uniform
        }
    }

    /// The yearly rates that a model runs on. It fails if survival cannot vary as much as asked.
    pub(crate) fn vitals(
        &self,
        solved: Solved,
        environment: &Environment,
    ) -> Result<Vitals, Infeasible> {
        Vitals::new(
            solved.life,
            solved.compensation,
            self.allee,
            solved.unhunted,
            environment,
        )
    }

    fn on_equilibria<T>(
        &self,
        life: &LifeHistory,
        work: impl FnOnce(&Equilibria) -> T,
    ) -> Result<T, Infeasible> {
        let life = self.defining(life);
        let per_recruit = (self.engine.per_recruit)(&life);
        let mut equilibria = Equilibria::new(&*per_recruit, self.density_dependence, None)?;
        if self.published_f0 {
            let reason = "Equation B.2 gives no probability for this life history; use \"exact\"";
            equilibria.f0 = Breeders(&life)
                .published_f0()
                .ok_or(Infeasible::new("stock.birth_rate_at_k", reason))?;
        }
        Ok(work(&equilibria))
    }

    pub(crate) fn solve(&self) -> Result<Solved, Infeasible> {
        let life = match self.juveniles {
            Some(juveniles) => self.solve_juveniles(juveniles)?,
            None => self.life.clone(),
        };
        let compensation =
            self.on_equilibria(&life, |equilibria| self.compensation(equilibria))??;
        let unhunted = Equilibria::new(
            &*(self.engine.per_recruit)(&life),
            self.density_dependence,
            None,
        )?
        .unhunted
        .numbers;
        Ok(Solved {
            life,
            compensation,
            unhunted,
        })
    }

    fn compensation(&self, equilibria: &Equilibria) -> Result<Compensation, Infeasible> {
        let (key, f_max) = match self.productivity {
            Productivity::Msyr(msyr) => {
                return equilibria.solve(msyr, self.msyr_component, self.shape);
            }
            Productivity::Resilience(resilience) => {
                return self.with_resilience(equilibria, resilience, "stock.resilience");
            }
            Productivity::FMax(f_max) => ("stock.f_max", f_max),
            Productivity::LambdaMax(growth) => {
                let f_max = equilibria.birth_rate_for(growth).ok_or_else(|| {
                    let most = equilibria.growth(1.0);
                    Infeasible::new(
                        "stock.lambda_max",
                        format!("this life history cannot grow by more than {most:.4} a year"),
                    )
                })?;
                ("stock.lambda_max", f_max)
            }
        };
        if f_max <= equilibria.f0 {
            let reason = format!(
                "this puts the largest birth rate at {f_max:.4}; it must exceed that at K, {:.4}",
                equilibria.f0
            );
            return Err(Infeasible::new(key, reason));
        }
        self.with_resilience(equilibria, f_max / equilibria.f0 - 1.0, key) // BALEEN II, Equation 5
    }

    fn with_resilience(
        &self,
        equilibria: &Equilibria,
        resilience: f64,
        key: &'static str,
    ) -> Result<Compensation, Infeasible> {
        let (msyl, of) = match self.shape {
            Shape::Z(z) => return Ok(equilibria.compensation(resilience, z)),
            Shape::Msyl(msyl, of) => (msyl, of),
        };
        let level = |log_z: f64| {
            let compensation = equilibria.compensation(resilience, libm::exp(log_z));
            let msyr = equilibria.msyr(&compensation, self.msyr_component);
            msyr.map_or(f64::NAN, |msyr| {
                equilibria.depletion(&compensation, msyr, self.msyr_component, of)
            })
        };
        match roots::bracketed(|log_z| level(log_z) - msyl, -4.0, 5.0) {
            Some(log_z) => Ok(equilibria.compensation(resilience, libm::exp(log_z))),
            None => Err(Infeasible::new(
                "stock.msyl",
                format!(
                    "with this {key}, MSYL({}) must be between {:.3} and {:.3}",
                    of.name(),
                    level(-4.0),
                    level(5.0)
                ),
            )),
        }
    }

    fn solve_juveniles(
        &self,
        Juveniles { last_age, f_max }: Juveniles,
    ) -> Result<LifeHistory, Infeasible> {
        let with_mortality = |mortality: f64| {
            let mut life = self.life.clone();
            life.survival[..=last_age].fill([libm::exp(-mortality); 2]);
            life
        };
        let implied = |mortality: f64| match self
            .on_equilibria(&with_mortality(mortality), |e| self.compensation(e))
        {
            Ok(Ok(Compensation {
                f0, resilience, z, ..
            })) if z > 0.0 => f0 * (1.0 + resilience),
            _ => f64::NAN,
        };
        let grid = roots::spaced(0.0, 2.0, 41).map(|x| x * x);
        let found = roots::on_grid(|mortality| implied(mortality) - f_max, grid)
            .first()
            .copied();
        found.map(with_mortality).ok_or_else(|| {
            let hint = match implied(0.0) {
                least if least.is_nan() => {
                    "the other parameters have no solution even if no juvenile dies".to_string()
                }
                least => format!(
                    "with no juvenile deaths it would be {least:.4}, and it rises with their mortality"
                ),
            };
            Infeasible::new("stock.f_max", format!("no juvenile mortality gives an f_max of {f_max}: {hint}"))
        })
    }

    /// The deterministic MSY when the hunt falls on a component.
    pub(crate) fn msy(&self, solved: &Solved, harvested: Component) -> Option<Msy> {
        let compensation = &solved.compensation;
        let peak = |equilibria: &Equilibria| {
            let rate = equilibria.msyr(compensation, harvested)?;
            let level = |of| equilibria.depletion(compensation, rate, harvested, of);
            let numbers = equilibria.numbers(compensation, rate, Pattern::Harvest(harvested));
            // The census counts only the females among the mature.
            let sexes = if harvested == Component::Mature {
                self.engine.sexes_in_mature_harvest
            } else {
                1.0
            };
            let [one_plus, recruited, mature_females] =
                Component::NAMED.map(|named| level(named.1));
            Some(Msy {
                rate,
                level: Census {
                    one_plus,
                    recruited,
                    mature_females,
                },
                catch: sexes * rate * numbers.of(harvested),
            })
        };
        self.on_equilibria(&solved.life, peak).ok()?
    }

    pub(crate) fn lambda_max(&self, solved: &Solved) -> f64 {
        let f_max = solved.f_max();
        if f_max.is_nan() {
            f_max
        } else {
            self.on_equilibria(&solved.life, |e| e.growth(f_max))
                .unwrap_or(f64::NAN)
        }
    }

    /// Whether a small disturbance of the unhunted stock fails to die away.
    pub(crate) fn is_unstable_at_k(&self, solved: &Solved) -> bool {
        fn rings(model: impl OperatingModel) -> bool {
            let mut stream = StreamKey::new(0, "", 0).stream("unused");
            let mut state = model
                .hunted_equilibrium(1.0, 0.0, Pattern::AllAges)
                .unwrap_or_else(|| model.unexploited(1.0));
            let start = model.census(&state).one_plus;
            model.advance(
                &mut state,
                &Year::AVERAGE,
                &Hunt::Rate(1e-6, Component::OnePlus),
                &mut stream,
            );
            let mut largest_swing = |years: usize| {
                (0..years).fold(0.0, |swing: f64, _| {
                    model.advance(&mut state, &Year::AVERAGE, &Hunt::None, &mut stream);
                    swing.max((model.census(&state).one_plus - start).abs())
                })
            };
            let (early, _, late) = (largest_swing(300), largest_swing(900), largest_swing(300));
            late > early
        }
        let Ok(mut vitals) = self.vitals(solved.clone(), &Environment::default()) else {
            return false;
        };
        vitals.allee = 0.0;
        rings((self.engine.expected)(vitals))
    }
}
