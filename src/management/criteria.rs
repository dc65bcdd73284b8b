//! What makes an SLA acceptable, and whether one is.
//!
//! A [`Criterion`] is met on a trial if any of its conditions holds there. Tables and the search
//! both judge through this file, from the replicates' values, so they cannot disagree.

use super::statistics::Statistic;
use crate::math::quantile::{Sample, share_interval};
use crate::math::stream::StreamKey;

/// The chance that each end of a 95% interval leaves out.
const TAIL: f64 = 0.025;

/// One `[[criterion]]` of a job.
#[derive(Clone)]
pub(crate) struct Criterion {
    /// What tables call it.
    pub name: String,
    /// The trials that it is for; empty if it is for all.
    pub trials: Vec<String>,
    /// At least one.
    pub any: Vec<Condition>,
}

/// How the replicates of a statistic are reduced to one number.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    /// The statistic's name in an archive.
    pub statistic: String,
    /// The stock or the hunt that it is taken for, if not for each.
    pub of: Option<String>,
    /// From 0 to 100. For an event it is `None`, and the share of replicates is taken.
    pub percentile: Option<f64>,
}

/// A measure that must not pass a bound.
#[derive(Clone)]
pub(crate) struct Condition {
    /// What is bounded.
    pub measure: Measure,
    /// Whether it must be at least the bound, and not at most.
    pub is_at_least: bool,
    /// The bound, or what multiplies the other SLA's measure to give it.
    pub number: f64,
    /// That other SLA.
    pub sla: Option<String>,
}

/// By how much a criterion is met, as a share of its bound. Below zero it is missed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margin {
    /// NaN if no condition has a value.
    pub value: f64,
    /// The ends of its 95% Monte Carlo interval.
    pub interval: [f64; 2],
}

/// The replicates of one trial, wherever they are kept.
pub(crate) trait Replicates {
    /// How many stocks, and how many hunts, there are.
    fn parts(&self) -> [usize; 2];

    /// Each replicate's value under the SLA that is judged, or under the one that is named. `part`
    /// is the place of the stock or the hunt, unless the measure names its own.
    fn values(&self, measure: &Measure, sla: Option<&str>, part: usize) -> Vec<f64>;
}

/// How much is worked out, and how.
#[derive(Clone, Copy, Default)]
pub(crate) struct Manner {
    /// Whether margins get their intervals. If not, those have no width.
    pub has_intervals: bool,
    /// Whether percentiles are the IWC's order statistics.
    pub iwc_ranks: bool,
}

impl Measure {
    /// Whether each hunt has a value, and not each stock.
    pub(crate) fn is_of_hunt(&self) -> bool {
        Statistic::named(&self.statistic).is_some_and(|known| known.is_of_hunt())
    }

    /// Its value.
    pub(crate) fn of_sample(&self, sample: &Sample, manner: Manner) -> f64 {
        match self.percentile {
            Some(percent) if manner.iwc_ranks => sample.iwc_percentile(percent),
            Some(percent) => sample.percentile(percent),
            None => sample.mean(),
        }
    }

    /// An end is infinite if the replicates are too few to bound the percentile on that side.
    fn interval(&self, sample: &Sample) -> [f64; 2] {
        let Some(percent) = self.percentile else {
            return share_interval(sample.mean(), sample.len()).into();
        };
        let is_open = |share: f64| libm::pow(share, sample.len() as f64) > TAIL;
        let end = |end: f64, share: f64, open: f64| if is_open(share) { open } else { end };
        let (low, high) = sample.interval(percent);
        [
            end(low, 1.0 - percent / 100.0, f64::NEG_INFINITY),
            end(high, percent / 100.0, f64::INFINITY),
        ]
    }

    /// Such as "percentile 5 of final_depletion_1plus".
    pub(crate) fn words(&self) -> String {
        let statistic = &self.statistic;
        let words = match self.percentile {
            Some(50.0) => format!("the median of {statistic}"),
            Some(percent) => format!("percentile {percent} of {statistic}"),
            None => format!("the share of {statistic}"),
        };
        match &self.of {
            Some(part) => format!("{words} for {part}"),
            None => words,
        }
    }
}

impl Condition {
    /// A bound of zero has no shares, so there the margin is the plain difference.
    fn margin_of(&self, value: f64, other: f64) -> f64 {
        let bound = self.number * other;
        let excess = (value - bound) / if bound == 0.0 { 1.0 } else { bound.abs() };
        if self.is_at_least { excess } else { -excess }
    }

