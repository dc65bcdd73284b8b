//! The resolved job: a job file with every default stated and all data in line, which an archive
//! keeps. Reading a job fills a [`Record`] for each part, and [`write`] makes one text of them.

use super::settings::{NAMES, is_within};
use std::collections::BTreeSet;
use std::fmt::Write;
use toml::Value;

/// The keys of the whole job, one trial or one SLA, in the order in which they were read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record(Vec<(String, Value)>);

impl Record {
    /// Adds a key, or changes its value.
    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) {
        match self.0.iter_mut().find(|(name, _)| name == key) {
            Some((_, old)) => *old = value.into(),
            None => self.0.push((key.into(), value.into())),
        }
    }

    /// The value of exactly this key.
    pub(crate) fn get(&self, key: &str) -> Option<&Value> {
        let found = self.iter().find(|(name, _)| *name == key);
        found.map(|(_, value)| value)
    }

    /// Each key with its value.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Value)> + Clone {
        self.0.iter().map(|(key, value)| (key.as_str(), value))
    }

    /// The keys that `keep` is true for.
    pub(crate) fn filtered(&self, keep: impl Fn(&str) -> bool) -> Self {
        let kept = self.0.iter().filter(|(key, _)| keep(key));
        Self(kept.cloned().collect())
    }
}

/// Whether a key of a record holds a column of draws.
pub(super) fn is_of_draws(key: &str) -> bool {
    is_within(key, "draws")
}

/// A dotted key, with quotes around the parts that need them.
fn key_text(key: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    let part_text = |part: &str| {
        if !part.is_empty() && part.chars().all(is_plain) {
            part.to_string()
        } else {
            serde_json::Value::from(part).to_string()
        }
    };
    key.split('.').map(part_text).collect::<Vec<_>>().join(".")
}

fn value_text(value: &Value) -> String {
    const MOST_ON_ONE_LINE: usize = 24;
    const PER_LINE: usize = 12;
    match value {
        Value::Array(list) if list.len() > MOST_ON_ONE_LINE => {
            let mut text = String::from("[\n");
            for items in list.chunks(PER_LINE) {
                let items: Vec<String> = items.iter().map(Value::to_string).collect();
                _ = writeln!(text, "    {},", items.join(", "));
            }
            text + "]"
        }
        _ => value.to_string(),
    }
}

fn write_line(text: &mut String, key: &str, value: &Value) {
    _ = writeln!(text, "{} = {}", key_text(key), value_text(value));
}

/// The text of the job. What all trials share becomes the base case. There must be a trial.
pub(crate) fn write(whole_job: &Record, trials: &[&Record], slas: &[Record]) -> String {
    let first = trials[0];
    // Keys without a section, such as the name, belong to the trial.
    let is_in_all = |key: &str| trials.iter().all(|trial| trial.get(key) == first.get(key));
    // A trial with a list of its own would inherit nothing of it from the base case.
    let names = trials
        .iter()
        .flat_map(|trial| trial.iter().map(|(key, _)| key));
    let names = names
        .filter(|key| key.ends_with(NAMES))
        .collect::<BTreeSet<_>>();
    let own_names = names.into_iter().filter(|key| !is_in_all(key));
    let own_lists: Vec<&str> = own_names
        .filter_map(|key| key.strip_suffix(".names"))
        .collect();
    let shared = first.filtered(|key| {
        key.contains('.') && is_in_all(key) && !own_lists.iter().any(|list| is_within(key, list))
    });

    let mut sections: Vec<(&str, String)> = vec![("", String::new())];
    for (key, value) in whole_job.iter().chain(shared.iter()) {
        let (section, rest) = key.split_once('.').unwrap_or(("", key));
        let known = sections.iter().position(|(name, _)| *name == section);
        if known.is_none() {
            sections.push((section, format!("\n[{section}]\n")));
        }
        let index = known.unwrap_or(sections.len() - 1);
        write_line(&mut sections[index].1, rest, value);
    }
    let mut text: String = sections.into_iter().map(|(_, text)| text).collect();
    for sla in slas {
        text.push_str("\n[[sla]]\n");
        for (key, value) in sla.iter() {
            write_line(&mut text, key, value);
        }
    }
    for trial in trials {
        text.push_str("\n[[trial]]\n");
        for (key, value) in trial.iter().filter(|(key, _)| shared.get(key).is_none()) {
            write_line(&mut text, key, value);
        }
    }
    text
}
