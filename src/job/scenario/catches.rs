//! The catches of a history, from one series or several: what was landed, and what died.

use crate::data::catch_record::CatchRecord;
use crate::job::values::Values;

const KEY: &str = "history.catches";

/// The animals that were landed, which is what SLAs are told; `None` if no catches are given.
pub(crate) fn landings(values: &Values) -> Option<CatchRecord> {
    let record = values.maybe_catches(KEY)?;
    Some(CatchRecord::sum([(record, 1.0)], position(values)))
}

/// The animals that the hunt killed, in the same years.
pub(super) fn deaths(values: &Values) -> Option<CatchRecord> {
    let names = values.texts("history.catches.names");
    if names.is_empty() {
        return landings(values);
    }
    let series = names.iter().filter_map(|name| {
        let key = format!("{KEY}.{name}");
        Some((
            values.maybe_catches(&key)?,
            values.number(&format!("{key}.multiplier")),
        ))
    });
    Some(CatchRecord::sum(
        series.collect::<Vec<_>>(),
        position(values),
    ))
}

fn position(values: &Values) -> Option<f64> {
    Some(values.maybe_number("history.catch_position").unwrap_or(0.0))
}
