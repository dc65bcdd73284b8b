//! Each statistic on a replicate that is small enough to work out on paper.

use super::{References, Statistic, StockReferences};
use crate::management::course::{Course, HuntCourse, StockCourse};
use crate::management::hunt::Hunting;
use crate::management::plan::{HuntPlan, Management};
use crate::math::series::Series;
use crate::population::census::Census;
use crate::population::region::Region;
use crate::testing::assert_close;

/// A replicate with K = 1000, of which 400 are mature females, and MSYL = 0.6.
struct Replicate {
    one_plus: Vec<f64>,
    without_catch: Vec<f64>,
    catch: Vec<f64>,
    past_catches: Vec<f64>,
    need: Option<f64>,
}

/// Five years, in blocks of 2, 2 and 1, with mean catches of 8, 4 and 10 after a past block of 3.
fn replicate() -> Replicate {
    Replicate {
        one_plus: vec![500.0, 450.0, 480.0, 540.0, 560.0, 600.0],
        without_catch: vec![500.0, 550.0, 600.0, 650.0, 700.0, 750.0],
        catch: vec![10.0, 6.0, 4.0, 4.0, 10.0],
        past_catches: vec![100.0, 2.0, 4.0],
        need: Some(10.0),
    }
}

fn census(one_plus: f64, mature_females: f64) -> Census {
    Census {
        one_plus,
        mature_females,
        ..Census::default()
    }
}

impl Replicate {
    fn management(&self) -> Management {
        let hunt = HuntPlan {
            years: self.catch.len(),
            block_years: 2,
            need: self.need.map(Series::constant),
            whole_limits: false,
            // No statistic looks at the rest.
            name: String::new(),
            area: 0,
            survey: None,
            survey_lag: 0,
            notice_years: 0,
            hunting: Hunting {
                female_share: None,
                struck_and_lost: 0.0,
                incidental: Series::constant(0.0),
                kill_cv: 0.0,
            },
            strikes: None,
        };
        let mut region = Region::of_one_stock();
        region.stocks[0].name = "named".into();
        Management {
            years: self.catch.len(),
            quasi_extinction: None,
            region,
            surveys: Vec::new(),
            hunts: vec![hunt],
        }
    }

    /// A fifth of the hunted stock are mature females.
    fn value(&self, name: &str) -> f64 {
        let by_year = |numbers: &[f64]| -> Vec<Census> {
            numbers.iter().map(|&all| census(all, all / 5.0)).collect()
        };
        let stock = StockCourse {
            stock: by_year(&self.one_plus),
            catch: self.catch.clone(),
            ..StockCourse::default()
        };
        let hunt = HuntCourse {
            catch: self.catch.clone(),
            ..HuntCourse::default()
        };
        let course = Course {
            stocks: vec![stock],
            hunts: vec![hunt],
            ..Course::default()
        };
        let of_stock = StockReferences {
            capacity: vec![census(1000.0, 400.0); self.one_plus.len()],
            without_catch: by_year(&self.without_catch),
            without_removals: by_year(&vec![800.0; self.one_plus.len()]),
            msyl: census(0.6, 0.6),
        };
        let references = References {
            management: &self.management(),
            stocks: vec![of_stock],
            past_catches: vec![self.past_catches.clone()],
        };
        Statistic::named(name).unwrap().of(&course, &references, 0)
    }

    #[track_caller]
    fn assert_gives(&self, name: &str, expected: f64) {
        assert_close(self.value(name), expected, 1e-14);
    }
}

#[test]
fn statistics_of_the_stock_follow_their_formulas() {
    let replicate = replicate();
    replicate.assert_gives("final_depletion_1plus", 0.6);
    replicate.assert_gives("final_depletion_mature", 120.0 / 400.0);
    replicate.assert_gives("lowest_depletion_1plus", 0.45);
    replicate.assert_gives("relative_recovery_1plus", 1.2);
    replicate.assert_gives("rescaled_final_1plus", 600.0 / 750.0);
    replicate.assert_gives("rescaled_no_removals_1plus", 600.0 / 800.0);
    replicate.assert_gives("lowest_number_mature", 90.0);
    replicate.assert_gives("extinct", 0.0);
}

