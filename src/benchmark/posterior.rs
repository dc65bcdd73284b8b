//! The adaptive sampler on vector lanes against plain scalar SIR, for the humpback reference case.

use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::built_in_rules;
use crate::study::bayes::problem::Problem;
use std::path::PathBuf;
use std::time::Instant;

/// Effective draws a second on one thread, with the pilot rounds in the time.
fn effective_rate(data: PathBuf, method: &str, is_plain: bool) -> f64 {
    let overrides = Overrides {
        trials: vec!["reference".into()],
        set: [
            &format!("posterior.method={method}"),
            "posterior.draws=50000",
        ]
        .map(|assignment| (assignment.to_string(), String::new()))
        .into(),
        ..Overrides::default()
    };
    let surroundings = Surroundings {
        rules: &built_in_rules(),
        folder: &data.join("humpback"),
        in_place: false,
    };
    let text = std::fs::read_to_string("tests/published/humpback.toml").expect("the job");
    let job = Job::parse("humpback", &text, &overrides, surroundings).expect("its data");
    let mut problem = Problem::new(&job.trials[0]);
    problem.is_plain = is_plain;

    let started = Instant::now();
    let mut sampler = problem.sampler(1);
    loop {
        let weighed = problem.weigh(sampler.round(), 0..sampler.round().draws);
        if let Some(posterior) = sampler.take(&weighed) {
            return posterior.diagnostics.ess / started.elapsed().as_secs_f64();
        }
    }
}

/// Prints the rates. The rivals take turns, and each figure is the best of three.
pub(super) fn compare() {
    let Some(data) = std::env::var_os("STRIKELIMIT_DATA").map(PathBuf::from) else {
        return println!("the posterior's benchmark needs real data: set STRIKELIMIT_DATA");
    };
    let (mut plain, mut ours) = (0.0_f64, 0.0_f64);
    for _ in 0..3 {
        plain = plain.max(effective_rate(data.clone(), "sir", true));
        ours = ours.max(effective_rate(data.clone(), "adaptive", false));
    }
    println!(
        "effective draws a second: plain SIR {plain:.0}, adaptive on lanes {ours:.0}, ratio {:.0}",
        ours / plain
    );
}