    fn margin(&self, replicates: &impl Replicates, part: usize, manner: Manner) -> Margin {
        let measure = &self.measure;
        let own = replicates.values(measure, None, part);
        let sample = Sample::new(own.iter().copied());
        let others = self
            .sla
            .as_deref()
            .map(|sla| replicates.values(measure, Some(sla), part));
        let of_others = |values: &Vec<f64>| measure.of_sample(&Sample::new(values.clone()), manner);
        let other = others.as_ref().map_or(1.0, of_others);
        let value = self.margin_of(measure.of_sample(&sample, manner), other);
        if !manner.has_intervals || value.is_nan() {
            return Margin {
                value,
                interval: [value; 2],
            };
        }
        let mut interval = measure
            .interval(&sample)
            .map(|end| self.margin_of(end, other));
        interval.sort_by(f64::total_cmp);
        if let Some(others) = &others {
            let is_itself = *others == own;
            if is_itself || interval.iter().all(|end| end.is_finite()) {
                interval = self.paired_interval(&own, others, manner);
            }
        }
        Margin { value, interval }
    }

    /// Both SLAs met the same chance, so their replicates are resampled in pairs.
    fn paired_interval(&self, own: &[f64], others: &[f64], manner: Manner) -> [f64; 2] {
        const RESAMPLES: usize = 200;
        let mut stream = StreamKey::new(0, "", 0).stream("verdicts");
        let count = own.len() as u64;
        let margins = Sample::new((0..RESAMPLES).map(|_| {
            let drawn: Vec<usize> = (0..count).map(|_| stream.below(count) as usize).collect();
            let [value, other] = [own, others].map(|values| {
                let sample = Sample::new(drawn.iter().map(|&place| values[place]));
                self.measure.of_sample(&sample, manner)
            });
            self.margin_of(value, other)
        }));
        [TAIL, 1.0 - TAIL].map(|share| margins.percentile(100.0 * share))
    }

    fn words(&self) -> String {
        let side = if self.is_at_least { "least" } else { "most" };
        let words = format!("{} is at {side} {}", self.measure.words(), self.number);
        match &self.sla {
            Some(sla) => format!("{words} times that of {sla}"),
            None => words,
        }
    }
}

impl Margin {
    const NONE: Self = Self {
        value: f64::NAN,
        interval: [f64::NAN; 2],
    };

    /// `choose` is `f64::min` or `f64::max`, both of which pass over NaN.
    fn combined(self, other: Self, choose: fn(f64, f64) -> f64) -> Self {
        Self {
            value: choose(self.value, other.value),
            interval: [0, 1].map(|end| choose(self.interval[end], other.interval[end])),
        }
    }
}

impl Criterion {
    /// Whether it is for the trial of this name.
    pub(crate) fn covers(&self, trial: &str) -> bool {
        self.trials.is_empty() || self.trials.iter().any(|own| own == trial)
    }

    /// The other SLAs that its bounds come from.
    pub(crate) fn slas(&self) -> impl Iterator<Item = &String> {
        self.any
            .iter()
            .filter_map(|condition| condition.sla.as_ref())
    }

    /// That of its best condition, for the worst of the stocks and the hunts.
    pub(crate) fn margin(&self, replicates: &impl Replicates, manner: Manner) -> Margin {
        let parts = replicates.parts();
        let kind = |condition: &Condition| usize::from(condition.measure.is_of_hunt());
        let by_part = |own: &Condition| -> Vec<Margin> {
            (0..parts[kind(own)])
                .map(|part| own.margin(replicates, part, manner))
                .collect()
        };
        let margins: Vec<Vec<Margin>> = self.any.iter().map(by_part).collect();
        let mut worst = Margin::NONE;
        for places in (0..parts[0]).flat_map(|stock| (0..parts[1]).map(move |hunt| [stock, hunt])) {
            let here = self
                .any
                .iter()
                .zip(&margins)
                .map(|(own, all)| all[places[kind(own)]]);
            let best = here.fold(Margin::NONE, |best, next| best.combined(next, f64::max));
            worst = worst.combined(best, f64::min);
        }
        worst
    }

    /// What it asks, as a clause.
    pub(crate) fn words(&self) -> String {
        let each: Vec<String> = self.any.iter().map(Condition::words).collect();
        match &self.trials[..] {
            [] => each.join(", or "),
            trials => format!("{}; in trials {}", each.join(", or "), trials.join(", ")),
        }
    }
}
