//! One trial's posterior as a function of scores: from those to parameters, a course and a weight.

use crate::fitting::capacity::Capacity;
use crate::fitting::conditioning::{Catches, Past, Size};
use crate::fitting::posterior::backwards;
use crate::fitting::posterior::course::{Course, Question};
use crate::fitting::posterior::lanes::{self, Lane};
use crate::fitting::posterior::likelihood::{Fit, Observations};
use crate::fitting::posterior::sampler::{Round, Sampler, Weighed};
use crate::job::Trial;
use crate::job::scenario::{Evidence, History, Scenario};
use crate::math::continuous::normal;
use crate::math::cpu::Cpu;
use crate::math::special::normal_cdf;
use crate::math::stream::Stream;
use crate::population::calibrated::Calibrated;
use crate::population::census::Component;
use crate::population::environment::{Year, YearDraws};
use crate::study::region::course_of_draw;
use libm::{exp, log};
use std::ops::Range;

/// The history of a Bayesian scenario, and its data.
pub(crate) fn subject(scenario: &Scenario) -> (&History, &Evidence) {
    let history = scenario.history().expect("only a history has a posterior");
    (
        history,
        history
            .evidence
            .as_ref()
            .expect("a Bayesian trial has evidence"),
    )
}

fn catches(scenario: &Scenario) -> &Catches {
    match &subject(scenario).0.past {
        Past::Catches(catches) => catches,
        _ => unreachable!("a Bayesian trial has catches"),
    }
}

/// One draw whose numbers go together.
pub(crate) struct Draw {
    /// Each of the trial's parameters. Those that have no prior are at their typical values.
    pub numbers: Vec<f64>,
    /// With those numbers.
    pub scenario: Scenario,
    /// The random numbers of each year of its course; empty if the years are all alike.
    pub year_draws: Vec<YearDraws>,
    years: Vec<Year>,
    /// Its K, if that was solved when it was first weighed.
    known_k: Option<f64>,
}

impl Draw {
    fn question(&self) -> Question<'_> {
        let (history, evidence) = subject(&self.scenario);
        Question {
            catches: catches(&self.scenario),
            incidental: &history.incidental,
            years: &self.years,
            abundance_year: evidence.abundance_year,
            known_k: self.known_k,
        }
    }

    fn lane(&self) -> Option<Lane<'_>> {
        Lane::of(&self.scenario.biology, self.question())
    }

    /// What its change, if any, does to the unhunted stock.
    pub(crate) fn capacity(&self) -> Option<Capacity> {
        let scenario = &self.scenario;
        Capacity::of_biology(
            &scenario.biology,
            Calibrated::Nothing,
            scenario.change_period(),
        )
        .ok()
    }

    /// Its course by the plain method, which suits any model.
    fn plain_course(&self) -> Option<Course> {
        if subject(&self.scenario).0.of_region.is_some() {
            return course_of_draw(&self.scenario, &self.years);
        }
        let biology = &self.scenario.biology;
        let model = biology.stock.expected_model(&biology.environment).ok()?;
        backwards::solve(&model, self.question(), self.capacity()?)
    }

    /// How a course fits each of its series.
    pub(crate) fn fits(&self, course: &Course) -> Vec<Fit> {
        subject(&self.scenario)
            .1
            .series
            .iter()
            .map(|series| series.fit(course))
            .collect()
    }
}

/// A trial's posterior.
pub(crate) struct Problem<'a> {
    trial: &'a Trial,
    /// The places among the trial's parameters of those that have priors.
    priors: Vec<usize>,
    /// The years whose anomalies the data can tell something of, and whose scores are adapted.
    adapted_years: Range<usize>,
    /// Whether the condition of a year varies, and whether its births do.
    varying: [bool; 2],
    /// The place of K among the parameters, if that has a prior with a density.
    k_prior: Option<usize>,
    /// Whether every draw is solved by the plain method, as the tests' oracle does.
    pub is_plain: bool,
}

