//! Reads each `[[criterion]]`, holds it to the job's trials and SLAs, and writes it out again.

use super::distribution::as_number;
use super::document::Document;
use super::part::Part;
use super::scenario::Plan;
use super::trial::Trial;
use crate::error::{Place, Result, unknown};
use crate::management::criteria::{Condition, Criterion, Measure};
use crate::management::statistics::Statistic;
use toml::{Table, Value};

const CONDITION_KEYS: [&str; 6] = [
    "statistic",
    "percentile",
    "stock",
    "hunt",
    "at_least",
    "at_most",
];
const EXAMPLE: &str = "{ statistic = \"final_depletion_1plus\", percentile = 5, at_least = 0.6 }";

/// A fault is a clause, to which the criterion's name and place are added.
type Read<T> = std::result::Result<T, String>;

/// The criteria of a job's text, in its order. Their trials and SLAs are not yet checked.
pub(crate) fn read(document: &Document) -> Result<Vec<Criterion>> {
    let mut criteria: Vec<Criterion> = Vec::new();
    for (table, place) in &document.criteria {
        let name = table.get("name").and_then(Value::as_str);
        let Some(name) = name.filter(|name| !name.is_empty() && !name.contains(char::is_control))
        else {
            return Err(place.error("this criterion needs a name, such as name = \"conservation\""));
        };
        if criteria.iter().any(|earlier| earlier.name == name) {
            return Err(place.error(format!(
                "duplicate criterion name {name:?}; give each its own name"
            )));
        }
        let own = criterion(name, table.clone());
        criteria.push(own.map_err(|fault| place.error(format!("criterion {name}: {fault}")))?);
    }
    Ok(criteria)
}

fn criterion(name: &str, mut table: Table) -> Read<Criterion> {
    table.remove("name");
    let trials = table.remove("trials").map(Value::try_into::<Vec<String>>);
    if matches!(&trials, Some(Err(_))) || matches!(&trials, Some(Ok(names)) if names.is_empty()) {
        return Err(
            "trials must be a list of names, such as [\"1a\"]; leave it out for all".into(),
        );
    }
    let tables = match table.remove("any") {
        None => vec![table],
        Some(any) => {
            refuse_unknown_keys(&table, &["name", "trials", "any"])?;
            let tables = any
                .try_into::<Vec<Table>>()
                .ok()
                .filter(|all| !all.is_empty());
            tables.ok_or(format!(
                "any must be a list of conditions, such as [{EXAMPLE}]"
            ))?
        }
    };
    Ok(Criterion {
        name: name.into(),
        trials: trials.into_iter().flatten().flatten().collect(),
        any: tables.iter().map(condition).collect::<Read<_>>()?,
    })
}

fn refuse_unknown_keys(table: &Table, known: &[&str]) -> Read<()> {
    match table.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => Err(unknown("key", key, known.iter().copied())),
        None => Ok(()),
    }
}

fn text(table: &Table, key: &str) -> Read<Option<String>> {
    let text = |value: &Value| {
        value
            .as_str()
            .map(String::from)
            .ok_or(format!("{key} must be text in quotes"))
    };
    table.get(key).map(text).transpose()
}

fn number(table: &Table, key: &str) -> Read<Option<f64>> {
    let number = |value: &Value| {
        as_number(value)
            .filter(|number| number.is_finite())
            .ok_or(format!("{key} must be a number"))
    };
    table.get(key).map(number).transpose()
}

