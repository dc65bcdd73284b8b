//! The fast individual model and the pooled one against the plain one, which follows the
//! paper's words.

use crate::codec;
use crate::math::cpu::Cpu;
use crate::math::stream::StreamKey;
use crate::population::census::Component;
use crate::population::environment::Year;
use crate::population::expected::Expected;
use crate::population::individual::{self, Individual, plain, plain::Plain};
use crate::population::life_history::Vitals;
use crate::population::model::OperatingModel;
use crate::population::pooled::Pooled;
use crate::population::removal::{Hunt, Take};
use crate::population::stock::Biology;
use crate::testing::{aged, assert_close, biology, mean_and_variance, stream, vitals};

const PAPER: &str = "survival = [0.75, 0.75, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98]
    maturity = [0, 0, 0.25, 0.375, 0.5, 0.5, 0.625, 0.75, 1]\nlast_calving_age = 59\n";
/// Many retire, and some never mature or recruit.
const BRISK: &str =
    "survival = { female = [0.8, 0.9, 0.95], male = [0.7, 0.85] }\nmaturity = [0, 0.2, 0.6, 0.9]
    recruitment = { female = [0, 0.3, 0.8], male = [0, 0.6, 1] }\nresilience = 1.5\n";
const SELECTIVE: &str = "[hunt]\nprotect_mothers = true
    selectivity = { female = [0, 0, 0.3, 1], male = [0, 1, 0.5] }";
const STORMS: &str = "[environment]
    catastrophe = { probability = 0.1, survival = 0.7, births = 0.3 }
    survival.cv = 0.03\nbirths.sigma = 0.5";

struct Case {
    biology: Biology,
    k: f64,
    hunt: Hunt,
    years: usize,
}

fn cases() -> Vec<Case> {
    let case = |stock: String, k, hunt, years| Case {
        biology: biology(&stock),
        k,
        hunt,
        years,
    };
    let rate = Hunt::Rate;
    let number = |number| Hunt::Numbers(Take::of_either_sex(number));
    let by_sex = Hunt::Numbers(Take {
        by_sex: [2.0, 3.0],
        either_sex: 1.0,
        incidental: 2.0,
        ..Take::default()
    });
    vec![
        case(
            format!("{PAPER}msyr = 0.025"),
            200.0,
            rate(0.025, Component::Recruited),
            70,
        ),
        case(
            format!("{BRISK}calving_interval = 1\nlast_calving_age = 20"),
            200.0,
            number(5.0),
            40,
        ),
        case(
            format!("{BRISK}calving_interval = 3\nlast_calving_age = 25\n{STORMS}"),
            200.0,
            rate(0.03, Component::Mature),
            40,
        ),
        case(
            format!("{BRISK}last_calving_age = 30\n{SELECTIVE}"),
            200.0,
            by_sex,
            40,
        ),
        case(
            format!("{BRISK}density_dependence = '1+'\n{SELECTIVE}"),
            200.0,
            rate(0.1, Component::Recruited),
            30,
        ),
        case(
            format!("{BRISK}calving_interval = 1\nlast_calving_age = 10"),
            1000.0,
            number(30.0),
            25,
        ),
        case(
            format!("{BRISK}last_calving_age = 15\nallee = 0.1"),
            12.0,
            rate(0.02, Component::OnePlus),
            50,
        ),
    ]
}

/// By quantity, then by replicate: the census, the catch, extinction, and what `more` adds.
fn outcomes<M: OperatingModel>(
    model: &M,
    case: &Case,
    name: &str,
    more: impl Fn(&M::State) -> Vec<f64>,
) -> Vec<Vec<f64>> {
    let replicate = |replicate: u64| {
        let (key, mut state) = (
            StreamKey::new(7, name, replicate),
            model.unexploited(case.k),
        );
        let (years, mut stream) = (
            case.biology.environment.years(0, key.stream("environment")),
            key.stream("demography"),
        );
        let catch: f64 = years
            .take(case.years)
            .map(|year| model.advance(&mut state, &year, &case.hunt, &mut stream))
            .sum();
        let census = model.census(&state);
        [
            vec![
                census.one_plus,
                census.recruited,
                census.mature_females,
                catch,
                f64::from(census.one_plus == 0.0),
            ],
            more(&state),
        ]
        .concat()
    };
    let rows: Vec<Vec<f64>> = (0..4000).map(replicate).collect();
    (0..rows[0].len())
        .map(|quantity| rows.iter().map(|row| row[quantity]).collect())
        .collect()
}

