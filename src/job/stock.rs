//! `[stock]`, and the keys of `[hunt]` that belong to a life history.

use super::Kind;
use super::curves::Schedule;
use super::limits::OLDEST_AGE;
use super::reader::Reader;
use crate::error::Result;
use crate::math::range::{Range, SHARE};
use crate::population::catalogue::MODELS;
use crate::population::census::{Component, FEMALE, MALE};
use crate::population::declaration::{Declaration, Engine, IfAbsent, OwnKey, Structure};
use crate::population::environment::Environment;
use crate::population::equilibrium::Shape;
use crate::population::life_history::{LONGEST_CALVING_INTERVAL, LifeHistory};
use crate::population::productivity::{AgedStock, Juveniles, Productivity};
use crate::population::stock::Stock;
use std::sync::Arc;

const MSYR: Range = Range::below(1e-4, 1.0);
const MSYL: Range = Range::open(0.0, 1.0);
const Z: Range = Range::closed(0.01, 200.0);

/// What the rest of the job means for the reading of its stock.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    pub kind: Kind,
    pub hunts_recruited: bool,
    /// Stands in for the MSYR where an assessment estimates it.
    pub provisional_msyr: Option<f64>,
}

/// A stock's keys, which become a stock once the environment has been read.
pub(crate) enum Described {
    /// It does not depend on the environment.
    Aged(AgedStock),
    /// The keys that have values.
    Numbers(Vec<(&'static str, f64)>),
}

impl Described {
    /// Fails if the model refuses the values.
    pub(crate) fn build(
        &self,
        reader: &Reader,
        model: &Declaration,
        environment: &Environment,
    ) -> Result<Arc<dyn Stock>> {
        match (self, &model.structure) {
            (Self::Aged(stock), _) => Ok(Arc::new(stock.clone())),
            (Self::Numbers(values), Structure::Numbers { build, .. }) => {
                let given = |key: &str| Some(values.iter().find(|value| value.0 == key)?.1);
                build(&given, environment).map_err(|why| reader.error(&why.key, why.complaint))
            }
            _ => unreachable!("the keys were read for this model"),
        }
    }
}

pub(crate) fn read(reader: &mut Reader, usage: Usage) -> Result<(&'static Declaration, Described)> {
    let default = match usage.kind {
        Kind::Assessment => "lumped",
        Kind::Estimation => "cooke",
        Kind::Trials | Kind::Yield => "individual",
    };
    let named: Vec<_> = MODELS.iter().map(|&model| (model.name, model)).collect();
    let model = reader.choice("stock.model", default, &named)?;
    if usage.kind == Kind::Assessment && model.name != default {
        return Err(reader.error(
            "stock.model",
            "must be \"lumped\" in an assessment, which is BALEEN II's Hitter-Fitter",
        ));
    }
    if usage.kind == Kind::Estimation && model.name != default {
        return Err(reader.error(
            "stock.model",
            "must be \"cooke\" in an estimation job, which is Cooke's experiment",
        ));
    }
    let described = match model.structure {
        Structure::Ages(engine) => Described::Aged(aged(reader, engine, usage)?),
        Structure::Numbers { own, shared, .. } => Described::Numbers(numbers(reader, own, shared)?),
    };
    Ok((model, described))
}

fn numbers(
    reader: &mut Reader,
    own: &[OwnKey],
    shared: &[&str],
) -> Result<Vec<(&'static str, f64)>> {
    let read_own = |reader: &mut Reader, key: &OwnKey| match key.if_absent {
        IfAbsent::Default(value) => reader.number(key.name, value, key.range),
        IfAbsent::Required { example } => reader.required_number(key.name, example, key.range),
        IfAbsent::Omitted => reader.required_number(key.name, 0.04, key.range),
    };
    let mut values = Vec::new();
    for key in own.iter().filter(|key| !key.sets_productivity) {
        values.push((key.name, read_own(reader, key)?));
    }
    if shared.contains(&"stock.z") {
        values.push(
            if reader.choose(&["stock.z", "stock.msyl"])? == Some("stock.msyl") {
                (
                    "stock.msyl",
                    reader.required_number("stock.msyl", 0.6, Range::closed(0.37, 0.97))?,
                )
            } else {
                ("stock.z", reader.number("stock.z", 2.39, Z)?)
            },
        );
    }
    if let Some(key) = own.iter().find(|key| key.sets_productivity) {
        let ways = match key.if_absent {
            IfAbsent::Omitted => ["stock.msyr", key.name],
            _ => [key.name, "stock.msyr"],
        };
        values.push(if reader.choose(&ways)?.unwrap_or(ways[0]) == key.name {
            (key.name, read_own(reader, key)?)
        } else {
            (
                "stock.msyr",
                reader.required_number("stock.msyr", 0.025, MSYR)?,
            )
        });
    }
    Ok(values)
}

fn aged(reader: &mut Reader, engine: &'static Engine, usage: Usage) -> Result<AgedStock> {
    let juvenile_last_age = reader
        .maybe_integer("stock.juvenile_last_age", 0, OLDEST_AGE as i64 - 2)?
        .map(|age| age as usize);
    let life = life_history(reader, engine, usage, juvenile_last_age)?;
    let density_dependence =
        reader.choice("stock.density_dependence", "mature", &Component::NAMED)?;
    let published_f0 = engine.has_mothers
        && reader.choice(
            "stock.birth_rate_at_k",
            "exact",
            &[("exact", false), ("published", true)],
        )?;

    let f_max = |reader: &mut Reader| {
        reader.required_number(
            "stock.f_max",
            0.4,
            Range::above(0.0, engine.largest_birth_rate),
        )
    };
    let juveniles = juvenile_last_age
        .map(|last_age| f_max(reader).map(|f_max| Juveniles { last_age, f_max }))
        .transpose()?;
    let ways = [
        "stock.msyr",
        "stock.lambda_max",
        "stock.resilience",
        "stock.f_max",
    ];
    let productivity =
        match (
            usage.provisional_msyr,
            reader.choose(&ways[..if juveniles.is_some() { 2 } else { 4 }])?,
        ) {
            (Some(msyr), _) => Productivity::Msyr(msyr),
            (_, Some(key @ "stock.lambda_max")) => Productivity::LambdaMax(
                reader.required_number(key, 1.04, Range::above(1.0, 1.5))?,
            ),
            (_, Some(key @ "stock.resilience")) => Productivity::Resilience(
                reader.required_number(key, 1.5, Range::closed(1e-3, 1000.0))?,
            ),
            (_, Some("stock.f_max")) => Productivity::FMax(f_max(reader)?),
            _ => Productivity::Msyr(reader.required_number("stock.msyr", 0.025, MSYR)?),
        };
    let msyr_component = reader.choice("stock.msyr_component", "1+", &Component::NAMED)?;
    let shape = if reader
        .choose(&["stock.z", "stock.msyl"])?
        .map_or(engine.prefers_msyl, |key| key == "stock.msyl")
    {
        let msyl = reader.number("stock.msyl", 0.6, MSYL)?;
        Shape::Msyl(
            msyl,
            reader.choice(
                "stock.msyl_component",
                msyr_component.name(),
                &Component::NAMED,
            )?,
        )
    } else {
        // It goes with the MSYL that z has displaced.
        if reader.has("stock.msyl") {
            reader.pass_over("stock.msyl_component");
        }
        Shape::Z(reader.number("stock.z", 2.39, Z)?)
    };
    let allee = if usage.kind == Kind::Assessment {
        0.0
    } else {
        reader.number("stock.allee", 0.0, Range::closed(0.0, 0.5))?
    };
    Ok(AgedStock {
        engine,
        life,
        density_dependence,
        published_f0,
        productivity,
        msyr_component,
        shape,
        juveniles,
        allee,
    })
}

fn life_history(
    reader: &mut Reader,
    engine: &Engine,
    usage: Usage,
    juvenile_last_age: Option<usize>,
) -> Result<LifeHistory> {
    let lumped = !engine.has_mothers;
    let plus_group = match engine.plus_group {
        Some(usual) => Some(reader.count("stock.plus_group", usual, 3, OLDEST_AGE)?),
        None => reader
            .maybe_integer("stock.plus_group", 3, OLDEST_AGE as i64)?
            .map(|age| age as usize),
    };
    let survival_key = reader
        .choose(&["stock.survival", "stock.mortality"])?
        .unwrap_or("stock.survival");
    let is_mortality = survival_key == "stock.mortality";
    let survival = reader.schedule(
        survival_key,
        if is_mortality {
            Range::closed(0.0, 3.0)
        } else {
            Range::above(0.0, 1.0)
        },
        None,
    )?;
    let survival = survival.ok_or_else(|| reader.missing(survival_key, "[0.9, 0.97]"))?;
    let maturity = reader
        .schedule("stock.maturity", SHARE, Some(2))?
        .ok_or_else(|| reader.missing("stock.maturity", "{ age50 = 7, age95 = 10 }"))?;
    let recruitment = reader
        .schedule("stock.recruitment", SHARE, Some(1))?
        .unwrap_or_else(|| {
            reader.keep("stock.recruitment", vec![0, 1]);
            std::array::from_fn(|_| Schedule::List(vec![0.0, 1.0]))
        });
    let selectivity = if usage.hunts_recruited {
        reader.schedule("hunt.selectivity", SHARE, Some(1))?
    } else {
        None
    };

    let named = [
        (survival_key, Some(&survival)),
        ("stock.maturity", Some(&maturity)),
        ("stock.recruitment", Some(&recruitment)),
        ("hunt.selectivity", selectivity.as_ref()),
    ];
    let mut adult_age = juvenile_last_age.map_or(1, |age| age + 1);
    if plus_group.is_some_and(|plus| adult_age > plus) {
        return Err(reader.error("stock.juvenile_last_age", "must be below stock.plus_group"));
    }
    for (key, schedule) in named.into_iter().flat_map(|(key, pair)| {
        pair.into_iter()
            .flatten()
            .map(move |schedule| (key, schedule))
    }) {
        let needed = match *schedule {
            Schedule::List(_) => schedule.last_age(),
            Schedule::Ogive { age50, min_age, .. } => (age50.ceil() as usize).max(min_age) + 1,
        };
        if plus_group.is_some_and(|plus| needed > plus) {
            return Err(reader.error(
                key,
                format!("reaches past the plus group; raise stock.plus_group to {needed} or more"),
            ));
        }
        adult_age = adult_age.max(schedule.last_age());
    }
    let by_age = |pair: &[Schedule; 2]| -> Vec<[f64; 2]> {
        (0..=plus_group.unwrap_or(adult_age))
            .map(|age| [FEMALE, MALE].map(|sex| pair[sex].at(age, plus_group)))
            .collect()
    };
    let survives = |value: f64| {
        if is_mortality {
            libm::exp(-value)
        } else {
            value
        }
    };
    let life = LifeHistory {
        survival: by_age(&survival)
            .into_iter()
            .map(|pair| pair.map(survives))
            .collect(),
        maturity: by_age(&maturity),
        recruitment: by_age(&recruitment),
        selectivity: selectivity.as_ref().map(by_age),
        last_calving_age: if lumped {
            None
        } else {
            reader
                .maybe_integer("stock.last_calving_age", 1, OLDEST_AGE as i64)?
                .map(|age| age as usize)
        },
        calving_interval: if lumped {
            1
        } else {
            reader.count("stock.calving_interval", 2, 1, LONGEST_CALVING_INTERVAL)?
        },
        protect_mothers: !lumped
            && usage.hunts_recruited
            && reader.flag("hunt.protect_mothers", false)?,
    };
    check(reader, &life, survival_key)?;
    if !lumped && life.maturity.iter().any(|pair| pair[FEMALE] != pair[MALE]) {
        return Err(reader.error(
            "stock.maturity",
            "differs by sex, but in this model only females mature; give one schedule",
        ));
    }
    Ok(life)
}

fn check(reader: &Reader, life: &LifeHistory, survival_key: &str) -> Result<()> {
    let adult = life.adult_age();
    if life.survival[adult]
        .iter()
        .any(|&survival| survival > 0.9999)
    {
        return Err(reader.error(
            survival_key,
            "lets adults live for ever; their yearly survival must be at most 0.9999",
        ));
    }
    for (key, shares) in [
        ("stock.maturity", &life.maturity),
        ("stock.recruitment", &life.recruitment),
    ] {
        if shares[0] != [0.0; 2] {
            return Err(reader.error(
                key,
                "must start with 0: its first value is for calves, aged 0",
            ));
        }
        if let Some(age) = shares
            .windows(2)
            .position(|pair| pair[1][FEMALE] < pair[0][FEMALE] || pair[1][MALE] < pair[0][MALE])
        {
            return Err(reader.error(
                key,
                format!(
                    "falls at age {}, but it is the share that has got there by each age, and can only rise",
                    age + 1
                ),
            ));
        }
        if shares[adult][FEMALE] < 0.01 {
            return Err(reader.error(
                key,
                "takes in next to no females at any age; its last value is usually 1",
            ));
        }
    }
    let first = life
        .maturity
        .iter()
        .position(|share| share[FEMALE] > 0.0)
        .unwrap_or(adult);
    if !life.calves_at(first) {
        return Err(reader.error(
            "stock.last_calving_age",
            format!("must be at least {first}, the first age at which females are mature"),
        ));
    }
    let selected = |by_age: &Vec<[f64; 2]>| {
        by_age[1..]
            .as_flattened()
            .iter()
            .copied()
            .filter(|&value| value > 0.0)
            .reduce(f64::max)
    };
    if life
        .selectivity
        .as_ref()
        .is_some_and(|by_age| selected(by_age).is_none_or(|most| most < 0.01))
    {
        return Err(reader.error(
            "hunt.selectivity",
            "lets the hunt take next to nothing; give 1 for the animals that it likes best",
        ));
    }
    Ok(())
}
