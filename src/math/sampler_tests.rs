//! Each sampler against its distribution, as `statrs` gives it.

use crate::math::binomial::Binomial;
use crate::math::binomial_batch::Batch;
use crate::math::continuous::{Exponential, gamma, normal, poisson_quantile};
use crate::math::cpu::{Bits, Cpu, Kernel};
use crate::math::stream::Stream;
use crate::testing::{assert_follows, stream, tally};
use statrs::distribution::{self as exact, ContinuousCDF, Discrete};

use crate::math::{bernoulli, urn};

fn binomial_mass(trials: u64, chance: f64) -> impl Fn(usize) -> f64 {
    let exact = exact::Binomial::new(chance, trials).unwrap();
    move |count| exact.pmf(count as u64)
}

/// Both sides of each sampler's switch from inversion to rejection are among these.
fn binomial_cases() -> Vec<(u64, f64)> {
    let chances = [0.0, 1e-5, 0.02, 0.18, 0.5, 0.75, 0.98, 1.0];
    let trials = [
        0, 1, 7, 39, 40, 79, 90, 500, 999, 1001, 5000, 32_768, 1_000_000,
    ];
    trials
        .into_iter()
        .flat_map(|trials| chances.map(|chance| (trials, chance)))
        .collect()
}

#[test]
fn binomials() {
    let stream = &mut stream("binomial");
    for (trials, chance) in binomial_cases() {
        let binomial = Binomial::new(chance);
        let counts = tally(trials as usize + 1, 200_000, || {
            binomial.sample(trials, stream) as usize
        });
        assert_follows(
            &counts,
            binomial_mass(trials, chance),
            &format!("{trials} trials at {chance}"),
        );
    }
}

#[test]
fn binomials_in_batches_of_any_size() {
    let (stream, mut batch, cases) = (&mut stream("batch"), Batch::default(), binomial_cases());
    let mut counts: Vec<Vec<u64>> = cases
        .iter()
        .map(|case| vec![0; case.0 as usize + 1])
        .collect();
    for round in 0..400_000 {
        let size = [1, 3, 8, 21, cases.len()][round % 5];
        for (cases, counts) in cases.chunks(size).zip(counts.chunks_mut(size)) {
            let drawn = batch.sample(
                Cpu::chosen(),
                cases.iter().map(|case| (case.0 as f64, case.1)),
                stream,
            );
            counts
                .iter_mut()
                .zip(drawn)
                .for_each(|(counts, &drawn)| counts[drawn as usize] += 1);
        }
    }
    for (&(trials, chance), counts) in cases.iter().zip(&counts) {
        assert_follows(
            counts,
            binomial_mass(trials, chance),
            &format!("{trials} trials at {chance}"),
        );
    }
}

#[test]
fn vast_binomials_reach_the_poisson_and_normal_limits() {
    let (stream, mut batch) = (&mut stream("vast"), Batch::default());
    let mut draw =
        |chance: f64| batch.sample(Cpu::chosen(), [(1e12, chance)].into_iter(), stream)[0];
    for mean in [3.0, 30.0] {
        let poisson = exact::Poisson::new(mean).unwrap();
        assert_follows(
            &tally(100, 300_000, || draw(mean / 1e12) as usize),
            |k| poisson.pmf(k as u64),
            "Poisson",
        );
    }
    let normal = exact::Normal::new(3e11, 2.1e11f64.sqrt()).unwrap();
    assert_follows(
        &tally(100, 300_000, || (100.0 * normal.cdf(draw(0.3))) as usize),
        |_| 0.01,
        "normal",
    );
}

struct Scatter<'a>(std::ops::Range<usize>, f64, &'a mut Stream);

impl Kernel for Scatter<'_> {
    type Output = [u64; 8];

    fn run<B: Bits>(self, bits: B) -> [u64; 8] {
        let mut plane = [0; 8];
        bernoulli::scatter(bits, &mut plane, self.0, self.1, self.2);
        plane
    }
}

