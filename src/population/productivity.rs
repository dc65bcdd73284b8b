//! The density dependence of an age-structured stock in a constant environment, from whichever
//! parameters are given.
//!
//! A job gives an [`AgedStock`]: a life history, one measure of [`Productivity`] and one of
//! [`Shape`]. Solving it finds the resilience and z that they imply, with the equations in
//! `equilibrium`. Where the environment varies, `fitting::calibration` may then adjust those two.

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

/// The range in which ln z is sought, given the resilience and MSYL.
const LOWEST_LOG_Z: f64 = -4.0;
const HIGHEST_LOG_Z: f64 = 5.0;

/// The ways to say how fast a stock can grow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Productivity {
    /// The harvest rate that gives the largest equilibrium catch.
    Msyr(f64),
    /// The resilience of [`Compensation`] itself.
    Resilience(f64),
    /// The birth rate in an empty sea.
    FMax(f64),
    /// The yearly growth factor in an empty sea.
    LambdaMax(f64),
}

/// Survival up to `last_age` is whatever makes the largest birth rate `f_max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Juveniles {
    /// The oldest age that has the juveniles' survival.
    pub last_age: usize,
    /// The birth rate in an empty sea.
    pub f_max: f64,
}

/// The stock of an age-structured model, as a job describes it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AgedStock {
    /// The model that it runs on.
    pub engine: &'static Engine,
    /// The schedules by age, before any juvenile survival is solved for.
    pub life: LifeHistory,
    /// The component whose depletion the birth rate responds to.
    pub density_dependence: Component,
    /// Whether the birth rate at K is Punt & Breiwick's Equation B.2, not the exact balance.
    pub published_f0: bool,
    /// How fast it can grow.
    pub productivity: Productivity,
    /// The component that the hunt falls on in the definition of MSYR.
    pub msyr_component: Component,
    /// Where its yield peaks.
    pub shape: Shape,
    /// Present if juvenile survival is to be solved for.
    pub juveniles: Option<Juveniles>,
    /// As in [`Vitals::allee`].
    pub allee: f64,
    /// As in [`Vitals::density_lag`].
    pub density_lag: usize,
}

/// An [`AgedStock`] with nothing left unknown.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    /// The schedules by age, with any juvenile survival filled in.
    pub life: LifeHistory,
    /// The birth rate's response to density.
    pub compensation: Compensation,
    /// The make-up of the stock at K, on no particular scale.
    pub unhunted: Census,
}

impl Solved {
    /// Takes the resilience and z that a calibration found, if it found any.
    pub(crate) fn with(mut self, calibrated: Calibrated) -> Self {
        if let Calibrated::Compensation { resilience, z } = calibrated {
            (self.compensation.resilience, self.compensation.z) = (resilience, z);
        }
        self
    }

    /// The birth rate in an empty sea. It is NaN where z is negative, as it then has no limit.
    pub(crate) fn f_max(&self) -> f64 {
        largest_birth_rate(&self.compensation)
    }
}

fn largest_birth_rate(compensation: &Compensation) -> f64 {
    if compensation.z > 0.0 {
        compensation.f0 * (1.0 + compensation.resilience)
    } else {
        f64::NAN
    }
}