impl<'a> Problem<'a> {
    /// Of a Bayesian trial.
    pub(crate) fn new(trial: &'a Trial) -> Self {
        let (_, evidence) = subject(&trial.scenario);
        let observed = || evidence.series.iter().flat_map(|series| series.years());
        let priors: Vec<usize> = trial.priors().map(|(place, _)| place).collect();
        let is_k = |&(place, _): &(usize, _)| trial.uncertain[place] == "history.k";
        let k_prior = trial
            .priors()
            .find(is_k)
            .filter(|(_, prior)| prior.has_density());
        Self {
            trial,
            priors,
            adapted_years: observed().min().unwrap_or(0)..observed().max().unwrap_or(0),
            varying: trial.anomalies_that_may_vary(),
            k_prior: k_prior.map(|(place, _)| place),
            is_plain: false,
        }
    }

    /// How many scores the sampler adapts.
    pub(crate) fn dimension(&self) -> usize {
        let anomalies = self.varying.iter().filter(|&&varies| varies).count();
        self.priors.len() + anomalies * self.adapted_years.len()
    }

    /// A sampler at its first round.
    ///
    /// Its streams are keyed by the model, the priors' names and the observations. They are not by
    /// the text of the job, which a later release may resolve with more keys.
    pub(crate) fn sampler(&self, seed: u64) -> Sampler {
        let (_, evidence) = subject(&self.trial.scenario);
        let mut label = String::from(self.trial.scenario.biology.model.name);
        for &place in &self.priors {
            label += &format!(" {}", self.trial.uncertain[place]);
        }
        let mut observed = crc32fast::Hasher::new();
        for series in &evidence.series {
            if let Observations::Estimates(own) = &series.observations {
                own.values
                    .iter()
                    .for_each(|(_, value)| observed.update(&value.to_le_bytes()));
            }
        }
        label += &format!(" {:08x}", observed.finalize());
        Sampler::new(evidence.sampling, self.dimension(), seed, label)
    }

    /// The draw of some scores; `None` if its numbers cannot go together. `stream` gives the
    /// anomalies that are not adapted.
    pub(crate) fn draw(
        &self,
        scores: &[f64],
        stream: &mut Stream,
        known_k: Option<f64>,
    ) -> Option<Draw> {
        let mut numbers = self.trial.typical_numbers();
        for ((place, prior), &score) in self.trial.priors().zip(scores) {
            numbers[place] = prior.at_score(score);
        }
        let mut year_draws = Vec::new();
        if self.trial.may_have_random_years() {
            let mut adapted = scores[self.priors.len()..].iter().copied();
            for year in 0..=subject(&self.trial.scenario).0.past.years() {
                let mut score = |varies: bool| match varies {
                    true if self.adapted_years.contains(&year) => adapted.next().unwrap_or(0.0),
                    true => normal(stream),
                    false => 0.0,
                };
                let [shared, own] = self.varying.map(&mut score);
                let uniform = stream.uniform();
                year_draws.push(YearDraws {
                    shared,
                    own,
                    uniform,
                });
            }
        }
        let mut draw = self.draw_of(numbers, year_draws)?;
        draw.known_k = known_k;
        if let Some(place) = self.k_prior {
            // A prior on K makes a thin ridge, so an abundance is drawn in its place.
            let score = scores[self.priors.iter().position(|&own| own == place)?];
            let abundance = exp(normal_cdf(score) * self.log_largest_abundance(place));
            draw.scenario
                .set_size(Size::Abundance(abundance, Component::OnePlus));
            draw.numbers[place] = known_k.unwrap_or(f64::NAN);
        }
        Some(draw)
    }

    /// The draw that has these numbers and years.
    pub(super) fn draw_of(&self, numbers: Vec<f64>, year_draws: Vec<YearDraws>) -> Option<Draw> {
        let scenario = self.trial.scenario_with(&numbers).ok()?;
        let count = subject(&scenario).0.past.years();
        let first = -(count as i32);
        let environment = &scenario.biology.environment;
        let years = environment.years_from(first, |year| year_draws[(year - first) as usize]);
        let years = years.take(count + 1).collect();
        Some(Draw {
            numbers,
            scenario,
            year_draws,
            years,
            known_k: None,
        })
    }

