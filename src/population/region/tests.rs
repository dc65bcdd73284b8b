//! Animals that move, in each model with ages.

use super::{Area, Count, Flow, IncidentalDeaths, Living, Member, Region, RegionState};
use crate::population::calibrated::Calibrated;
use crate::population::census::Census;
use crate::population::environment::Year;
use crate::population::erased::Model;
use crate::population::model::OperatingModel;
use crate::population::removal::Take;
use crate::testing::{assert_close, biology, stream};

const MODELS: [&str; 3] = ["lumped", "pooled", "individual"];

fn model(name: &str, maturity: &str) -> Model {
    let life = "survival = [0.85, 0.97]\nplus_group = 15\nmsyr = 0.02";
    let biology = biology(&format!("model = '{name}'\n{life}\nmaturity = {maturity}"));
    biology.build(Calibrated::Nothing).unwrap()
}

#[test]
fn moving_conserves_animals_and_their_sexes_between_unlike_stocks() {
    for name in MODELS {
        let early = model(name, "{ age50 = 4, age95 = 6 }");
        let late = model(name, "{ from_age = 10 }");
        let (mut from, mut to) = (early.unexploited(20_000.0), late.unexploited(500.0));
        let females = early.females(&from) + late.females(&to);
        let moving = early.remove(&mut from, [0.1, 0.3], &mut stream(name));
        late.add(&mut to, &moving);
        assert_close(moving.total(), 4000.0, 0.05);
        assert_close(late.census(&to).one_plus, 500.0 + moving.total(), 1e-12);
        assert_close(
            early.census(&from).one_plus,
            20_000.0 - moving.total(),
            1e-12,
        );
        assert_close(early.females(&from) + late.females(&to), females, 1e-12);
        // The newcomers have the maturity of the stock that they have joined.
        let mature_share = |state| late.census(state).mature_females / late.females(state);
        assert_close(
            mature_share(&to),
            mature_share(&late.unexploited(1e5)),
            0.06,
        );
    }
}

#[test]
fn two_flows_from_one_stock_each_take_their_share_of_all_of_it() {
    let flow = |to, rate| Flow {
        from: 0,
        to,
        rate,
        pulse_years: Vec::new(),
        pulse: 0.0,
    };
    let member = Member {
        name: "named".into(),
        ..Member::default()
    };
    let region = Region {
        stocks: vec![member; 3],
        flows: vec![flow(1, 0.5), flow(2, 0.25)],
        ..Region::of_one_stock()
    };
    let model = model("lumped", "{ from_age = 8 }");
    let living = |k| Living {
        model: &model,
        state: model.unexploited(k),
        demography: stream(""),
        survival_factor: 1.0,
        events: &[],
    };
    let stocks = [1000.0, 100.0, 100.0].map(living).into();
    let mut state = RegionState::new(&region, stocks, IncidentalDeaths::None, stream(""));
    state.advance(0, &Year::AVERAGE, &[Take::default(); 3]);
    // Each stock would have stayed at K, and 97% of those that move survive.
    for (count, expected) in state.counts.iter().zip([272.5, 585.0, 342.5]) {
        assert_close(count.census.one_plus, expected, 1e-12);
    }
}

#[test]
fn a_take_falls_on_those_that_are_present_by_sex() {
    let area = Area {
        name: "bay".into(),
        mixing: vec![[1.0, 0.0], [0.5, 0.5]],
        past_shares: None,
        incidental: 0.0,
    };
    let counts = [100.0, 400.0].map(|all| Count {
        census: Census::all(all),
        females: all / 2.0,
    });
    let mut parts = [Take::default(); 2];
    area.split(&Take::of_either_sex(25.0), &counts, false, None, &mut parts);
    let expected = [5.0, 0.0, 10.0, 10.0];
    for (found, expected) in parts.iter().flat_map(|part| part.by_sex).zip(expected) {
        assert!((found - expected).abs() < 1e-12);
    }
    let lots = Some(&mut stream("lots"));
    area.split(&Take::of_either_sex(25.0), &counts, false, lots, &mut parts);
    assert_eq!(parts[0].total() + parts[1].total(), 25.0);
    assert_eq!(parts[0].by_sex[1], 0.0);
}