#[test]
fn bernoulli_trials_are_independent_and_even() {
    let stream = &mut stream("bernoulli");
    for (range, chance) in [
        (3..70, 0.02),
        (5..400, 0.02),
        (0..64, 0.25),
        (60..333, 0.3137),
        (1..130, 0.999),
    ] {
        let mut by_place = vec![0; 512];
        let totals = tally(range.len() + 1, 100_000, || {
            let plane = Cpu::chosen().run(Scatter(range.clone(), chance, stream));
            (0..512)
                .filter(|bit| plane[bit / 64] >> (bit % 64) & 1 == 1)
                .inspect(|&bit| by_place[bit] += 1)
                .count()
        });
        assert_follows(
            &totals,
            binomial_mass(range.len() as u64, chance),
            "successes",
        );
        assert_follows(
            &by_place,
            |bit| f64::from(range.contains(&bit)) / range.len() as f64,
            "places",
        );
    }
}

#[test]
fn draws_without_replacement() {
    let stream = &mut stream("urn");
    for (counts, wanted) in [
        ([5, 0, 9], 6),
        ([400, 30, 900], 200),
        ([400, 30, 900], 1300),
        ([40_000, 1, 70_000], 9000),
    ] {
        let exact = exact::Hypergeometric::new(counts.iter().sum(), counts[0], wanted).unwrap();
        let mass = |count: usize| {
            if count as u64 > wanted || wanted - count as u64 > counts[1] + counts[2] {
                0.0
            } else {
                exact.ln_pmf(count as u64).exp()
            }
        };
        for weighted in [false, true] {
            let first = tally(counts[0] as usize + 1, 30_000, || {
                let (mut left, mut drawn) = (counts, [0; 3]);
                match weighted {
                    true => urn::draw_weighted(&mut left, &[0.4; 3], &mut drawn, wanted, stream),
                    false => urn::draw(&mut left, &mut drawn, wanted, stream),
                }
                assert_eq!(
                    (drawn.iter().sum::<u64>(), left[2] + drawn[2]),
                    (wanted, counts[2])
                );
                drawn[0] as usize
            });
            assert_follows(&first, mass, "hypergeometric");
        }
    }
}

#[test]
fn weighted_draws_follow_wallenius() {
    let (counts, weights, wanted, stream) = (
        [300, 500, 99],
        [1.0, 0.3, 0.0],
        400,
        &mut stream("wallenius"),
    );
    // The chance of each count of the first class, pick by pick.
    let mut mass = vec![0.0; 302];
    mass[0] = 1.0;
    for picks in 0..wanted {
        for first in (0..=picks.min(300)).rev() {
            let odds = [
                weights[0] * (300 - first) as f64,
                weights[1] * (500 - (picks - first)) as f64,
            ];
            let moved = mass[first] * odds[0] / (odds[0] + odds[1]);
            mass[first] -= moved;
            mass[first + 1] += moved;
        }
    }
    let first = tally(301, 50_000, || {
        let mut drawn = [0; 3];
        urn::draw_weighted(
            &mut counts.clone(),
            &weights,
            &mut drawn,
            wanted as u64,
            stream,
        );
        assert_eq!((drawn[0] + drawn[1], drawn[2]), (wanted as u64, 0));
        drawn[0] as usize
    });
    assert_follows(&first, |count| mass[count], "Wallenius");
}

#[test]
fn continuous_distributions() {
    let stream = &mut stream("continuous");
    let mut check =
        |what: &str, draws: usize, cdf: &dyn Fn(f64) -> f64, draw: &dyn Fn(&mut Stream) -> f64| {
            let counts = tally(10_000, draws, || {
                ((cdf(draw(stream)) * 1e4) as usize).min(9999)
            });
            assert_follows(&counts, |_| 1e-4, what);
            // The tails have code of their own.
            assert_follows(
                &[counts[0], counts[1..9999].iter().sum(), counts[9999]],
                |cell| [1e-4, 0.9998, 1e-4][cell],
                what,
            );
        };
    check(
        "normal",
        5_000_000,
        &|x| exact::Normal::standard().cdf(x),
        &normal,
    );
    check("exponential", 5_000_000, &|x| 1.0 - (-x).exp(), &|stream| {
        Exponential::get().sample(stream)
    });
    for shape in [0.4, 9.5] {
        check(
            "gamma",
            400_000,
            &|x| exact::Gamma::new(shape, 1.0).unwrap().cdf(x),
            &|stream| gamma(shape, stream),
        );
    }
    for mean in [0.1, 2.7, 69.0] {
        let counts = tally(200, 200_000, || {
            poisson_quantile(mean, stream.uniform()) as usize
        });
        assert_follows(
            &counts,
            |count| exact::Poisson::new(mean).unwrap().pmf(count as u64),
            "Poisson",
        );
    }
}
