//! Single draws of the humpback assessment, against an independent implementation's values.

use super::BayesianStudy;
use super::problem::Problem;
use crate::job::{Job, Overrides};
use crate::management::sla::built_in_rules;
use crate::population::environment::YearDraws;
use crate::testing::{list, number, reference};
use std::path::PathBuf;
use std::sync::Arc;

#[test]
fn every_single_evaluation_is_within_its_tolerance() {
    let Some(data) = std::env::var_os("STRIKELIMIT_DATA").map(PathBuf::from) else {
        eprintln!("skipped: this needs real data; set STRIKELIMIT_DATA");
        return;
    };
    let surroundings = crate::job::Surroundings {
        rules: &built_in_rules(),
        folder: &data.join("humpback"),
        in_place: false,
    };
    let text = std::fs::read_to_string("tests/published/humpback.toml").unwrap();
    let job = Arc::new(Job::parse("humpback", &text, &Overrides::default(), surroundings).unwrap());
    let study = BayesianStudy::new(Arc::clone(&job));
    let mut compared = 0;
    for (name, case) in reference("humpback")["cases"].as_object().unwrap() {
        let trial = job.trials.iter().find(|trial| trial.name == *name).unwrap();
        for (point, is_plain) in list(&case["points"])
            .iter()
            .flat_map(|own| [(own, false), (own, true)])
        {
            let mut problem = Problem::new(trial);
            problem.is_plain = is_plain;
            let numbers = trial
                .uncertain
                .iter()
                .map(|key| number(&point["values"][key]));
            let year = |t: i32| YearDraws {
                shared: f64::from(t).sin(),
                own: 0.0,
                uniform: 0.5,
            };
            let draws = [problem
                .draw_of(numbers.collect(), (0..300).map(year).collect())
                .unwrap()];
            let course = problem.courses(&draws).remove(0).unwrap();
            let mut slabs = study.describe(&draws[0], &course).slabs;
            let total = draws[0]
                .fits(&course)
                .iter()
                .map(|fit| fit.log_likelihood)
                .sum();
            slabs.push(("log_likelihood".into(), vec![total]));
            for (statistic, expected) in point["expected"].as_object().unwrap() {
                let found = slabs.iter().find(|(own, _)| own == statistic).unwrap().1[0];
                // JSON has no minus infinity.
                let expected = expected.as_f64().unwrap_or(f64::NEG_INFINITY);
                let is_near = found == expected
                    || (found - expected).abs() <= (1e-5 * expected.abs()).max(1e-4);
                assert!(is_near, "{name}, {statistic}: {found}, not {expected}");
                compared += 1;
            }
        }
    }
    println!("{compared} values compared");
    assert!(compared > 500);
}
