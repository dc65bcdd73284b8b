//! The lumped model against independent implementations, and against its own definitions.

use crate::fitting::conditioning::{Catches, Depleted, Size};
use crate::fitting::hitter_fitter::{Estimate, HitterFitter};
use crate::math::stream::Stream;
use crate::population::census::{Census, Component};
use crate::population::environment::Year;
use crate::population::lumped::{Lumped, State};
use crate::population::model::OperatingModel;
use crate::population::removal::{Hunt, Pattern, Take};
use crate::testing::{
    aged, assert_close, between, biology, list, number, reference, stream, vitals,
};
use serde_json::Value;

const FIN: &str = "model = 'lumped'\nmortality = 0.04\nmaturity = { age50 = 9.5, age95 = 10.5 }
    recruitment = { female = { age50 = 4, age95 = 5 }, male = { age50 = 5, age95 = 7 } }\n";
const BOWHEAD: &str = "model = 'lumped'\nmortality = [0.04, 0.04, 0.04, 0.04, 0.04, 0.02]\n\
    maturity = { age50 = 21, age95 = 21 }\n";

fn component(short: &str) -> Component {
    Component::NAMED
        .iter()
        .find(|named| named.0.starts_with(short))
        .unwrap()
        .1
}

fn keys(case: &Value) -> String {
    let name = |key: &str| component(case[key].as_str().unwrap_or("mat")).name();
    let msyr = case["MSYR"].as_f64().or(case["MSYR_mat"].as_f64()).unwrap();
    let life = if case["stock"] == "fin" { FIN } else { BOWHEAD };
    format!(
        "{life}density_dependence = '{}'\nmsyr = {msyr}\nmsyr_component = '{}'\nmsyl_component = \
         '{}'",
        name("density_dependence"),
        name("MSYR_harvest"),
        name("MSYL_component")
    )
}

fn model(stock: &str) -> Lumped {
    Lumped::new(vitals(&biology(stock)))
}

fn step(model: &Lumped, state: &mut State, hunt: Hunt) -> f64 {
    model.advance(state, &Year::AVERAGE, &hunt, &mut stream(""))
}

fn take(recruited: &Value, mature: &Value) -> Take {
    let pair = |value: &Value| [0, 1].map(|sex| value[sex].as_f64().unwrap_or(0.0));
    Take {
        incidental: 0.0,
        either_sex: 0.0,
        by_sex: pair(recruited),
        mature_by_sex: pair(mature),
    }
}

#[track_caller]
fn assert_state(model: &Lumped, state: &State, expected: &Value) {
    let (census, details) = (model.census(state), model.details(state, &Year::AVERAGE));
    let ours = [
        census.one_plus,
        details[0],
        census.mature_females,
        details[1] - census.mature_females,
        details[3],
        details[4],
        details[5],
        details[6],
    ];
    for (found, name) in ours.into_iter().zip([
        "P1plus",
        "P0plus",
        "mature_f",
        "mature_m",
        "recruited_f",
        "recruited_m",
        "calves",
        "RY",
    ]) {
        let expected = number(&expected[name]);
        assert!(
            (found - expected).abs() <= 1e-9 * expected.abs().max(10.0),
            "{name}: found {found}, expected {expected}"
        );
    }
}

#[test]
fn resilience_z_and_msy() {
    for case in list(&reference("baleen-ii")["calibrations"]) {
        let stock = aged(&keys(case));
        let solved = stock.solve().unwrap();
        let ours = [
            solved.compensation.resilience,
            solved.compensation.z,
            solved.compensation.f0,
            solved.f_max(),
            stock.lambda_max(&solved),
        ];
        ours.into_iter()
            .zip(["A", "z", "f_eq", "f_max", "lambda_max"])
            .for_each(|(found, name)| assert_close(found, number(&case[name]), 1e-6));
        for (harvest, expected) in case["harvest"].as_object().unwrap() {
            let msy = stock.msy(&solved, component(harvest)).unwrap();
            assert_close(msy.rate, number(&expected["MSYR"]), 1e-6);
            assert_close(msy.catch, number(&expected["MSY_over_K1plus"]), 1e-6);
            expected["MSYL"]
                .as_object()
                .unwrap()
                .iter()
                .for_each(|(of, level)| {
                    assert_close(msy.level.of(component(of)), number(level), 1e-6)
                });
        }
        assert_eq!(
            stock.is_unstable_at_k(&solved),
            number(&case["spectral_radius_K_and_MSY"][0]) > 1.0,
            "{case}"
        );
    }
}