#[test]
fn recovery_is_taken_when_the_unhunted_stock_reaches_msyl() {
    let mut replicate = replicate();
    replicate.assert_gives("recovery_at_msyl_1plus", 480.0 / 600.0);
    // The 150 mature females never reach 0.6 of 400, so the last year counts.
    replicate.one_plus[5] = 450.0;
    replicate.assert_gives("recovery_at_msyl_mature", 90.0 / 150.0);
    // A stock that starts above MSYL is compared with MSYL itself, and can score at most 1.
    replicate.one_plus[0] = 700.0;
    replicate.assert_gives("recovery_at_msyl_1plus", 450.0 / 600.0);
    replicate.one_plus[5] = 900.0;
    replicate.assert_gives("recovery_at_msyl_1plus", 1.0);
}

#[test]
fn statistics_of_the_catch_follow_their_formulas() {
    let replicate = replicate();
    replicate.assert_gives("mean_catch", 34.0 / 5.0);
    replicate.assert_gives("aav", (6.0 + 4.0 + 2.0 + 0.0 + 6.0) / 34.0);
    replicate.assert_gives("need_satisfaction", (0.8 + 0.4 + 1.0) / 3.0);
    replicate.assert_gives("total_need_satisfaction", 34.0 / 50.0);
    replicate.assert_gives("block_variation", (5.0 + 4.0 + 6.0) / (3.0 + 8.0 + 4.0));
    replicate.assert_gives("block_decrease", 4.0 / (3.0 + 8.0 + 4.0));
}

#[test]
fn without_a_past_the_first_catch_stands_in_for_it() {
    let mut replicate = replicate();
    replicate.past_catches.clear();
    replicate.assert_gives("aav", (4.0 + 2.0 + 0.0 + 6.0) / 34.0);
    replicate.assert_gives("block_variation", (2.0 + 4.0 + 6.0) / (10.0 + 8.0 + 4.0));
}

#[test]
fn a_ratio_over_nothing_is_zero_but_a_need_of_nothing_is_met() {
    let dead = Replicate {
        one_plus: vec![0.0; 6],
        catch: vec![0.0; 5],
        need: Some(0.0),
        ..replicate()
    };
    dead.assert_gives("extinct", 1.0);
    dead.assert_gives("relative_recovery_1plus", 0.0);
    dead.assert_gives("aav", 0.0);
    dead.assert_gives("need_satisfaction", 1.0);
}

#[test]
fn the_short_term_ends_after_twenty_years() {
    let long = Replicate {
        one_plus: (0..=30).map(|year| f64::from(500 + 10 * year)).collect(),
        catch: [vec![10.0; 20], vec![0.0; 10]].concat(),
        ..replicate()
    };
    long.assert_gives("final_depletion_1plus_20", 0.7);
    long.assert_gives("final_depletion_1plus", 0.8);
    long.assert_gives("need_satisfaction_20", 1.0);
    long.assert_gives("need_satisfaction", 2.0 / 3.0);
    replicate().assert_gives("final_depletion_1plus_20", 0.6);
}

#[test]
fn each_statistic_declares_what_it_needs() {
    for statistic in Statistic::all() {
        let mut bare = replicate();
        bare.need = None;
        if !statistic.needs_run_without_catch() {
            bare.without_catch.clear();
        }
        let name = &statistic.name;
        assert_eq!(
            bare.value(name).is_nan(),
            !statistic.applies_to(&bare.management()),
            "{name}"
        );
    }
}

#[test]
fn punt_and_breiwicks_statistics_come_first() {
    let all = Statistic::all();
    let kept = all.iter().take_while(|first| first.is_in_every_archive());
    let names: Vec<&str> = kept.map(|statistic| statistic.name.as_str()).collect();
    let expected = [
        "final_depletion_1plus",
        "final_depletion_mature",
        "lowest_depletion_1plus",
        "relative_recovery_1plus",
        "relative_recovery_mature",
        "mean_catch",
        "aav",
        "extinct",
        "quasi_extinct",
        "lost_a_sex",
    ];
    assert_eq!(names, expected);
}

#[test]
fn a_name_finds_one_form_and_its_facts() {
    for statistic in Statistic::all() {
        let found = Statistic::named(&statistic.name).unwrap();
        assert_eq!(found.description, statistic.description);
    }
    let found = Statistic::named("lowest_number_mature_20").unwrap();
    let description = "Lowest number (D9), mature females, first 20 years";
    assert_eq!(found.description, description);
    assert_eq!((found.iwc_code(), found.units()), (Some("D9"), "animals"));
    assert!(found.is_short_term() && found.more_is_better());
    assert!(Statistic::named("final_depletion").is_none());
}
