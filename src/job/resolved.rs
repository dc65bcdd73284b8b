//! Writes a job back out with every default stated and all data in line.

use super::reader::Record;
use std::fmt::Write;
use toml::Value;

fn key_text(key: &str) -> String {
    let is_bare = |part: &str| {
        !part.is_empty()
            && part
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
    };
    key.split('.')
        .map(|part| {
            if is_bare(part) {
                part.into()
            } else {
                serde_json::Value::from(part).to_string()
            }
        })
        .collect::<Vec<_>>()
        .join(".")
}

fn write_line(text: &mut String, key: &str, value: &Value) {
    let value = match value.as_array().filter(|list| list.len() > 24) {
        Some(list) => {
            let line = |items: &[Value]| {
                format!(
                    "    {},\n",
                    items
                        .iter()
                        .map(Value::to_string)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            };
            format!("[\n{}]", list.chunks(12).map(line).collect::<String>())
        }
        None => value.to_string(),
    };
    _ = writeln!(text, "{} = {value}", key_text(key));
}

/// What all trials share becomes the base case.
pub(crate) fn write(whole_job: &Record, trials: &[&Record], slas: &[&Record]) -> String {
    let is_shared = |setting: &&(String, Value)| {
        setting.0.contains('.') && trials.iter().all(|trial| trial.contains(setting))
    };
    let shared: Vec<_> = trials[0].iter().filter(is_shared).collect();
    let mut sections: Vec<(&str, String)> = vec![("", String::new())];
    for (key, value) in whole_job.iter().chain(shared.iter().copied()) {
        let (name, rest) = key.split_once('.').unwrap_or(("", key));
        let index = sections
            .iter()
            .position(|section| section.0 == name)
            .unwrap_or_else(|| {
                sections.push((name, format!("\n[{name}]\n")));
                sections.len() - 1
            });
        write_line(&mut sections[index].1, rest, value);
    }
    let mut text: String = sections.into_iter().map(|section| section.1).collect();
    for sla in slas {
        text.push_str("\n[[sla]]\n");
        sla.iter()
            .for_each(|(key, value)| write_line(&mut text, key, value));
    }
    for trial in trials {
        text.push_str("\n[[trial]]\n");
        let own = trial
            .iter()
            .filter(|setting| !shared.iter().any(|common| common.0 == setting.0));
        own.for_each(|(key, value)| write_line(&mut text, key, value));
    }
    text
}
