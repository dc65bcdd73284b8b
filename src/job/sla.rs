//! `[[sla]]`.

use super::distribution::as_number;
use super::reader::{Chance, Reader, Record};
use super::settings::{Settings, is_within};
use super::sources::Sources;
use crate::error::{Error, Result, unknown};
use crate::management::sla::external::ExternalProgram;
use crate::management::sla::{Candidate, Rule, Source};
use crate::math::range::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

const LARGEST_CHANGE: f64 = 5.0;
const EXTERNAL_KEYS: [&str; 6] = [
    "command",
    "timeout",
    "parameters",
    "files",
    "sources",
    "checksums",
];

pub(crate) struct JobSla {
    pub candidate: Candidate,
    pub record: Record,
    /// Keeps an external program's files in being.
    pub sources: Option<Sources>,
}

/// The keys that say which program an external SLA is.
const PROGRAM_KEYS: [&str; 4] = ["command", "files", "sources", "checksums"];

impl JobSla {
    fn text(&self, key: &str) -> Option<&str> {
        self.record.iter().find(|kept| kept.0 == key)?.1.as_str()
    }

    /// The user's, or else the rule with its settings.
    pub(crate) fn description(&self) -> String {
        let is_setting = |key: &str| {
            !["name", "rule", "timeout", "files", "sources", "checksums"].contains(&key)
        };
        let settings = self
            .record
            .iter()
            .filter(|kept| is_setting(&kept.0))
            .map(|(key, value)| format!(", {key} = {value}"));
        self.text("description").map_or_else(
            || self.text("rule").unwrap_or_default().to_string() + &settings.collect::<String>(),
            String::from,
        )
    }

    /// Changes whenever an external program does.
    pub(crate) fn program_text(&self) -> String {
        self.record
            .iter()
            .filter(|kept| PROGRAM_KEYS.contains(&kept.0.as_str()))
            .map(|kept| kept.1.to_string())
            .collect()
    }

    /// The settings that cannot be mended without making this another job.
    pub(crate) fn essentials(&self) -> Record {
        self.record
            .iter()
            .filter(|kept| kept.0 != "timeout" && !PROGRAM_KEYS.contains(&kept.0.as_str()))
            .cloned()
            .collect()
    }

    /// Whether its rule was added by a program built on this library.
    pub(crate) fn is_of_own_rule(&self) -> bool {
        matches!(&self.candidate.source, Source::Rule(rule, _) if !rule.is_built_in)
    }

    /// A number among its settings: its full key, its value, and the range that it may take.
    pub(crate) fn parameter(&self, name: &str) -> Result<(String, f64, (f64, f64))> {
        let numbers = self
            .record
            .iter()
            .filter(|kept| kept.0 != "timeout")
            .filter_map(|(key, value)| Some((key, as_number(value)?)));
        let found = numbers
            .clone()
            .find(|(key, _)| *key == name || key.strip_prefix("parameters.") == Some(name));
        let (key, value) = found.ok_or_else(|| {
            Error::Input(unknown(
                "parameter",
                name,
                numbers.map(|pair| pair.0.as_str()),
            ))
        })?;
        let declared = match &self.candidate.source {
            Source::Rule(rule, _) => rule
                .parameters
                .iter()
                .find(|parameter| parameter.name == key),
            Source::External(_) => None,
        };
        let usual = (
            f64::MIN,
            if key == "max_change" {
                LARGEST_CHANGE
            } else {
                f64::MAX
            },
        );
        Ok((
            key.clone(),
            value,
            declared.map_or(usual, |parameter| parameter.range),
        ))
    }
}

