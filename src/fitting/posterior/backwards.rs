//! Solves a draw's K from its abundance, for any model without whole animals. It is also the slow,
//! obvious twin of `lanes`.

use super::course::{Course, Question};
use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::{Conditioner, HuntedEquilibrium, Size, Tolerance};
use crate::fitting::hitter_fitter::unused_stream;
use crate::math::roots;
use crate::population::declaration::ANY_K;
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Take};
use libm::{exp, log};

/// How near to its abundance a stock must pass, as a share of that.
pub(super) const TOLERANCE: f64 = 1e-7;

/// The course of the largest K that meets a draw; `None` if none both does and bears the catches.
pub(crate) fn solve<M: OperatingModel>(
    model: &M,
    question: Question,
    capacity: Capacity,
) -> Option<Course> {
    let takes = &question.catches.takes;
    let conditioner = Conditioner {
        model,
        burn_in: &[],
        years: &question.years[..takes.len()],
        incidental: question.incidental,
        capacity,
        tolerance: Tolerance::Usual,
        is_last_chance: false,
        largest_k: ANY_K,
    };
    let runner = Runner {
        start: conditioner.depleted_start(question.catches).ok()?,
        conditioner,
        question,
    };
    let k = match (question.known_k, question.catches.size) {
        (Some(k), _) | (None, Size::K(k)) => k,
        (None, Size::Abundance(abundance, component)) => {
            let gap = |log_k: f64| {
                let reached = runner.run(exp(log_k), question.abundance_year, |_, _| {});
                let gap = reached.map_or(-1.0, |end| {
                    model.census(&end).of(component) / abundance - 1.0
                });
                // The search ends as soon as it is near enough.
                if gap.abs() < TOLERANCE / 10.0 {
                    0.0
                } else {
                    gap
                }
            };
            let per_counted = 1.0 / model.carrying_capacity(1.0).of(component);
            exp(largest_root(
                gap,
                log(question.catches.rough_k() * per_counted),
            )?)
        }
    };
    let (mut censuses, mut calves) = (Vec::with_capacity(takes.len() + 1), Vec::new());
    let mut note = |year: usize, state: &M::State| {
        censuses.push(model.census(state));
        calves.extend(model.births(state, &question.years[year]));
    };
    let last = runner.run(k, takes.len(), &mut note)?;
    note(takes.len(), &last);
    Some(Course {
        k,
        censuses,
        calves,
        areas: Vec::new(),
    })
}

/// Climbs until the gap is positive, and comes down in small steps until it is not.
fn largest_root(gap: impl Fn(f64) -> f64, high_guess: f64) -> Option<f64> {
    const STEP_UP: f64 = 0.5;
    const STEP_DOWN: f64 = 0.15;
    let mut climb = (0..40).map(|step| high_guess + STEP_UP * f64::from(step));
    let above = climb.find(|&log_k| gap(log_k) > 0.0)?;
    let mut descent = (1..200).map(|step| above - STEP_DOWN * f64::from(step));
    let below = descent.find(|&log_k| gap(log_k) <= 0.0)?;
    // The search may end at the jump where the stock first bears its catches, which is no root.
    roots::bracketed(&gap, below, below + STEP_DOWN).filter(|&root| gap(root).abs() <= TOLERANCE)
}

struct Runner<'a, M> {
    conditioner: Conditioner<'a, M>,
    start: Option<HuntedEquilibrium>,
    question: Question<'a>,
}

impl<M: OperatingModel> Runner<'_, M> {
    /// The stock after some years, each of which `note` sees begin; `None` if it fails to bear
    /// them.
    fn run(
        &self,
        k: f64,
        years: usize,
        mut note: impl FnMut(usize, &M::State),
    ) -> Option<M::State> {
        const ROUNDING_ERROR: f64 = 1e-9;
        let (model, question) = (self.conditioner.model, &self.question);
        let mut stream = unused_stream();
        let mut state = self.conditioner.first_state(k, self.start, &mut stream);
        for year in 0..years {
            note(year, &state);
            let take = Take {
                incidental: question.incidental.get(year).copied().unwrap_or(0.0),
                ..question.catches.takes[year]
            };
            let killed = model.advance(
                &mut state,
                &question.years[year],
                &Hunt::Numbers(take),
                &mut stream,
            );
            if killed < take.total() * (1.0 - ROUNDING_ERROR) {
                return None;
            }
        }
        (model.census(&state).one_plus > 0.0).then_some(state)
    }
}