/// The measure that a criterion or a command names. A percentile is the median unless it is given.
pub(crate) fn measure(
    statistic: &str,
    percentile: Option<f64>,
    [stock, hunt]: [Option<String>; 2],
) -> Read<Measure> {
    let Some(known) = Statistic::named(statistic) else {
        let names: Vec<String> = Statistic::all().into_iter().map(|own| own.name).collect();
        return Err(unknown(
            "statistic",
            statistic,
            names.iter().map(String::as_str),
        ));
    };
    let (of, misplaced, noun) = match known.is_of_hunt() {
        true => (hunt, stock, "hunt"),
        false => (stock, hunt, "stock"),
    };
    if misplaced.is_some() {
        return Err(format!(
            "{statistic} is by {noun}; name a {noun}, or nothing for each"
        ));
    }
    match percentile {
        Some(_) if known.is_event() => Err(format!(
            "{statistic} happens or not, so its share of the replicates is taken; remove the \
             percentile"
        )),
        Some(percent) if !(0.0..=100.0).contains(&percent) || (percent > 0.0 && percent < 0.5) => {
            Err("a percentile runs from 0 to 100; for the 5th give 5, not 0.05".into())
        }
        _ => Ok(Measure {
            statistic: statistic.into(),
            of,
            percentile: (!known.is_event()).then(|| percentile.unwrap_or(50.0)),
        }),
    }
}

fn condition(table: &Table) -> Read<Condition> {
    refuse_unknown_keys(table, &CONDITION_KEYS)?;
    let statistic = text(table, "statistic")?;
    let statistic = statistic.ok_or(format!("a condition needs a statistic, as in {EXAMPLE}"))?;
    let parts = [text(table, "stock")?, text(table, "hunt")?];
    let key = match (
        table.contains_key("at_least"),
        table.contains_key("at_most"),
    ) {
        (true, false) => "at_least",
        (false, true) => "at_most",
        _ => {
            return Err(format!(
                "a condition needs one of at_least and at_most, as in {EXAMPLE}"
            ));
        }
    };
    let percentile = number(table, "percentile")?;
    let (number, sla) = match &table[key] {
        Value::Table(bound) => {
            refuse_unknown_keys(bound, &["sla", "times"])?;
            let mend = format!("write {key} = {{ sla = \"pbr\", times = 0.95 }}, or a number");
            (
                number(bound, "times")?,
                Some(text(bound, "sla")?.ok_or(mend)?),
            )
        }
        _ => (number(table, key)?, None),
    };
    Ok(Condition {
        measure: measure(&statistic, percentile, parts)?,
        is_at_least: key == "at_least",
        number: number.unwrap_or(1.0),
        sla,
    })
}

/// The least `output.statistics` that keeps all these statistics, if the default may not.
pub(crate) fn statistics_for<'a>(names: impl Iterator<Item = &'a str>) -> Option<&'static str> {
    let statistics: Vec<Statistic> = names.filter_map(Statistic::named).collect();
    match statistics.iter().any(Statistic::is_of_rmp) {
        true => Some("rmp"),
        false => statistics
            .iter()
            .any(|own| !own.is_in_every_archive())
            .then_some("iwc"),
    }
}

/// Has the job keep the statistics that its criteria name.
pub(super) fn keep_statistics(criteria: &[Criterion], document: &mut Document) -> Result<()> {
    const KEY: &str = "output.statistics";
    let conditions = criteria.iter().flat_map(|own| &own.any);
    let Some(needed) = statistics_for(conditions.map(|own| own.measure.statistic.as_str())) else {
        return Ok(());
    };
    match document.base.get(KEY) {
        None => document.set(&format!("{KEY}={needed}"), Place::named("the criteria")),
        Some(given) if [Some(needed), Some("rmp")].contains(&given.value.as_str()) => Ok(()),
        Some(given) => Err(given.place.error(format!(
            "the criteria need more statistics; set {KEY} to {needed:?}"
        ))),
    }
}

/// Why a measure names a stock or a hunt that a trial lacks, if it does.
pub(crate) fn unknown_part(measure: &Measure, trial: &Trial) -> Option<String> {
    let (part, noun) = match measure.is_of_hunt() {
        true => (Part::Hunt, "hunt"),
        false => (Part::Stock, "stock"),
    };
    let name = measure.of.as_ref()?;
    match trial.names_of(part) {
        [] => Some(format!(
            "a {noun} can be named only in a job that names its stocks"
        )),
        names => {
            (!names.contains(name)).then(|| unknown(noun, name, names.iter().map(String::as_str)))
        }
    }
}

