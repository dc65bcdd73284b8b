//! Solves K for many draws of the Pella-Tomlinson model at once, by Newton's method.
//!
//! Each draw is a vector lane. A year carries the stock's derivative by K along with the stock, so
//! one run gives a Newton step. A step that would leave the bracket around the root is replaced by
//! bisection, since the stock collapses just below the root. No lane depends on another.

use super::backwards::TOLERANCE;
use super::course::{Course, Question};
use crate::fitting::conditioning::Size;
use crate::math::cpu::{Bits, Cpu, Kernel};
use crate::math::vector::{exp2, log2};
use crate::population::aggregate::census;
use crate::population::census::Component;
use crate::population::environment::Year;
use crate::population::growth::Growth;
use crate::population::stock::Biology;
use std::array::from_fn;
use std::f64::consts::LOG2_E;

/// Enough to hide the delay of one year's chain of operations.
const LANES: usize = 16;
const MOST_RUNS: usize = 120;
/// What a stock that has collapsed is held at, to keep its logarithm finite.
const NEXT_TO_NONE: f64 = 1e-30;

/// One draw, in the terms that the lanes need.
pub(crate) struct Lane<'a> {
    r0: f64,
    z: f64,
    sd: f64,
    is_discrete: bool,
    question: Question<'a>,
}

impl<'a> Lane<'a> {
    /// `None` if the draw has anything but a Pella-Tomlinson stock from K, catches and anomalies.
    pub(crate) fn of(biology: &Biology, question: Question<'a>) -> Option<Self> {
        let &Growth::PellaTomlinson { r0, z } = biology.stock.growth()? else {
            return None;
        };
        let is_plain = |year: &Year| [year.k, year.productivity, year.survival] == [1.0; 3];
        let is_suited = question.catches.start.is_none()
            && question.incidental.is_empty()
            && !matches!(question.catches.size, Size::Abundance(_, Component::Mature))
            && question.years.iter().all(is_plain);
        is_suited.then(|| Self {
            r0,
            z,
            sd: biology.environment.condition.sd,
            is_discrete: biology.stock.has_discrete_step(),
            question,
        })
    }
}

/// The course of each draw, as `backwards::solve` gives it. They must all be of one trial.
pub(crate) fn solve(draws: &[Lane], cpu: Cpu) -> Vec<Option<Course>> {
    if let [_] = draws {
        return cpu.run(Batch::<1>::new(draws));
    }
    let solve_batch = |batch| cpu.run(Batch::<LANES>::new(batch));
    draws.chunks(LANES).flat_map(solve_batch).collect()
}

/// What differs between the lanes in one year.
struct LaneYear<const L: usize> {
    catch: [f64; L],
    /// For the discrete step a factor, and for the continuous one an addition to the rate.
    noise: [f64; L],
}

struct Batch<'a, const L: usize> {
    draws: &'a [Lane<'a>],
    r0: [f64; L],
    z: [f64; L],
    years: Vec<LaneYear<L>>,
}

/// The stocks of all lanes at the start of a year.
struct Stocks<const L: usize> {
    number: [f64; L],
    /// Its derivative by K.
    slope: [f64; L],
    /// The fewest so far, which is not above zero if a catch could not be taken.
    lowest: [f64; L],
}

/// (e^x - 1) / x, and about its derivative.
#[inline(always)]
fn year_mean(x: f64, exp_x: f64) -> (f64, f64) {
    let series = 1.0 + x * (1.0 / 2.0 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x / 120.0)));
    let mean = if x.abs() < 0.01 {
        series
    } else {
        (exp_x - 1.0) / x
    };
    (mean, 1.0 / 2.0 + x * (1.0 / 3.0 + x / 8.0))
}

