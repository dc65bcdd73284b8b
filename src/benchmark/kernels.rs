//! The models and the maximum-likelihood SLA against their plain versions, on one thread.
//! Rivals take turns, and each figure is the best of its rounds.

use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::maximum_likelihood::{MaximumLikelihood, Tuning, plain};
use crate::management::sla::{built_in_rules, cla};
use crate::math::continuous::{normal, unit_lognormal};
use crate::math::cpu::Cpu;
use crate::math::stream::StreamKey;
use crate::population::census::Component;
use crate::population::environment::Environment;
use crate::population::individual::{Individual, plain::Plain};
use crate::population::life_history::Vitals;
use crate::population::lumped::Lumped;
use crate::population::model::OperatingModel;
use crate::population::pooled::Pooled;
use crate::population::removal::{Hunt, Take};
use crate::{Observations, Sla, Survey};
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

const ROUNDS: usize = 9;

fn stock(job: &str, trial: &str, set: &[&str]) -> (Vitals, Environment) {
    let set = set
        .iter()
        .map(|assignment| (assignment.to_string(), String::new()))
        .collect();
    let overrides = Overrides {
        trials: vec![trial.into()],
        set,
        ..Overrides::default()
    };
    let surroundings = Surroundings {
        rules: &built_in_rules(),
        folder: Path::new("."),
        in_place: false,
    };
    let job = Job::parse("benchmark", job, &overrides, surroundings).expect("a bundled job");
    let biology = &job.trials[0].scenario.biology;
    let stock = biology.stock.aged().expect("both jobs have ages");
    let vitals = stock
        .solve()
        .and_then(|solved| stock.vitals(solved, &biology.environment));
    (
        vitals.expect("a feasible stock"),
        biology.environment.clone(),
    )
}

/// Gives nanoseconds per year and per animal-year, each time it is called, on a settled stock.
fn timer<'a, M: OperatingModel>(
    model: &'a M,
    environment: &'a Environment,
    k: f64,
    hunt: Hunt,
    years: usize,
) -> Box<dyn FnMut() -> [f64; 2] + 'a> {
    let key = StreamKey::new(1, "benchmark", 0);
    let (mut state, mut stream) = (model.unexploited(k), key.stream("demography"));
    let mut conditions = environment.years(0, key.stream("environment"));
    let mut run = move |years: usize| {
        let (before, started) = (model.census(&state).one_plus, Instant::now());
        conditions
            .by_ref()
            .take(years)
            .for_each(|year| _ = black_box(model.advance(&mut state, &year, &hunt, &mut stream)));
        let per_year = started.elapsed().as_secs_f64() * 1e9 / years as f64;
        [
            per_year,
            2.0 * per_year / (before + model.census(&state).one_plus),
        ]
    };
    run(200);
    Box::new(move || run(years))
}