/// The peak of a yield curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Msy {
    /// MSYR.
    pub rate: f64,
    /// MSYL, as the depletion of each component.
    pub level: Census,
    /// MSY, per 1+ animal at K.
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
        let mut vitals = Vitals::new(
            solved.life,
            solved.compensation,
            self.allee,
            solved.unhunted,
            environment,
        )?;
        vitals.density_lag = self.density_lag;
        Ok(vitals)
    }

    /// Does some work with the equilibria on which MSYR and MSYL are defined.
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

    /// Finds what was not given. The error names the key to change if there is no solution.
    pub(crate) fn solve(&self) -> Result<Solved, Infeasible> {
        let life = match self.juveniles {
            Some(juveniles) => self.solve_juveniles(juveniles)?,
            None => self.life.clone(),
        };
        let compensation =
            self.on_equilibria(&life, |equilibria| self.compensation(equilibria))??;
        // The stock itself has its own schedules for each sex, whatever MSYR is defined on.
        let unhunted = {
            let per_recruit = (self.engine.per_recruit)(&life);
            let equilibria = Equilibria::new(&*per_recruit, self.density_dependence, None)?;
            equilibria.unhunted.numbers
        };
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
                "this puts the largest birth rate at {f_max:.4}; it must exceed that at K, \
                 {:.4}",
                equilibria.f0
            );
            return Err(Infeasible::new(key, reason));
        }
        let resilience = f_max / equilibria.f0 - 1.0; // BALEEN II, Equation 5
        self.with_resilience(equilibria, resilience, key)
    }

    /// Finds z, if it is not given. `key` is the one that the resilience came from.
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
        match roots::bracketed(|log_z| level(log_z) - msyl, LOWEST_LOG_Z, HIGHEST_LOG_Z) {
            Some(log_z) => Ok(equilibria.compensation(resilience, libm::exp(log_z))),
            None => Err(Infeasible::new(
                "stock.msyl",
                format!(
                    "with this {key}, MSYL({}) must be between {:.3} and {:.3}",
                    of.name(),
                    level(LOWEST_LOG_Z),
                    level(HIGHEST_LOG_Z)
                ),
            )),
        }
    }

    /// The life history with the lowest juvenile mortality that gives the wanted `f_max`.
    fn solve_juveniles(&self, juveniles: Juveniles) -> Result<LifeHistory, Infeasible> {
        // The grid is even in the square root of mortality, so that it is finest near zero.
        const LARGEST_ROOT: f64 = 2.0;
        const GRID_POINTS: usize = 41;
        let Juveniles { last_age, f_max } = juveniles;
        let with_mortality = |mortality: f64| {
            let mut life = self.life.clone();
            life.survival[..=last_age].fill([libm::exp(-mortality); 2]);
            life
        };
        let implied_f_max = |mortality: f64| {
            let life = with_mortality(mortality);
            match self.on_equilibria(&life, |equilibria| self.compensation(equilibria)) {
                Ok(Ok(compensation)) => largest_birth_rate(&compensation),
                _ => f64::NAN,
            }
        };
        let grid = roots::spaced(0.0, LARGEST_ROOT, GRID_POINTS).map(|root| root * root);
        let solutions = roots::on_grid(|mortality| implied_f_max(mortality) - f_max, grid);
        if let Some(&mortality) = solutions.first() {
            return Ok(with_mortality(mortality));
        }

        let least = implied_f_max(0.0);
        let hint = if least.is_nan() {
            "the other parameters have no solution even if no juvenile dies".to_string()
        } else {
            format!(
                "with no juvenile deaths it would be {least:.4}, and it rises with their mortality"
            )
        };
        let reason = format!("no juvenile mortality gives an f_max of {f_max}: {hint}");
        Err(Infeasible::new("stock.f_max", reason))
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
            Some(Msy {
                rate,
                level: Census {
                    one_plus: level(Component::OnePlus),
                    recruited: level(Component::Recruited),
                    mature_females: level(Component::Mature),
                },
                catch: sexes * rate * numbers.of(harvested),
            })
        };
        self.on_equilibria(&solved.life, peak).ok()?
    }

    /// The yearly growth factor in an empty sea; NaN if there is none.
    pub(crate) fn lambda_max(&self, solved: &Solved) -> f64 {
        let f_max = solved.f_max();
        if f_max.is_nan() {
            f_max
        } else {
            self.on_equilibria(&solved.life, |equilibria| equilibria.growth(f_max))
                .unwrap_or(f64::NAN)
        }
    }

    /// Whether a small disturbance of the unhunted stock fails to die away.
    pub(crate) fn is_unstable_at_k(&self, solved: &Solved) -> bool {
        let Ok(mut vitals) = self.vitals(solved.clone(), &Environment::default()) else {
            return false;
        };
        vitals.allee = 0.0;
        keeps_swinging((self.engine.expected)(vitals))
    }
}

/// Whether a stock that is nudged from K swings more widely long afterwards than it did at first.
fn keeps_swinging(model: impl OperatingModel) -> bool {
    const NUDGE: Hunt = Hunt::Rate(1e-6, Component::OnePlus);
    const YEARS_WATCHED: usize = 300;
    const YEARS_BETWEEN: usize = 900;
    let mut stream = StreamKey::new(0, "", 0).stream("unused");
    let mut state = model
        .hunted_equilibrium(1.0, 0.0, Pattern::AllAges)
        .unwrap_or_else(|| model.unexploited(1.0));
    let start = model.census(&state).one_plus;
    model.advance(&mut state, &Year::AVERAGE, &NUDGE, &mut stream);
    let mut largest_swing = |years: usize| {
        let mut largest: f64 = 0.0;
        for _ in 0..years {
            model.advance(&mut state, &Year::AVERAGE, &Hunt::None, &mut stream);
            largest = largest.max((model.census(&state).one_plus - start).abs());
        }
        largest
    };
    let early = largest_swing(YEARS_WATCHED);
    largest_swing(YEARS_BETWEEN);
    let late = largest_swing(YEARS_WATCHED);
    late > early
}