/// The largest difference in any mean or variance, in standard errors.
fn distance(ours: &[Vec<f64>], theirs: &[Vec<f64>]) -> f64 {
    let gap = |a: &[f64], b: &[f64]| {
        let (a, b, count) = (mean_and_variance(a), mean_and_variance(b), a.len() as f64);
        if a.0 == b.0 {
            0.0
        } else {
            (a.0 - b.0).abs() / ((a.1 + b.1) / count).sqrt()
        }
    };
    let squares = |values: &[f64]| {
        let mean = mean_and_variance(values).0;
        values
            .iter()
            .map(|value| (value - mean).powi(2))
            .collect::<Vec<_>>()
    };
    ours.iter()
        .zip(theirs)
        .map(|(a, b)| gap(a, b).max(gap(&squares(a), &squares(b))))
        .fold(0.0, f64::max)
}

const AGES: [std::ops::Range<usize>; 3] = [1..2, 2..4, 4..1000];

fn plain_ages(state: &plain::State) -> Vec<f64> {
    let count = |sex, ages: &std::ops::Range<usize>| {
        state
            .whales
            .iter()
            .filter(|whale| whale.sex == sex && ages.contains(&whale.age))
            .count() as f64
    };
    (0..2)
        .flat_map(|sex| AGES.map(|ages| count(sex, &ages)))
        .collect()
}

fn fast_ages(state: &individual::State) -> Vec<f64> {
    (0..2)
        .flat_map(|sex| AGES.map(|ages| state.number_aged(sex, ages) as f64))
        .collect()
}

