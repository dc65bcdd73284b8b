//! What differs between the age-structured models. They share a life history and the equations
//! that solve for density dependence, and each supplies an [`Engine`] for the rest.

use super::equilibrium::PerRecruit;
use super::erased::Model;
use super::life_history::{LifeHistory, Vitals};

/// One age-structured model's abilities, conventions and constructors. Each is a `static`.
#[derive(Debug)]
pub(crate) struct Engine {
    /// Whether calves belong to mothers. Only then are there a calving interval, a last calving
    /// age, protection of mothers and a choice of birth rate at K, and only females mature.
    pub has_mothers: bool,
    /// Whether it knows the age of every female who has a last calving age ahead of her. Only then
    /// can such females join a stock.
    pub keeps_every_age: bool,
    /// Whether a catch may be given as one of mature animals.
    pub takes_mature_catches: bool,
    /// The default of `stock.plus_group`; `None` if the schedules' own lengths decide it.
    pub plus_group: Option<usize>,
    /// Whether a stock with neither z nor MSYL gets the default MSYL, not the default z.
    pub prefers_msyl: bool,
    /// The most that `stock.f_max` may be.
    pub largest_birth_rate: f64,
    /// Whether MSYR and MSYL are defined with both sexes on the female schedules.
    pub defines_msy_on_females: bool,
    /// The sexes that a harvest of the mature component takes: 2, or 1 for females alone.
    pub sexes_in_mature_harvest: f64,
    /// The equilibria of a life history.
    pub per_recruit: fn(&LifeHistory) -> Box<dyn PerRecruit + '_>,
    /// Builds the model.
    pub model: fn(Vitals) -> Model,
    /// Builds the model with expectations in place of its draws of births and deaths.
    pub expected: fn(Vitals) -> Model,
}

impl PartialEq for Engine {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
