//! What the tests of several folders share: small jobs, published values and statistical checks.

use crate::error::Result;
use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::built_in_rules;
use crate::math::stream::{Stream, StreamKey};
use crate::population::life_history::Vitals;
use crate::population::productivity::AgedStock;
use crate::population::stock::Biology;
use serde_json::Value;
use statrs::distribution::{ChiSquared, ContinuousCDF};
use std::path::Path;

pub(crate) fn stream(purpose: &str) -> Stream {
    StreamKey::new(1, "test", 0).stream(purpose)
}

pub(crate) fn between(stream: &mut Stream, low: f64, high: f64) -> f64 {
    low + (high - low) * stream.uniform()
}

pub(crate) fn reference(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(format!("tests/reference/{name}.json")).unwrap())
        .unwrap()
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().filter(|list| !list.is_empty()).unwrap()
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub(crate) fn job(text: &str) -> Result<Job> {
    Job::parse(
        "job",
        text,
        &Overrides::default(),
        Surroundings {
            rules: &built_in_rules(),
            folder: Path::new("jobs"),
            in_place: false,
        },
    )
}

/// From the keys of `[stock]`, and any sections after them.
pub(crate) fn biology(stock: &str) -> Biology {
    job(&format!("kind = 'yield'\n[stock]\n{stock}"))
        .unwrap()
        .trials
        .remove(0)
        .scenario
        .biology
}

pub(crate) fn aged(stock: &str) -> AgedStock {
    let biology = biology(stock);
    biology.stock.aged().expect("a stock with ages").clone()
}

pub(crate) fn vitals(biology: &Biology) -> Vitals {
    let stock = biology.stock.aged().expect("a stock with ages");
    stock
        .vitals(stock.solve().unwrap(), &biology.environment)
        .unwrap()
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "found {found}, expected {expected}"
    );
}

/// Pearson's test, with neighbouring cells merged until each expects 20. It fails a right sampler
/// once in a million seeds.
#[track_caller]
pub(crate) fn assert_follows(counts: &[u64], chances: impl Fn(usize) -> f64, what: &str) {
    let total = counts.iter().sum::<u64>() as f64;
    let mut cells = vec![(0.0, 0.0)];
    for (index, &count) in counts.iter().enumerate() {
        assert!(
            count == 0 || chances(index) > 0.0,
            "{what}: drew the impossible {index}"
        );
        if cells[cells.len() - 1].1 >= 20.0 {
            cells.push((0.0, 0.0));
        }
        let cell = cells.last_mut().unwrap();
        *cell = (cell.0 + count as f64, cell.1 + total * chances(index));
    }
    if cells.len() > 1 && cells[cells.len() - 1].1 < 20.0 {
        let rest = cells.pop().unwrap();
        let cell = cells.last_mut().unwrap();
        *cell = (cell.0 + rest.0, cell.1 + rest.1);
    }
    let statistic: f64 = cells
        .iter()
        .map(|(found, expected)| (found - expected).powi(2) / expected)
        .sum();
    let chance = ChiSquared::new((cells.len() - 1).max(1) as f64)
        .unwrap()
        .sf(statistic);
    assert!(
        chance > 1e-6,
        "{what}: chi-square {statistic} on {} cells",
        cells.len()
    );
}

pub(crate) fn tally(cells: usize, draws: usize, mut draw: impl FnMut() -> usize) -> Vec<u64> {
    let mut counts = vec![0; cells];
    (0..draws).for_each(|_| counts[draw()] += 1);
    counts
}

pub(crate) fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (
        mean,
        values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / (values.len() - 1) as f64,
    )
}