/// `in_place` runs external programs in `folder` even if the job holds their text.
pub(crate) fn read(
    settings: &Settings,
    rules: &[Rule],
    folder: &Path,
    in_place: bool,
) -> Result<JobSla> {
    let mut reader = Reader::new(settings, folder, Chance::Refuse, "in [[sla]], ".into());
    let rule_name = reader
        .text("rule", None)?
        .ok_or_else(|| reader.missing("rule", "\"pbr\""))?;
    let name = reader.name(Some(&rule_name))?;
    reader.record.swap(0, 1);
    reader.context = format!("SLA {name}: ");
    let choices: Vec<_> = rules
        .iter()
        .map(|rule| (rule.name, Some(rule)))
        .chain([("external", None)])
        .collect();
    let rule = reader.named("rule", &rule_name, &choices)?;

    let own: Vec<&str> = rule.map_or(EXTERNAL_KEYS.to_vec(), |rule| {
        rule.parameters
            .iter()
            .map(|parameter| parameter.name)
            .collect()
    });
    let known: Vec<&str> = own
        .into_iter()
        .chain(["max_change", "name", "description", "rule"])
        .collect();
    let is_known =
        |key: &str| known.contains(&key) || (rule.is_none() && is_within(key, "parameters"));
    if let Some(entry) = settings
        .entries()
        .iter()
        .find(|entry| !is_known(&entry.key))
    {
        let aside = if rule.is_none() {
            ". The program's own settings go in parameters = { ... }"
        } else {
            ""
        };
        return Err(entry.place.error(format!(
            "SLA {name}: {}{aside}",
            unknown("key", &entry.key, known)
        )));
    }

    reader.text("description", None)?;
    let (source, sources) = match rule {
        Some(rule) => {
            let values = rule.parameters.iter().map(|parameter| {
                let range = Range::closed(parameter.range.0, parameter.range.1);
                match parameter.default {
                    Some(default) => reader.number(parameter.name, default, range),
                    None => reader.required_number(
                        parameter.name,
                        5f64.max(parameter.range.0).min(parameter.range.1),
                        range,
                    ),
                }
            });
            (
                Source::Rule(rule.clone(), values.collect::<Result<_>>()?),
                None,
            )
        }
        None => external(&mut reader, in_place)
            .map(|(program, sources)| (Source::External(Arc::new(program)), Some(sources)))?,
    };
    let max_change = reader.maybe_number("max_change", Range::above(0.0, LARGEST_CHANGE))?;
    Ok(JobSla {
        candidate: Candidate {
            name,
            source,
            max_change,
        },
        record: reader.record,
        sources,
    })
}

fn external(reader: &mut Reader, in_place: bool) -> Result<(ExternalProgram, Sources)> {
    let is_line = reader
        .settings
        .get("command")
        .is_some_and(|entry| entry.value.is_str());
    let written = reader
        .texts("command")?
        .ok_or_else(|| reader.missing("command", "[\"Rscript\", \"rule.R\"]"))?;
    // Split as a shell would, but never run by one.
    let command = if is_line {
        shlex::split(&written[0])
    } else {
        Some(written)
    };
    let command = command.filter(|words| {
        words.first().is_some_and(|word| !word.is_empty()) && !words.concat().contains('\0')
    });
    let command = command.ok_or_else(|| {
        reader.error(
            "command",
            "is not a command; write it as a list, such as [\"Rscript\", \"rule.R\"]",
        )
    })?;
    reader.keep("command", command.clone());
    let timeout =
        Duration::from_secs_f64(reader.number("timeout", 60.0, Range::closed(0.01, 1e6))?);

    let mut parameters = serde_json::json!({});
    for (entry, _) in reader.settings.within("parameters") {
        let value = serde_json::to_value(&entry.value).unwrap_or_default();
        if entry.key == "parameters" && !value.is_object() {
            return Err(reader.misshapen(
                "parameters",
                &entry.value,
                "a table, such as { rate = 0.01 }",
            ));
        }
        *entry
            .key
            .split('.')
            .skip(1)
            .fold(&mut parameters, |object, name| &mut object[name]) = value;
        reader.keep(&entry.key, entry.value.clone());
    }
    let sources = Sources::gather(reader, &command, in_place)?;
    let (command, folder) = sources.locate(command);
    Ok((
        ExternalProgram::new(command, folder, parameters, timeout),
        sources,
    ))
}
