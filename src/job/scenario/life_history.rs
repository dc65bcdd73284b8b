//! Lays a stock's schedules out by age and sex, and refuses those that no animal could have.

use super::curves::Schedule;
use crate::job::values::Values;
use crate::population::census::{FEMALE, MALE};
use crate::population::declaration::{Engine, Refusal};
use crate::population::life_history::LifeHistory;

/// Above this, adults would take millennia to turn over.
const HIGHEST_ADULT_SURVIVAL: f64 = 0.9999;
/// A schedule that never reaches this share takes in next to nobody.
const NEXT_TO_NONE: f64 = 0.01;

/// The life history of a model with ages.
pub(super) fn build(values: &Values, engine: &Engine) -> Result<LifeHistory, Refusal> {
    let is_mortality = values.has("stock.mortality");
    let survival_key = match is_mortality {
        true => "stock.mortality",
        false => "stock.survival",
    };
    let plus_group = values.maybe_count("stock.plus_group");
    let last_age = last_age(values, survival_key)?;
    let by_age = |key: &str| -> Result<Option<Vec<[f64; 2]>>, Refusal> {
        let schedules = Schedule::by_sex(values, key)?;
        Ok(schedules.map(|by_sex| {
            let at = |age| [FEMALE, MALE].map(|sex| by_sex[sex].at(age, plus_group));
            (0..=last_age).map(at).collect()
        }))
    };

    let mut survival = by_age(survival_key)?.unwrap_or_default();
    if is_mortality {
        for rate in survival.as_flattened_mut() {
            *rate = libm::exp(-*rate);
        }
    }
    let mut life = LifeHistory {
        survival,
        maturity: by_age("stock.maturity")?.unwrap_or_default(),
        recruitment: by_age("stock.recruitment")?.unwrap_or_default(),
        selectivity: by_age("hunt.selectivity")?,
        last_calving_age: values.maybe_count("stock.last_calving_age"),
        calving_interval: values.maybe_count("stock.calving_interval").unwrap_or(1),
        protect_mothers: values.is_on("hunt.protect_mothers"),
    };
    check(&life, survival_key, engine)?;
    make_selectivity_relative(&mut life);
    Ok(life)
}

/// Scales selectivity so that it is 1 for the recruited animals that the hunt likes best.
fn make_selectivity_relative(life: &mut LifeHistory) {
    let Some(selectivity) = &mut life.selectivity else {
        return;
    };
    let selectivity = selectivity.as_flattened_mut();
    let by_class = selectivity.iter().zip(life.recruitment.as_flattened());
    let of_recruited = by_class.filter(|(_, recruited)| **recruited > 0.0);
    let highest = of_recruited.map(|(value, _)| *value).fold(0.0, f64::max);
    if highest > 0.0 {
        for value in selectivity {
            *value = (*value / highest).min(1.0);
        }
    }
}

/// The plus group if there is one, and else the age from which no schedule changes.
fn last_age(values: &Values, survival_key: &str) -> Result<usize, Refusal> {
    let plus_group = values.maybe_count("stock.plus_group");
    let is_past_plus_group = |age: usize| plus_group.is_some_and(|plus| age > plus);
    let last_juvenile_age = values.maybe_count("stock.juvenile_last_age");
    let mut adult_age = last_juvenile_age.map_or(1, |age| age + 1);
    if is_past_plus_group(adult_age) {
        let complaint = "must be below stock.plus_group";
        return Err(Refusal::new("stock.juvenile_last_age", complaint));
    }
    for key in [
        survival_key,
        "stock.maturity",
        "stock.recruitment",
        "hunt.selectivity",
    ] {
        for schedule in Schedule::by_sex(values, key)?.iter().flatten() {
            let needed = schedule.least_plus_group();
            if is_past_plus_group(needed) {
                let complaint = format!(
                    "reaches past the plus group; raise stock.plus_group to {needed} or more"
                );
                return Err(Refusal::new(key, complaint));
            }
            adult_age = adult_age.max(schedule.last_age());
        }
    }
    Ok(plus_group.unwrap_or(adult_age))
}

fn check(life: &LifeHistory, survival_key: &str, engine: &Engine) -> Result<(), Refusal> {
    let [of_females, of_males] = life.survival[life.adult_age()];
    if of_females.max(of_males) > HIGHEST_ADULT_SURVIVAL {
        let complaint = format!(
            "lets adults live for ever; their yearly survival must be at most \
             {HIGHEST_ADULT_SURVIVAL}"
        );
        return Err(Refusal::new(survival_key, complaint));
    }
    check_cumulative("stock.maturity", &life.maturity)?;
    check_cumulative("stock.recruitment", &life.recruitment)?;

    let first_mature = life.maturity.iter().position(|share| share[FEMALE] > 0.0);
    let first_mature = first_mature.unwrap_or(life.adult_age());
    if !life.calves_at(first_mature) {
        let complaint =
            format!("must be at least {first_mature}, the first age at which females are mature");
        return Err(Refusal::new("stock.last_calving_age", complaint));
    }
    if let Some(selectivity) = &life.selectivity {
        let after_calves = selectivity[1..].as_flattened();
        if after_calves.iter().all(|&share| share == 0.0) {
            let complaint = "lets the hunt take nothing; give 1 for the animals that it likes best";
            return Err(Refusal::new("hunt.selectivity", complaint));
        }
    }
    let differs_by_sex = life.maturity.iter().any(|pair| pair[FEMALE] != pair[MALE]);
    if engine.has_mothers && differs_by_sex {
        let complaint = "differs by sex, but in this model only females mature; give one schedule";
        return Err(Refusal::new("stock.maturity", complaint));
    }
    Ok(())
}

/// Checks a schedule of the share of each age that has reached some stage.
fn check_cumulative(key: &str, shares: &[[f64; 2]]) -> Result<(), Refusal> {
    if shares[0] != [0.0; 2] {
        let complaint = "must start with 0: its first value is for calves, aged 0";
        return Err(Refusal::new(key, complaint));
    }
    for age in 1..shares.len() {
        let falls = |sex: usize| shares[age][sex] < shares[age - 1][sex];
        if falls(FEMALE) || falls(MALE) {
            let complaint = format!(
                "falls at age {age}, but it is the share that has got there by each age, and can \
                 only rise"
            );
            return Err(Refusal::new(key, complaint));
        }
    }
    if shares[shares.len() - 1][FEMALE] < NEXT_TO_NONE {
        let complaint = "takes in next to no females at any age; its last value is usually 1";
        return Err(Refusal::new(key, complaint));
    }
    Ok(())
}