#[test]
fn negative_z_and_no_solution() {
    for case in list(&reference("baleen-ii")["infeasible"]) {
        match (aged(&keys(case)).solve(), case["z"].as_f64()) {
            (Ok(solved), Some(z)) => {
                assert_close(solved.compensation.z, z, 1e-6);
                assert_close(solved.compensation.resilience, number(&case["A"]), 1e-6);
                assert!(solved.f_max().is_nan());
            }
            (refusal, z) => {
                assert!(z.is_none() && refusal.unwrap_err().reason.contains("an MSYL between"))
            }
        }
    }
}

#[test]
fn other_parameterisations() {
    for case in list(&reference("baleen-ii")["alternative"]) {
        let more = match (&case["M_juv"], &case["lambda_max"]) {
            (Value::Null, _) => String::new(),
            (_, Value::Null) => format!("juvenile_last_age = 4\nmsyr = {}", case["MSYR_mat"]),
            (_, growth) => format!("juvenile_last_age = 4\nlambda_max = {growth}"),
        };
        let stock = aged(&format!(
            "{BOWHEAD}msyr_component = 'mature'\nf_max = {}\n{more}",
            case["f_max"]
        ));
        let solved = stock.solve().unwrap();
        assert_close(
            stock.msy(&solved, Component::Mature).unwrap().rate,
            number(&case["MSYR_mat"]),
            1e-6,
        );
        assert_close(
            -solved.life.survival[4][0].ln(),
            case["M_juv"].as_f64().unwrap_or(0.04),
            1e-6,
        );
    }
}

#[test]
fn hitting_and_projection() {
    let all = reference("baleen-ii");
    // The literal Equation 7a takes less than is asked, and is not offered.
    for case in list(&all["hitting"])
        .iter()
        .filter(|case| case["eq7a_literal"] == false)
    {
        let mature = |year: usize| {
            if case["uses_mature_catch"] == true {
                &all["hitting_catches"]["mature"][year]
            } else {
                &Value::Null
            }
        };
        let takes = (0..60)
            .map(|year| take(&all["hitting_catches"]["recruited"][year], mature(year)))
            .collect();
        let catches = Catches {
            takes,
            size: Size::Abundance(9000.0, Component::OnePlus),
            start: None,
        };
        let solver = HitterFitter {
            stock: &aged(&keys(case)),
            catches: &catches,
            years: &[Year::AVERAGE; 60],
            burn_in: &[],
            change: None,
        };
        let (model, found) = (
            solver.model(None).unwrap(),
            solver.hit(9000.0, Component::OnePlus).unwrap(),
        );
        assert_eq!(found.len(), 1);
        assert_close(
            model.carrying_capacity(found[0]).recruited,
            number(&case["K_recruited"]),
            1e-6,
        );
        let course = solver.course(&model, found[0]).unwrap();
        case["years"]
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(year, expected)| {
                assert_state(&model, &course[year.parse::<usize>().unwrap()], expected)
            });
    }
}

#[test]
fn the_four_catch_cases_and_the_stable_start() {
    let all = reference("baleen-ii");
    let with_k = |case: &Value| {
        let model = model(&keys(case));
        (
            number(&case["K_recruited"]) / model.carrying_capacity(1.0).recruited,
            model,
        )
    };
    for case in list(&all["catch_cases"]) {
        let (k, model) = with_k(case);
        let mut state = model.unexploited(k);
        let taken = step(
            &model,
            &mut state,
            Hunt::Numbers(take(&case["CE_f_m"], &case["CM_f_m"])),
        );
        assert_close(
            taken,
            list(&case["taken_f_m"]).iter().map(number).sum(),
            1e-9,
        );
        assert_state(&model, &state, &case["next_year"]);
    }
    for case in list(&all["stable_start"]) {
        let (k, model) = with_k(case);
        let start = Depleted {
            depletion: number(&case["N_recruited"]) / number(&case["K_recruited"]),
            component: Component::Recruited,
            pattern: Pattern::AllAges,
        };
        let start = start.solve(&model, "").unwrap();
        assert_close(start.rate, number(&case["F_init"]), 1e-6);
        let mut state = start.state(&model, k, Census::all(1.0)).unwrap();
        assert_state(&model, &state, &case["start"]);
        (0..10).for_each(|_| _ = step(&model, &mut state, Hunt::None));
        assert_state(&model, &state, &case["after_10_unfished_years"]);
    }
}