fn race<const N: usize>(mut rivals: [Box<dyn FnMut() -> [f64; 2] + '_>; N]) -> [[f64; 2]; N] {
    let mut best = [[f64::MAX; 2]; N];
    for _ in 0..ROUNDS {
        for (rival, best) in rivals.iter_mut().zip(&mut best) {
            *best = std::cmp::min_by(*best, rival(), |a, b| a[0].total_cmp(&b[0]));
        }
    }
    best
}

/// The individual and pooled models.
pub(super) fn whole_animals() {
    let (vitals, calm) = stock(
        include_str!("../../jobs/type3.toml"),
        "1b",
        &["stock.birth_rate_at_k=exact"],
    );
    let (plain, pooled) = (Plain::new(vitals.clone()), Pooled::new(vitals.clone()));
    let mut individual = Individual::new(vitals);
    for (name, hunt) in [
        ("unhunted", Hunt::None),
        ("harvest rate 2.5%", Hunt::Rate(0.025, Component::Recruited)),
    ] {
        for cpu in Cpu::available() {
            individual.cpu = cpu;
            let [slow, fast] = race([
                timer(&plain, &calm, 3000.0, hunt, 400),
                timer(&individual, &calm, 3000.0, hunt, 8000),
            ])
            .map(|time| time[1]);
            println!(
                "individual, K 3000, {name}, {}: {fast:.2} ns an animal-year; plain {slow:.1}; \
                 ratio {:.1}",
                cpu.name(),
                slow / fast
            );
        }
        for k in [3e3, 6e3, 8e3, 1e4, 6e4, 1e6] {
            let years = (3e7 / k) as usize;
            let [each, counts] = race([
                timer(&individual, &calm, k, hunt, years),
                timer(&pooled, &calm, k, hunt, 3000),
            ])
            .map(|time| time[0]);
            println!(
                "pooled, K {k}, {name}: {counts:.0} ns a year; individual {each:.0}; ratio {:.2}",
                each / counts
            );
        }
    }
}

/// The lumped model.
pub(super) fn lumped() {
    let trial = "births=0.2_survival=0.2_msyr=0.04";
    let (vitals, varying) = stock(
        include_str!("../../jobs/minke-msy.toml"),
        trial,
        &["stock.plus_group=15"],
    );
    let (model, hunt) = (
        Lumped::new(vitals),
        Hunt::Numbers(Take {
            by_sex: [40.0; 2],
            ..Take::default()
        }),
    );
    let [[time, _]] = race([timer(&model, &varying, 1e4, hunt, 300_000)]);
    println!(
        "lumped, 2 sexes x 16 ages, varying births and survival, catches by sex: {:.1} million \
         years a second",
        1e3 / time
    );
}

/// Microseconds for each of the 20 limits of a recovering stock with 100 years of past catches.
fn limits(mut make: impl FnMut() -> Box<dyn Sla>, replicates: u64) -> [f64; 2] {
    let started = Instant::now();
    for replicate in 0..replicates {
        let (mut sla, mut stream) = (
            make(),
            StreamKey::new(1, "benchmark", replicate).stream("survey"),
        );
        let mut catches: Vec<f64> = (0..100)
            .map(|year| (260.0 * 0.97f64.powi(year)).floor())
            .collect();
        let mut surveys = Vec::new();
        for year in (0..100).step_by(5) {
            let stock = 300.0 * 1.025f64.powi(year);
            surveys.push(Survey::new(
                year - 1,
                stock * unit_lognormal(0.4, normal(&mut stream)),
                0.4,
            ));
            black_box(sla.strike_limit(&Observations::new(year, &catches, &surveys)))
                .expect("a limit");
            catches.extend([(0.005 * stock).floor(); 5]);
        }
    }
    [started.elapsed().as_secs_f64() * 1e6 / (20 * replicates) as f64; 2]
}

/// The maximum-likelihood SLA.
pub(super) fn sla() {
    for cpu in Cpu::available() {
        let slow = Box::new(|| limits(|| Box::new(plain::Plain(Tuning::published())), 1));
        let fast = Box::new(|| {
            limits(
                || Box::new(MaximumLikelihood::new(Tuning::published(), cpu)),
                10,
            )
        });
        let [slow, fast] = race([slow, fast]).map(|time| time[0]);
        println!(
            "maximum-likelihood SLA, {}: {fast:.1} us a limit; plain {slow:.0}; ratio {:.0}",
            cpu.name(),
            slow / fast
        );
    }
}

/// The CLA, against the plain one on cells that are fine enough for an error of 0.1%.
pub(super) fn cla() {
    let tuning = cla::Tuning::usual();
    let fineness = 1.5;
    let slow = limits(|| Box::new(cla::plain::Plain { tuning, fineness }), 1)[0];
    for cpu in Cpu::available() {
        let fast = Box::new(|| limits(|| Box::new(cla::Cla { tuning, cpu }), 10));
        let fast = race([fast])[0][0];
        println!(
            "CLA, {}: {fast:.0} us a limit; plain {slow:.0}; ratio {:.0}",
            cpu.name(),
            slow / fast
        );
    }
}