#[test]
fn all_three_agree_in_distribution_and_a_wrong_one_does_not() {
    for (index, case) in cases().iter().enumerate() {
        let vitals = vitals(&case.biology);
        let mut oracle = Plain::new(vitals.clone());
        let plain = outcomes(&oracle, case, "plain", plain_ages);
        let fast = outcomes(&Individual::new(vitals.clone()), case, "fast", fast_ages);
        let pooled = outcomes(&Pooled::new(vitals), case, "pooled", |_| Vec::new());
        let distances = [
            distance(&fast, &plain),
            distance(&pooled, &plain),
            distance(&pooled, &fast),
        ];
        assert!(
            distances.iter().all(|&distance| distance < 4.5),
            "case {index}: {distances:?}"
        );
        if case.k < 20.0 {
            assert!(
                (0.1..0.9).contains(&mean_and_variance(&pooled[4]).0),
                "the tiny stock must test extinction"
            );
        }
        if index < 2 {
            oracle.orphans_survive = true;
            assert!(
                distance(&pooled, &outcomes(&oracle, case, "orphans", plain_ages)) > 4.5,
                "case {index} misses surviving orphans"
            );
        }
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    fn course(
        model: &impl OperatingModel<State: serde::Serialize + serde::de::DeserializeOwned>,
        case: &Case,
    ) -> (Vec<f64>, Vec<u8>) {
        let (mut state, mut luck) = (model.unexploited(40.0 * case.k), stream("demography"));
        let years = case
            .biology
            .environment
            .years(0, stream("environment"))
            .take(100);
        let catches = years
            .map(|year| model.advance(&mut state, &year, &case.hunt, &mut luck))
            .collect();
        (catches, codec::encode(&state))
    }
    for case in cases() {
        let run = |cpu: Cpu| {
            let (mut individual, mut pooled) = (
                Individual::new(vitals(&case.biology)),
                Pooled::new(vitals(&case.biology)),
            );
            (individual.cpu, pooled.cpu) = (cpu, cpu);
            (course(&individual, &case), course(&pooled, &case))
        };
        let runs: Vec<_> = Cpu::available().into_iter().map(run).collect();
        assert!(runs.iter().all(|run| *run == runs[0]));
    }
}

#[test]
fn the_catch_is_the_limit_while_there_are_animals_enough() {
    fn hunt_down(model: &impl OperatingModel) {
        let (mut state, mut luck, mut short_years) = (model.unexploited(3000.0), stream("hunt"), 0);
        for year in 0..80 {
            let (limit, recruited) = (f64::from(year * 7 % 300), model.census(&state).recruited);
            assert_eq!(
                model.advance(
                    &mut state,
                    &Year::AVERAGE,
                    &Hunt::Numbers(Take::of_either_sex(limit)),
                    &mut luck
                ),
                limit.min(recruited)
            );
            short_years += usize::from(recruited < limit);
        }
        assert!((1..70).contains(&short_years));
    }
    let vitals = vitals(&biology(&format!("{BRISK}last_calving_age = 30")));
    hunt_down(&Individual::new(vitals.clone()));
    hunt_down(&Pooled::new(vitals));
}

/// Calving may end before, at or long after the adult age, and schedules may have steps and gaps.
fn random_life_histories(name: &str) -> impl Iterator<Item = Vitals> {
    let mut luck = stream(name);
    let mut draw = move || {
        let mut schedule = || {
            let mut shares: Vec<u64> = (0..1 + luck.below(12))
                .map(|_| luck.below(7).min(4))
                .collect();
            shares.sort_unstable();
            shares.push(3 + luck.below(2).max(shares[shares.len() - 1] / 4));
            format!(
                "{:?}",
                [0].iter()
                    .chain(&shares)
                    .map(|&quarters| quarters as f64 / 4.0)
                    .collect::<Vec<_>>()
            )
        };
        let (maturity, female, male) = (schedule(), schedule(), schedule());
        let last = [
            "",
            "last_calving_age = 9",
            "last_calving_age = 13",
            "last_calving_age = 22",
            "last_calving_age = 41",
        ];
        let biology = biology(&format!(
            "survival = [0.97, 0.96, 0.98]\nresilience = 0.5\nmaturity = {maturity}\n{}
            calving_interval = {}
            recruitment = {{ female = {female}, male = {male} }}",
            last[luck.below(5) as usize],
            1 + luck.below(7)
        ));
        let stock = biology.stock.aged().expect("a stock with ages");
        stock
            .solve()
            .and_then(|solved| stock.vitals(solved, &biology.environment))
            .ok()
    };
    (0..1000).filter_map(move |_| draw())
}

#[test]
fn a_vast_pooled_stock_follows_the_expected_dynamics() {
    for component in Component::NAMED.map(|named| named.1) {
        let fixed = [
            format!("{PAPER}msyr = 0.025"),
            format!("{BRISK}calving_interval = 3\nlast_calving_age = 25"),
            BRISK.into(),
        ];
        let random: Vec<_> = random_life_histories(component.name()).take(60).collect();
        assert_eq!(random.len(), 60);
        for vitals in fixed
            .map(|stock| vitals(&biology(&stock)))
            .into_iter()
            .chain(random)
        {
            let (hunt, luck) = (Hunt::Rate(0.02, component), &mut stream("vast"));
            let (pooled, expected) = (Pooled::new(vitals.clone()), Expected(vitals));
            let mut states = (pooled.unexploited(1e12), expected.unexploited(1e12));
            for _ in 0..150 {
                assert_close(
                    pooled.advance(&mut states.0, &Year::AVERAGE, &hunt, luck),
                    expected.advance(&mut states.1, &Year::AVERAGE, &hunt, luck),
                    5e-4,
                );
            }
            assert_close(
                pooled.census(&states.0).mature_females,
                expected.census(&states.1).mature_females,
                1e-4,
            );
        }
    }
}

#[test]
fn the_birth_rate_at_k_is_that_of_an_independent_prototype() {
    let solve = |more: &str| {
        aged(&format!("{PAPER}{more}"))
            .solve()
            .unwrap()
            .compensation
    };
    assert_close(solve("msyr = 0.01").f0, 0.24160, 3e-5);
    assert_close(
        solve("msyr = 0.01\nbirth_rate_at_k = 'published'").f0,
        0.2591,
        3e-4,
    );
    for (msyr, exact, published) in [
        (0.01, 0.539, 0.435),
        (0.025, 1.728, 1.544),
        (0.04, 3.587, 3.277),
    ] {
        assert_close(solve(&format!("msyr = {msyr}")).resilience, exact, 2e-3);
        assert_close(
            solve(&format!("msyr = {msyr}\nbirth_rate_at_k = 'published'")).resilience,
            published,
            2e-3,
        );
    }
}