/// The keys of one of the cases of the R package mmrefpoints, but for its productivity.
fn life(case: &Value) -> String {
    let given = &case["inputs"];
    let first = number(&given["AgeMat"]) + 1.0;
    format!(
        "model = 'lumped'\nsurvival = [{}, {}]\nplus_group = {}\ndensity_dependence = '1+'
        maturity = {{ age50 = {first}, age95 = {first} }}\n",
        given["S0"], given["S1plus"], given["nages"]
    )
}

fn with_their_f_max(case: &Value) -> String {
    let f_max = 2.0 * number(&case["mmrefpoints"]["fmax"]);
    format!("{}z = 2.39\nf_max = {f_max}", life(case))
}

#[test]
fn resilience_agrees_with_mmrefpoints() {
    let all = reference("mmrefpoints");
    for case in list(&all["cases"]) {
        let theirs = &case["mmrefpoints"];
        let keys = with_their_f_max(case);
        assert_close(
            aged(&keys).solve().unwrap().compensation.resilience,
            number(&theirs["A"]),
            1e-6,
        );
        let from_msy = aged(&format!(
            "{}msyr = {}\nmsyl = {}",
            life(case),
            theirs["MSYR_1plus"],
            theirs["MNPL_1plus"]
        ))
        .solve()
        .unwrap()
        .compensation;
        assert_close(from_msy.z, 2.39, 1e-6);
        assert_close(from_msy.resilience, number(&theirs["A"]), 1e-6);
    }
    for row in list(&all["A_from_MSYR"]["rows"]) {
        let solved = aged(&format!(
            "{}z = 2.39\nmsyr = {}",
            life(&all["cases"][1]),
            row["MSYR"]
        ))
        .solve()
        .unwrap();
        assert_close(solved.compensation.resilience, number(&row["A"]), 1e-6);
    }
}

#[test]
fn trajectories_agree_with_mmrefpoints() {
    for case in list(&reference("mmrefpoints")["cases"]) {
        let (given, theirs) = (&case["inputs"], &case["mmrefpoints"]);
        let model = model(&with_their_f_max(case));
        let pattern = Pattern::Harvest(Component::OnePlus);
        let depletion = number(&given["InitDepl"]);
        let rate = if depletion < 1.0 {
            Depleted {
                depletion,
                component: Component::OnePlus,
                pattern,
            }
            .solve(&model, "")
            .unwrap()
            .rate
        } else {
            0.0
        };
        let mut state = model
            .hunted_equilibrium(number(&given["K1plus"]), rate, pattern)
            .unwrap();
        for year in 1..=100 {
            if let Some(place) = list(&theirs["years"])
                .iter()
                .position(|listed| *listed == year)
            {
                assert_close(
                    model.census(&state).one_plus,
                    number(&theirs["N1plus"][place]),
                    1e-8,
                );
                assert_close(
                    model.details(&state, &Year::AVERAGE)[5],
                    number(&theirs["calves"][place]),
                    1e-8,
                );
            }
            step(
                &model,
                &mut state,
                Hunt::Rate(number(&given["value"]), Component::OnePlus),
            );
        }
    }
}

