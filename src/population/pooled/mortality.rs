//! The pooled model's natural deaths (step 7), together with a hunt by rate.
//!
//! Death from either cause is one draw for each class. Which of the dead the hunt took is drawn
//! afterwards, and only once for each *risk*: a pair of survival and selectivity that many classes
//! may share.

use super::classes::Class;
use crate::population::census::Component;
use crate::population::life_history::LifeHistory;

/// The places, in a pair, of animals outside the harvested component and of those in it.
const SPARED: usize = 0;
const HUNTED: usize = 1;

/// An age and a sex that stand for all that have the same survival and selectivity.
#[derive(Clone, Copy, Debug)]
struct Risk {
    age: usize,
    sex: usize,
}

/// The risks of a life history, and which of them each class runs.
#[derive(Clone, Debug)]
pub(super) struct Risks {
    distinct: Vec<Risk>,
    /// For each harvested component, by class: its place in the flattened pairs of [`Deaths`].
    exposures: [Vec<usize>; 3],
}

impl Risks {
    /// Sorts the classes by their risks.
    pub(super) fn new(life: &LifeHistory, classes: &[Class]) -> Self {
        let rates = |Risk { age, sex }| (life.survival[age][sex], life.selectivity_at(age, sex));
        let mut distinct = Vec::new();
        let exposures = Component::NAMED.map(|(_, component)| {
            let exposure = |class: &Class| {
                let own = Risk {
                    age: class.age.min(life.adult_age()),
                    sex: class.sex,
                };
                let known = distinct.iter().position(|&risk| rates(risk) == rates(own));
                let risk = known.unwrap_or_else(|| {
                    distinct.push(own);
                    distinct.len() - 1
                });
                2 * risk
                    + if class.is_in(component) {
                        HUNTED
                    } else {
                        SPARED
                    }
            };
            classes.iter().map(exposure).collect()
        });
        Self {
            distinct,
            exposures,
        }
    }
}

/// A hunt by rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Harvest {
    /// Each animal's chance of being killed, before selectivity.
    pub rate: f64,
    /// The animals that it falls on.
    pub component: Component,
}

impl Harvest {
    /// For a year with no hunt, or with one by number.
    pub(super) const NONE: Self = Self {
        rate: 0.0,
        component: Component::OnePlus,
    };
}

/// One year's chances and deaths, by risk.
#[derive(Clone, Debug, Default)]
pub(super) struct Deaths {
    /// The harvested component, as its place in [`Risks::exposures`].
    component: usize,
    /// The chance of dying from any cause, for the spared and for the hunted.
    dying: Vec<[f64; 2]>,
    /// How many did.
    dead: Vec<[i64; 2]>,
    /// The chance that a hunted animal that died was killed by the hunt.
    killed_if_dead: Vec<f64>,
}

impl Deaths {
    /// Starts a year that has this survival by age and sex, and this harvest.
    pub(super) fn begin_year(
        &mut self,
        risks: &Risks,
        life: &LifeHistory,
        survival: &[[f64; 2]],
        harvest: Harvest,
    ) {
        self.component = harvest.component as usize;
        self.dying.clear();
        self.killed_if_dead.clear();
        for &Risk { age, sex } in &risks.distinct {
            let mut rate = harvest.rate;
            if harvest.component == Component::Recruited {
                rate *= life.selectivity_at(age, sex);
            }
            let from_either = 1.0 - survival[age][sex] * (1.0 - rate);
            self.dying.push([1.0 - survival[age][sex], from_either]);
            self.killed_if_dead
                .push(if rate > 0.0 { rate / from_either } else { 0.0 });
        }
        self.dead.clear();
        self.dead.resize(risks.distinct.len(), [0; 2]);
    }

    /// By class, the trials and the chance of the binomial draw of its deaths.
    pub(super) fn draws(
        &self,
        risks: &Risks,
        counts: &[f64],
    ) -> impl Iterator<Item = (f64, f64)> + Clone {
        let dying = self.dying.as_flattened();
        let exposures = &risks.exposures[self.component];
        counts
            .iter()
            .zip(exposures)
            .map(|(&count, &exposure)| (count, dying[exposure]))
    }

    /// Removes from `counts` the deaths that came of [`Self::draws`].
    pub(super) fn bury(&mut self, risks: &Risks, counts: &mut [f64], deaths: &[f64]) {
        let dead = self.dead.as_flattened_mut();
        let exposures = &risks.exposures[self.component];
        for ((count, &exposure), &deaths) in counts.iter_mut().zip(exposures).zip(deaths) {
            *count -= deaths;
            dead[exposure] += deaths as i64;
        }
    }

    /// By risk, the trials and the chance of the binomial draw of the buried that the hunt killed.
    pub(super) fn kill_draws(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let by_risk = self.dead.iter().zip(&self.killed_if_dead);
        by_risk.map(|(dead, &chance)| (dead[HUNTED] as f64, chance))
    }
}
