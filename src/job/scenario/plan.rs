//! What a trial is once it has been read: a stock, and what each kind of job does with it.

use super::history::History;
use crate::fitting::capacity::ChangePeriod;
use crate::fitting::conditioning::{Past, Size};
use crate::fitting::hitter_fitter::Estimate;
use crate::fitting::yield_curve::Start;
use crate::management::plan::Management;
use crate::population::environment::Year;
use crate::population::region::Region;
use crate::population::stock::Biology;

/// One trial with a number for everything, or one replicate of a trial that has distributions.
#[derive(Clone, Debug)]
pub(crate) struct Scenario {
    /// The stock and its environment.
    pub biology: Biology,
    /// What is done with them.
    pub plan: Plan,
}

impl Scenario {
    /// Every stock.
    pub(crate) fn stocks(&self) -> &[Biology] {
        match &self.plan {
            Plan::Trial(plan) if !plan.stocks.is_empty() => &plan.stocks,
            _ => std::slice::from_ref(&self.biology),
        }
    }

    /// Its stocks and areas; `None` unless it is a trial.
    pub(crate) fn region(&self) -> Option<&Region> {
        match &self.plan {
            Plan::Trial(plan) => Some(&plan.management.region),
            _ => None,
        }
    }

    /// `None` for the kinds of job that have no past.
    pub(crate) fn history(&self) -> Option<&History> {
        match &self.plan {
            Plan::Trial(plan) => Some(&plan.history),
            Plan::Assessment(plan) => Some(&plan.history),
            Plan::Yield(_) | Plan::Estimation(_) => None,
        }
    }

    /// As [`Self::history`].
    pub(crate) fn history_mut(&mut self) -> Option<&mut History> {
        match &mut self.plan {
            Plan::Trial(plan) => Some(&mut plan.history),
            Plan::Assessment(plan) => Some(&mut plan.history),
            Plan::Yield(_) | Plan::Estimation(_) => None,
        }
    }

    /// Replaces what sets the scale of a stock that has known catches.
    pub(crate) fn set_size(&mut self, size: Size) {
        if let Some(Past::Catches(catches)) = self.history_mut().map(|history| &mut history.past) {
            catches.size = size;
        }
    }

    /// Whether its `[change]` acts in any year up to the start of management.
    pub(crate) fn changes_the_past(&self) -> bool {
        self.change_period().is_some_and(|period| {
            let mut past = *period.years.start()..=0;
            past.any(|year| period.change.applied(Year::AVERAGE, year) != Year::AVERAGE)
        })
    }

    /// Its `[change]`, from the first catch to the end of any management; `None` if it has none.
    pub(crate) fn change_period(&self) -> Option<ChangePeriod<'_>> {
        let (history, last_year) = match &self.plan {
            Plan::Trial(plan) => (&plan.history, plan.management.years as i32),
            Plan::Assessment(plan) => (&plan.history, 0),
            Plan::Yield(_) | Plan::Estimation(_) => return None,
        };
        Some(ChangePeriod {
            change: self.biology.environment.change.as_ref()?,
            settling_years: history.settling_years(),
            years: -(history.past.years() as i32)..=last_year,
        })
    }
}

/// The settings that belong to one kind of job.
#[derive(Clone, Debug)]
pub(crate) enum Plan {
    /// The stock is brought to the present, and then managed.
    Trial(Box<TrialPlan>),
    /// The stock is hunted at constant rates.
    Yield(YieldPlan),
    /// The stock's past is fitted.
    Assessment(Box<AssessmentPlan>),
    /// The stock recovers, and its MSYR is estimated from surveys.
    Estimation(EstimationPlan),
}

/// The two periods of a trial.
#[derive(Clone, Debug)]
pub(crate) struct TrialPlan {
    /// Each stock, if the job names them. The scenario's own is then the first.
    pub stocks: Vec<Biology>,
    /// The years before management.
    pub history: History,
    /// The years in which an SLA sets the limits.
    pub management: Management,
}

/// How each point of a yield curve is found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct YieldPlan {
    /// K, or the area for a model that is sized by it.
    pub size: f64,
    /// Where a simulated run starts.
    pub start: Start,
    /// The length of a run; `None` where the equilibrium itself is the answer.
    pub years: Option<usize>,
}

/// What an assessment is given.
#[derive(Clone, Debug)]
pub(crate) struct AssessmentPlan {
    /// The catches, and the size that is to be hit.
    pub history: History,
    /// The surveys to fit. It is empty unless K is fitted.
    pub estimates: Vec<Estimate>,
    /// The least and the most that MSYR may be; `None` if productivity is given.
    pub msyr_range: Option<(f64, f64)>,
}

/// The design of Cooke's experiment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EstimationPlan {
    /// The length of the series of surveys.
    pub years: usize,
    /// Of each survey.
    pub cv: f64,
    /// The stock at the first survey, as a share of K.
    pub depletion: f64,
}