/// The keys of a lumped stock with this MSYR and MSYL, and a life history drawn at random.
fn random_stock(luck: &mut Stream, msyr: (f64, Component), msyl: (f64, Component)) -> String {
    let dependent = Component::NAMED[luck.below(3) as usize].0;
    let [calf, adult, mature, recruited] = [(0.6, 0.95), (0.9, 0.98), (4.0, 12.0), (1.0, 6.0)]
        .map(|(low, high)| between(luck, low, high));
    format!(
        "model = 'lumped'\nsurvival = [{calf}, {adult}]\ndensity_dependence = '{dependent}'
        maturity = {{ age50 = {mature}, age95 = {} }}
        recruitment = {{ age50 = {recruited}, age95 = {} }}
        msyr = {}\nmsyr_component = '{}'\nmsyl = {}\nmsyl_component = '{}'",
        mature + 3.0,
        recruited + 2.0,
        msyr.0,
        msyr.1.name(),
        msyl.0,
        msyl.1.name()
    )
}

#[test]
fn random_life_histories_keep_their_definitions() {
    let (luck, mut tried) = (&mut stream("life histories"), 0);
    for _ in 0..60 {
        let [harvested, level] = [(); 2].map(|()| Component::NAMED[luck.below(3) as usize].1);
        let (msyr, msyl) = (between(luck, 0.005, 0.03), between(luck, 0.52, 0.7));
        let keys = random_stock(luck, (msyr, harvested), (msyl, level));
        if !aged(&keys)
            .solve()
            .is_ok_and(|solved| !aged(&keys).is_unstable_at_k(&solved))
        {
            continue;
        }
        tried += 1;
        let (model, idle) = (model(&keys), &mut stream(""));
        let mut settle = |rate: f64| {
            let mut state = model.unexploited(1e4);
            let hunt = Hunt::Rate(rate, harvested);
            let mut catch = 0.0;
            for _ in 0..6000 {
                catch = model.advance(&mut state, &Year::AVERAGE, &hunt, idle);
            }
            (catch, state)
        };
        assert_close(model.census(&settle(0.0).1).one_plus, 1e4, 1e-10);
        let (peak, mut state) = settle(msyr);
        assert!(
            settle(0.995 * msyr).0 < peak && settle(1.005 * msyr).0 < peak,
            "{keys}"
        );
        assert_close(
            model.census(&state).of(level) / model.carrying_capacity(1e4).of(level),
            msyl,
            1e-6,
        );

        let asked = Take {
            either_sex: between(luck, 0.0, 4000.0),
            by_sex: [between(luck, 0.0, 500.0), 20.0],
            mature_by_sex: [between(luck, 0.0, 300.0), 5.0],
            incidental: between(luck, 0.0, 300.0),
        };
        assert_close(
            step(&model, &mut model.unexploited(1e4), Hunt::Numbers(asked)),
            asked.total(),
            1e-12,
        );
        step(&model, &mut state, Hunt::None);
        let (before, replacement) = (
            model.census(&state).recruited,
            model.details(&state, &Year::AVERAGE)[6],
        );
        step(
            &model,
            &mut state,
            Hunt::Numbers(Take::of_either_sex(replacement)),
        );
        assert_close(model.census(&state).recruited, before, 1e-12);
    }
    assert!(tried > 40);
}

#[test]
fn a_fit_to_exact_estimates_recovers_k_and_msyr() {
    let takes = (0..70)
        .map(|year| Take::of_either_sex(if year < 30 { 330.0 } else { 20.0 }))
        .collect();
    let catches = Catches {
        takes,
        size: Size::K(1.0),
        start: None,
    };
    let solver = HitterFitter {
        stock: &aged(&format!("{FIN}msyr = 0.01")),
        catches: &catches,
        years: &[Year::AVERAGE; 70],
        burn_in: &[],
        change: None,
    };
    let truth = solver.model(Some(0.027)).unwrap();
    let course = solver.course(&truth, 9000.0).unwrap();
    let estimates = [35, 45, 55, 70].map(|year| Estimate {
        year,
        value: truth.census(&course[year]).one_plus,
        log_variance: 0.01,
    });
    let fit = solver.fit(&estimates, Some((0.001, 0.1))).unwrap();
    assert_close(fit.k, 9000.0, 1e-4);
    assert_close(fit.msyr.unwrap(), 0.027, 1e-4);
    assert!(
        !fit.on_bound
            && solver
                .fit(&estimates, Some((0.001, 0.02)))
                .unwrap()
                .on_bound
    );
}