    /// The abundance that stands in for K is log-uniform from one animal to far above any K.
    fn log_largest_abundance(&self, k_prior: usize) -> f64 {
        const FAR_SCORE: f64 = 6.0;
        const ROOM_ABOVE_K: f64 = 10.0;
        let prior = self.trial.priors().find(|(place, _)| *place == k_prior);
        log(ROOM_ABOVE_K * prior.map_or(1.0, |(_, prior)| prior.at_score(FAR_SCORE)))
    }

    /// The course of each draw; `None` for one that has no K, or cannot bear its catches.
    pub(crate) fn courses(&self, draws: &[Draw]) -> Vec<Option<Course>> {
        let lane = |draw| Draw::lane(draw).filter(|_| !self.is_plain);
        let lanes: Vec<Option<Lane>> = draws.iter().map(lane).collect();
        let is_in_lane: Vec<bool> = lanes.iter().map(Option::is_some).collect();
        let lanes: Vec<Lane> = lanes.into_iter().flatten().collect();
        let mut solved = lanes::solve(&lanes, Cpu::chosen()).into_iter();
        let course = |(draw, is_in_lane): (&Draw, bool)| match is_in_lane {
            true => solved.next().flatten(),
            false => draw.plain_course(),
        };
        draws.iter().zip(is_in_lane).map(course).collect()
    }

    /// The logarithm of p(K) (dK/dN) / p(N), for a draw whose abundance N stands in for K.
    fn log_change_of_prior(&self, place: usize, draw: &mut Draw, course: &Course) -> Option<f64> {
        const STEP: f64 = 1e-7;
        let year = subject(&draw.scenario).1.abundance_year;
        draw.known_k = Some(course.k * (1.0 + STEP));
        let larger = self.courses(std::slice::from_ref(draw)).pop()??;
        let rise = log(larger.censuses[year].one_plus / course.censuses[year].one_plus);
        let (_, prior) = self.trial.priors().find(|(own, _)| *own == place)?;
        let k_by_log_abundance = course.k * STEP / rise.abs();
        Some(log(prior.density(course.k)
            * k_by_log_abundance
            * self.log_largest_abundance(place)))
    }

    /// The weights of some of a round's draws.
    pub(crate) fn weigh(&self, round: &Round, indices: Range<usize>) -> Vec<Weighed> {
        /// Few enough for their years to stay in the cache.
        const AT_ONCE: usize = 32;
        let impossible = Weighed {
            log_weight: f64::NEG_INFINITY,
            log_likelihood: f64::NEG_INFINITY,
            k: f64::NAN,
        };
        let mut weighed = vec![impossible; indices.len()];
        for first in indices.clone().step_by(AT_ONCE) {
            let (mut draws, mut places) = (Vec::new(), Vec::new());
            for index in first..indices.end.min(first + AT_ONCE) {
                let (scores, mut stream) = round.draw(index);
                if let Some(draw) = self.draw(&scores, &mut stream, None) {
                    draws.push(draw);
                    places.push((
                        index - indices.start,
                        round.proposal.log_prior_ratio(&scores),
                    ));
                }
            }
            let courses = self.courses(&draws);
            for ((draw, course), (place, log_ratio)) in draws.iter_mut().zip(courses).zip(places) {
                let Some(course) = course else { continue };
                let log_likelihood: f64 = draw
                    .fits(&course)
                    .iter()
                    .map(|fit| fit.log_likelihood)
                    .sum();
                let of_k = self.k_prior.map_or(Some(0.0), |own| {
                    self.log_change_of_prior(own, draw, &course)
                });
                let log_weight = log_likelihood + log_ratio + of_k.unwrap_or(f64::NAN);
                if log_weight.is_finite() {
                    weighed[place] = Weighed {
                        log_weight,
                        log_likelihood,
                        k: course.k,
                    };
                }
            }
        }
        weighed
    }

    /// A draw that was kept, made again from its place in the last round.
    pub(crate) fn kept(&self, round: &Round, index: usize, k: f64) -> (Draw, Course) {
        let (scores, mut stream) = round.draw(index);
        let draw = self.draw(&scores, &mut stream, Some(k));
        let course = draw
            .as_ref()
            .and_then(|draw| self.courses(std::slice::from_ref(draw)).pop()?);
        draw.zip(course)
            .expect("a draw that had a weight has a course")
    }
}