impl<'a, const L: usize> Batch<'a, L> {
    fn new(draws: &'a [Lane<'a>]) -> Self {
        let lane = |index: usize| &draws[index.min(draws.len() - 1)];
        let noise = |own: &Lane, year: usize| {
            let anomaly = own.sd * own.question.years[year].condition_anomaly;
            match own.is_discrete {
                true if anomaly == 0.0 => 1.0,
                true => crate::math::elementary::exp(anomaly),
                false => anomaly,
            }
        };
        let year = |year: usize| LaneYear {
            catch: from_fn(|index| lane(index).question.catches.takes[year].total()),
            noise: from_fn(|index| noise(lane(index), year)),
        };
        Self {
            draws,
            r0: from_fn(|index| lane(index).r0),
            z: from_fn(|index| lane(index).z),
            years: (0..draws[0].question.catches.takes.len())
                .map(year)
                .collect(),
        }
    }

    #[inline(always)]
    fn advance<const IS_DISCRETE: bool>(
        &self,
        stocks: &mut Stocks<L>,
        per_k: &[f64; L],
        year: &LaneYear<L>,
    ) {
        for (lane, &per_k) in per_k.iter().enumerate() {
            let (number, slope) = (stocks.number[lane], stocks.slope[lane]);
            let (r0, z, catch) = (self.r0[lane], self.z[lane], year.catch[lane]);
            let depletion = number * per_k;
            let crowding = r0 * exp2(at_least(z * log2(depletion), -900.0));
            // The number times the derivative by K of the growth rate.
            let growth_slope = z * crowding * (depletion - slope);
            let (next, next_slope) = if IS_DISCRETE {
                let factor = 1.0 + r0 - crowding;
                let noise = year.noise[lane];
                (
                    (number * factor - catch) * noise,
                    (slope * factor + growth_slope) * noise,
                )
            } else {
                let rate = at_least(r0 - crowding + year.noise[lane], -600.0);
                let factor = exp2(rate * LOG2_E);
                let (mean, mean_slope) = year_mean(rate, factor);
                let of_catch = catch * mean_slope * growth_slope / number;
                (
                    number * factor - catch * mean,
                    (slope + growth_slope) * factor - of_catch,
                )
            };
            stocks.lowest[lane] = -at_least(-next, -stocks.lowest[lane]);
            stocks.number[lane] = at_least(next, NEXT_TO_NONE);
            stocks.slope[lane] = next_slope;
        }
    }

    /// Runs some years from K. `note` is shown the numbers at the start of each.
    #[inline(always)]
    fn run_years(&self, k: &[f64; L], years: usize, mut note: impl FnMut(&[f64; L])) -> Stocks<L> {
        let per_k = k.map(|k| 1.0 / k);
        let mut stocks = Stocks {
            number: *k,
            slope: [1.0; L],
            lowest: *k,
        };
        for year in &self.years[..years] {
            note(&stocks.number);
            match self.draws[0].is_discrete {
                true => self.advance::<true>(&mut stocks, &per_k, year),
                false => self.advance::<false>(&mut stocks, &per_k, year),
            }
        }
        stocks
    }
}

/// As `f64::max`, which is slow in vectors for what it does with NaN.
#[inline(always)]
fn at_least(value: f64, least: f64) -> f64 {
    if value > least { value } else { least }
}

/// The search for one lane's K.
#[derive(Clone, Copy)]
struct Search {
    k: f64,
    target: f64,
    low: f64,
    high: f64,
    /// Whether `k` is the root, once the search has ended.
    is_solved: Option<bool>,
}

impl Search {
    fn new(question: &Question) -> Self {
        let (k, target, is_solved) = match (question.known_k, question.catches.size) {
            (Some(k), _) | (None, Size::K(k)) => (k, k, Some(true)),
            (None, Size::Abundance(abundance, _)) => (question.catches.rough_k(), abundance, None),
        };
        Self {
            k,
            target,
            low: 0.0,
            high: f64::INFINITY,
            is_solved,
        }
    }

    /// Moves K on, given where it led.
    fn learn(&mut self, reached: f64, slope: f64, bore_catches: bool) {
        let gap = reached - self.target;
        if bore_catches && gap.abs() <= TOLERANCE / 10.0 * self.target {
            self.is_solved = Some(true);
            return;
        }
        match bore_catches && gap > 0.0 {
            true => self.high = self.k,
            false => self.low = self.k,
        }
        if self.high - self.low <= 4.0 * f64::EPSILON * self.low {
            self.is_solved = Some(bore_catches && gap.abs() <= TOLERANCE * self.target);
            return;
        }
        let (low, high) = (self.low.max(self.k / 2.0), self.high.min(4.0 * self.k));
        let newton = self.k - gap / slope;
        let is_inside = bore_catches && low < newton && newton < high;
        self.k = if is_inside {
            newton
        } else {
            (low * high).sqrt()
        };
    }
}

