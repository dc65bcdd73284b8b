//! Tables as JSON: the CSV's rows as a list of objects, which R and pandas read as a data frame.

use super::entries::{Entry, entries, field_names, label_axes};
use crate::archive::Archive;
use crate::report::axes::described;
use crate::report::tables::Table;
use serde_json::{Map, Value, json};

/// One object to a line, all with the same keys. What is missing is `null`.
pub(crate) fn json(archive: &Archive, tables: &[Table]) -> String {
    let axes = label_axes(archive);
    let lines: Vec<String> = entries(tables, &axes)
        .map(|entry| object(archive, &axes, &entry).to_string())
        .collect();
    format!("[\n{}\n]\n", lines.join(",\n"))
}

fn object(archive: &Archive, axes: &[&str], entry: &Entry) -> Value {
    let mut values = Vec::new();
    for (axis, label) in axes.iter().zip(&entry.labels) {
        let is_numeric = described(archive, axis).is_empty();
        values.push(if is_numeric {
            json!(label.and_then(|text| text.parse::<f64>().ok()))
        } else {
            json!(label)
        });
    }
    values.push(json!(entry.statistic));
    values.push(if entry.percentile.fract() == 0.0 {
        json!(entry.percentile as i64)
    } else {
        json!(entry.percentile)
    });
    let cell = entry.cell;
    values.extend([cell.value, cell.lower, cell.upper].map(Value::from));
    let keys = field_names(axes).map(String::from);
    Value::Object(keys.zip(values).collect::<Map<_, _>>())
}
