//! The maximum-likelihood-like SLA (Punt & Breiwick, Appendix E).

mod lanes;
pub(crate) mod plain;

use super::{Observations, Parameter, Rule, Sla, within_change};
use crate::math::cpu::Cpu;
use crate::math::quantile;

/// How many values of MSYR are tried.
const VALUES: usize = 50;
const HIGHEST_MSYR: f64 = 0.05;
const PROJECTED_YEARS: usize = 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    prior_max: f64,
    additional_cv: f64,
    msyl: f64,
    growth_target: f64,
    /// For steps 3 and 4.
    quantiles: [f64; 2],
    change: (f64, f64),
    z: f64,
}

const fn parameter(name: &'static str, default: f64, low: f64, high: f64) -> Parameter {
    Parameter {
        name,
        default: Some(default),
        range: (low, high),
    }
}

const PARAMETERS: [Parameter; 9] = [
    parameter("prior_max", 5.0, 0.001, 1000.0),
    parameter("additional_cv", 0.025, 0.0, 5.0),
    parameter("msyl", 0.6, 0.01, 1.0),
    parameter("growth_target", 1.1, 0.01, 10.0),
    parameter("msyl_quantile", 0.19, 0.0, 1.0),
    parameter("growth_quantile", 0.19, 0.0, 1.0),
    parameter("min_ratio", 0.25, 0.0, 1.0),
    parameter("max_ratio", 1.75, 1.0, 1000.0),
    parameter("z", 2.39, 1.0, 10.0),
];

pub(crate) fn rule() -> Rule {
    Rule::new("maximum_likelihood", PARAMETERS, |values| {
        MaximumLikelihood::new(Tuning::new(values), Cpu::chosen())
    })
}

/// A usable survey.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Datum {
    /// How many years of catches came before it.
    after: usize,
    log_estimate: f64,
    weight: f64,
}

/// What one value of MSYR gives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict {
    /// The negative log-likelihood.
    misfit: f64,
    /// The constant catches that meet steps 3 and 4.
    catches: [f64; 2],
}

fn msyr(index: usize) -> f64 {
    HIGHEST_MSYR * index as f64 / (VALUES - 1) as f64
}

/// The logarithms of two values of K between which the best lies: the stock is never above K, nor
/// further below it than the sum of the catches.
fn bracket(data: &[Datum], catches: &[f64]) -> (f64, f64) {
    let logs = || data.iter().map(|datum| datum.log_estimate);
    let most = libm::exp(logs().fold(f64::MIN, f64::max)) + catches.iter().sum::<f64>();
    (
        logs().fold(f64::MAX, f64::min) - 0.01,
        libm::log(most) + 0.01,
    )
}

impl Tuning {
    fn new(
        [
            prior_max,
            additional_cv,
            msyl,
            growth_target,
            q1,
            q2,
            beta1,
            beta2,
            z,
        ]: [f64; 9],
    ) -> Self {
        Self {
            prior_max,
            additional_cv,
            msyl,
            growth_target,
            quantiles: [q1, q2],
            change: (beta1, beta2),
            z,
        }
    }

    pub(crate) fn published() -> Self {
        Self::new(PARAMETERS.map(|parameter| parameter.default.unwrap_or_default()))
    }

    /// The intrinsic rate of Equation E.1, whose 1.4184 is (z + 1) / z.
    fn intrinsic_rate(&self, index: usize) -> f64 {
        msyr(index) * (self.z + 1.0) / self.z
    }

    /// Equation E.3.
    fn prior(&self, msyr: f64) -> f64 {
        self.prior_max + (1.0 - self.prior_max) * ((msyr - 0.01) / 0.02).clamp(0.0, 1.0)
    }

    /// The steps around the fits, which `fit` does.
    fn limit(&self, seen: &Observations, fit: impl FnOnce(&[Datum]) -> [Verdict; VALUES]) -> f64 {
        let usable = seen
            .surveys
            .iter()
            .filter(|survey| survey.estimate > 0.0 && survey.year <= seen.year);
        let data: Vec<Datum> = usable
            .map(|survey| {
                let stale = self.additional_cv * f64::from(seen.year - survey.year) / 10.0; // Equation E.2
                Datum {
                    after: (survey.year - seen.first_catch_year()).max(0) as usize,
                    log_estimate: libm::log(survey.estimate),
                    weight: 1.0 / (survey.cv * survey.cv + stale * stale).max(1e-8),
                }
            })
            .collect();
        let mut raw = 0.0f64;
        if !data.is_empty() {
            let verdicts = fit(&data);
            let best = verdicts
                .iter()
                .map(|verdict| verdict.misfit)
                .fold(f64::INFINITY, f64::min);
            let weights: [f64; VALUES] =
                std::array::from_fn(|i| libm::exp(best - verdicts[i].misfit) * self.prior(msyr(i)));
            for (step, share) in self.quantiles.into_iter().enumerate() {
                let mut pairs: [_; VALUES] =
                    std::array::from_fn(|i| (verdicts[i].catches[step], weights[i]));
                raw = raw.max(quantile::weighted(&mut pairs, share));
            }
        }
        within_change(raw, seen.previous_limit, self.change.0, self.change.1) // Equation E.4, as meant
    }
}

pub(crate) struct MaximumLikelihood {
    tuning: Tuning,
    cpu: Cpu,
    /// The last block's fits, to start from.
    log_k: Option<lanes::Lanes>,
}

impl MaximumLikelihood {
    pub(crate) fn new(tuning: Tuning, cpu: Cpu) -> Self {
        Self {
            tuning,
            cpu,
            log_k: None,
        }
    }
}

impl Sla for MaximumLikelihood {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let Self { tuning, cpu, log_k } = self;
        Ok(tuning.limit(seen, |data| {
            cpu.run(lanes::Fits {
                tuning,
                data,
                catches: seen.catches,
                log_k,
            })
        }))
    }
}