impl<const L: usize> Kernel for Batch<'_, L> {
    type Output = Vec<Option<Course>>;

    #[inline(always)]
    fn run<B: Bits>(self, _: B) -> Self::Output {
        let mut searches: [Search; L] =
            from_fn(|lane| Search::new(&self.draws[lane.min(self.draws.len() - 1)].question));
        for _ in 0..MOST_RUNS {
            if searches.iter().all(|search| search.is_solved.is_some()) {
                break;
            }
            let years = self.draws[0].question.abundance_year;
            let end = self.run_years(&searches.map(|search| search.k), years, |_| {});
            for (lane, search) in searches.iter_mut().enumerate() {
                if search.is_solved.is_none() {
                    search.learn(end.number[lane], end.slope[lane], end.lowest[lane] > 0.0);
                }
            }
        }
        let k = searches.map(|search| search.k);
        let mut by_year = Vec::with_capacity(self.years.len() + 1);
        let end = self.run_years(&k, self.years.len(), |numbers| by_year.push(*numbers));
        by_year.push(end.number);
        let course = |lane: usize| {
            (searches[lane].is_solved == Some(true) && end.lowest[lane] > 0.0).then(|| Course {
                areas: Vec::new(),
                k: k[lane],
                censuses: by_year
                    .iter()
                    .map(|numbers| census(numbers[lane]))
                    .collect(),
                calves: Vec::new(),
            })
        };
        (0..self.draws.len()).map(course).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fitting::conditioning::Catches;
    use crate::fitting::posterior::backwards;
    use crate::population::calibrated::Calibrated;
    use crate::population::removal::Take;
    use crate::testing::{assert_close, between, biology, stream};

    #[test]
    fn lanes_agree_with_the_plain_solution_and_with_each_other_on_every_cpu() {
        const YEARS: usize = 80;
        let luck = &mut stream("lanes");
        for step in ["discrete", "continuous"] {
            let mut cases = Vec::new();
            for _ in 0..70 {
                let (r0, z) = (between(luck, 0.001, 0.12), between(luck, 1.0, 8.0));
                let keys =
                    format!("model = 'pella_tomlinson'\nstep = '{step}'\nr0 = {r0}\nz = {z}");
                let biology = biology(&format!("{keys}\n[environment.growth]\nsd = 0.03"));
                let years: Vec<Year> = biology
                    .environment
                    .years(0, stream(&keys))
                    .take(YEARS + 1)
                    .collect();
                let catches = Catches {
                    takes: (0..YEARS)
                        .map(|year| {
                            Take::of_either_sex(between(luck, 0.0, 3000.0 / (1.0 + year as f64)))
                        })
                        .collect(),
                    size: Size::Abundance(between(luck, 5.0, 90.0).powi(2), Component::OnePlus),
                    start: None,
                };
                cases.push((biology, catches, years));
            }
            let lane = |index: usize| {
                let (biology, catches, years) = &cases[index];
                let question = Question {
                    catches,
                    incidental: &[],
                    years,
                    abundance_year: 60,
                    known_k: None,
                };
                Lane::of(biology, question).unwrap()
            };
            let lanes: Vec<Lane> = (0..cases.len()).map(lane).collect();
            let fast = solve(&lanes, Cpu::chosen());
            assert!((10..65).contains(&fast.iter().flatten().count()));
            for (index, found) in fast.iter().enumerate() {
                let model = cases[index].0.build(Calibrated::Nothing).unwrap();
                let plain = backwards::solve(&model, lanes[index].question, Default::default());
                assert_eq!(found.is_some(), plain.is_some(), "{step} {index}");
                if let Some((found, plain)) = found.as_ref().zip(plain) {
                    assert_close(found.k, plain.k, 1e-7);
                    assert_close(
                        found.censuses[YEARS].one_plus,
                        plain.censuses[YEARS].one_plus,
                        1e-4,
                    );
                }
                for cpu in Cpu::available() {
                    let alone = solve(&lanes[index..=index], cpu).remove(0);
                    assert_eq!(
                        alone.map(|own| own.censuses),
                        found.clone().map(|own| own.censuses)
                    );
                }
            }
        }
    }
}