/// Why a criterion cannot be judged on these trials and SLAs, if it cannot.
fn misfit(criterion: &Criterion, trials: &[Trial], slas: &[&str]) -> Option<String> {
    let names = || trials.iter().map(|trial| trial.name.as_str());
    if slas.is_empty() {
        return Some("criteria apply only to trial sets; remove them".into());
    }
    if let Some(name) = criterion
        .trials
        .iter()
        .find(|own| names().all(|name| name != *own))
    {
        return Some(unknown("trial", name, names()));
    }
    if let Some(name) = criterion.slas().find(|own| !slas.contains(&own.as_str())) {
        return Some(unknown("SLA", name, slas.iter().copied()));
    }
    for trial in trials.iter().filter(|trial| criterion.covers(&trial.name)) {
        for Condition { measure, .. } in &criterion.any {
            let (name, statistic) = (&trial.name, &measure.statistic);
            if let Plan::Trial(plan) = &trial.scenario.plan
                && Statistic::named(statistic).is_some_and(|own| !own.applies_to(&plan.management))
            {
                return Some(format!(
                    "trial {name} has no {statistic}; list those that have it in trials = [...]"
                ));
            }
            if let Some(fault) = unknown_part(measure, trial) {
                return Some(fault);
            }
        }
    }
    None
}

/// Refuses a criterion that could not be judged on the whole job.
pub(super) fn refuse_misfits(
    criteria: &[Criterion],
    document: &Document,
    trials: &[Trial],
    slas: &[&str],
) -> Result<()> {
    for (criterion, (_, place)) in criteria.iter().zip(&document.criteria) {
        if let Some(fault) = misfit(criterion, trials, slas) {
            return Err(place.error(format!("criterion {}: {fault}", criterion.name)));
        }
    }
    Ok(())
}

/// Keeps what can be judged on the chosen trials and SLAs, and gives a warning for each criterion
/// that lacks an SLA.
pub(super) fn narrow(
    criteria: &mut Vec<Criterion>,
    trials: &[Trial],
    slas: &[&str],
) -> Vec<String> {
    let mut warnings = Vec::new();
    criteria.retain_mut(|criterion| {
        let covers_any = trials.iter().any(|trial| criterion.covers(&trial.name));
        criterion
            .trials
            .retain(|name| trials.iter().any(|trial| trial.name == *name));
        let absent = criterion.slas().find(|own| !slas.contains(&own.as_str()));
        if let Some(sla) = absent.filter(|_| covers_any) {
            warnings.push(format!(
                "criterion {} is not judged, as SLA {sla} is not among those chosen",
                criterion.name
            ));
        }
        covers_any && absent.is_none()
    });
    warnings
}

/// Their part of the resolved job.
pub(super) fn write(criteria: &[Criterion]) -> String {
    let mut text = String::new();
    for criterion in criteria {
        text += &format!(
            "\n[[criterion]]\nname = {}\n",
            Value::from(criterion.name.clone())
        );
        if !criterion.trials.is_empty() {
            text += &format!("trials = {}\n", Value::from(criterion.trials.clone()));
        }
        let lines = criterion
            .any
            .iter()
            .map(|own| format!("    {},\n", value_of(own)));
        text += &format!("any = [\n{}]\n", lines.collect::<String>());
    }
    text
}

fn value_of(condition: &Condition) -> Value {
    let (measure, number) = (&condition.measure, condition.number);
    let entry = |key: &str, value: Value| (key.to_string(), value);
    let bound = match &condition.sla {
        Some(sla) => Table::from_iter([
            entry("sla", sla.clone().into()),
            entry("times", number.into()),
        ])
        .into(),
        None => number.into(),
    };
    let noun = if measure.is_of_hunt() {
        "hunt"
    } else {
        "stock"
    };
    let mut table = Table::from_iter([entry("statistic", measure.statistic.clone().into())]);
    table.extend(measure.of.clone().map(|part| entry(noun, part.into())));
    table.extend(
        measure
            .percentile
            .map(|percent| entry("percentile", percent.into())),
    );
    table.extend([entry(
        if condition.is_at_least {
            "at_least"
        } else {
            "at_most"
        },
        bound,
    )]);
    table.into()
}
