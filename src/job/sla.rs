//! Reads each `[[sla]]`: a built-in rule with its parameters, or a program to run.

use super::context::Surroundings;
use super::distribution::as_number;
use super::document::Document;
use super::keys::{self, Key, MAX_CHANGE};
use super::kind::Kind;
use super::limits::MOST_SLAS;
use super::reader::Reader;
use super::resolve::resolve;
use super::resolved::Record;
use super::settings::{Entry, Settings, is_within, refuse_twin_names};
use super::sources::Sources;
use crate::error::{Error, Place, Result, unknown};
use crate::management::sla::external::{ExternalProgram, ProgramSettings, Protocol};
use crate::management::sla::{Candidate, Domain, Source};
use crate::math::range::{ANY_NUMBER, Range};
use std::sync::Arc;
use std::time::Duration;

/// The keys that say which program an external SLA is.
const PROGRAM_KEYS: [&str; 4] = ["command", "files", "sources", "checksums"];

/// One of a job's SLAs, with what the job says of it.
#[derive(Clone)]
pub(crate) struct JobSla {
    /// What sets the limits.
    pub candidate: Candidate,
    /// Its part of the resolved job.
    pub(super) record: Record,
    /// Each external program's files. Copies of them last as long as this does.
    pub sources: Vec<Arc<Sources>>,
    /// Where its section begins.
    pub(super) place: Place,
}

/// A number among an SLA's settings, which a search can vary.
pub(crate) struct Tunable {
    /// Its key in the `[[sla]]`.
    pub key: String,
    /// What the job gives it.
    pub value: f64,
    /// What it may be.
    pub range: Range,
}

impl JobSla {
    /// The user's, or else the rule with its settings.
    pub(crate) fn description(&self) -> String {
        const UNSHOWN: [&str; 6] = ["name", "rule", "timeout", "files", "sources", "checksums"];
        let text = |key| self.record.get(key)?.as_str();
        if let Some(own) = text("description") {
            return own.into();
        }
        let mut description = text("rule").unwrap_or_default().to_string();
        for (key, value) in self.record.iter() {
            let own_key = self.within_hunt(key);
            if own_key != key && own_key == "rule" || !UNSHOWN.contains(&own_key) {
                description += &format!(", {key} = {value}");
            }
        }
        description.trim_start_matches(", ").into()
    }

    /// A key without the name of the hunt that it is for.
    fn within_hunt<'a>(&self, key: &'a str) -> &'a str {
        match (&self.candidate.source, key.split_once('.')) {
            (Source::ByHunt(_), Some((_, own_key))) => own_key,
            _ => key,
        }
    }

    fn is_of_program(&self, key: &str) -> bool {
        PROGRAM_KEYS.contains(&self.within_hunt(key))
    }

    /// A text that changes whenever an external program does.
    pub(crate) fn program_text(&self) -> String {
        let of_programs = self
            .record
            .iter()
            .filter(|(key, _)| self.is_of_program(key));
        of_programs.map(|(_, value)| value.to_string()).collect()
    }

    /// The settings that cannot be mended without making this another job.
    pub(super) fn essentials(&self) -> Record {
        let is_essential =
            |key: &str| self.within_hunt(key) != "timeout" && !self.is_of_program(key);
        self.record.filtered(is_essential)
    }

    /// Whether its rule was added by a program built on this library.
    pub(crate) fn is_of_own_rule(&self) -> bool {
        let mut rules = self.candidate.parts().iter().filter_map(Candidate::rule);
        rules.any(|rule| !rule.is_built_in)
    }

    /// The number of this name. An external program's need not have `parameters.` before it.
    pub(crate) fn tunable(&self, name: &str) -> Result<Tunable> {
        let settings = self
            .record
            .iter()
            .filter(|(key, _)| self.within_hunt(key) != "timeout");
        let numbers = settings.filter_map(|(key, value)| Some((key, as_number(value)?)));
        let is_named = |key: &str| key == name || key.strip_prefix("parameters.") == Some(name);
        let Some((key, value)) = numbers.clone().find(|(key, _)| is_named(key)) else {
            let keys = numbers.map(|(key, _)| key);
            return Err(Error::Input(unknown("parameter", name, keys)));
        };
        let (hunt, own_key) = (key.split('.').next().unwrap_or(key), self.within_hunt(key));
        let rule = self.candidate.of_hunt(hunt).rule();
        let declared = rule.and_then(|rule| rule.parameters.iter().find(|own| own.name == own_key));
        let range = match declared.map(|parameter| parameter.domain) {
            Some(Domain::Number { range, .. }) => range,
            _ if own_key == "max_change" => MAX_CHANGE,
            _ => ANY_NUMBER,
        };
        let key = key.into();
        Ok(Tunable { key, value, range })
    }
}

/// All the SLAs of a job of this kind. Each may have a rule for each of the named `hunts`.
pub(crate) fn read_slas(
    document: &Document,
    kind: Kind,
    hunts: &[String],
    surroundings: Surroundings,
) -> Result<Vec<JobSla>> {
    let sections = &document.slas;
    if kind == Kind::Trials && sections.is_empty() {
        return Err(document.base.place.error(
            "a trial set needs an SLA; add one, such as\n  [[sla]]\n  name = \"pbr\"\n  \
             rule = \"pbr\"",
        ));
    }
    if let Some(first) = sections.first().filter(|_| kind != Kind::Trials) {
        let kind = kind.name();
        let message = format!("SLAs apply only to trial sets, and kind is {kind:?}; remove them");
        return Err(first.place.error(message));
    }
    if let Some(excess) = sections.get(MOST_SLAS) {
        let message = format!("a job may have at most {MOST_SLAS} SLAs; split it");
        return Err(excess.place.error(message));
    }
    let mut slas = Vec::new();
    for section in sections {
        slas.push(match hunts.is_empty() || section.has("rule") {
            true => read(section, surroundings)?,
            false => read_by_hunt(section, hunts, surroundings)?,
        });
    }
    let names = slas.iter().map(|sla| sla.candidate.name.as_str());
    refuse_twin_names("SLA", names, sections)?;
    Ok(slas)
}

/// Reads each hunt's table as if it were an SLA of its own.
fn read_by_hunt(
    settings: &Settings,
    hunts: &[String],
    surroundings: Surroundings,
) -> Result<JobSla> {
    let mut reader = Reader::new(settings, surroundings.folder);
    reader.prefix = "in [[sla]], ".into();
    resolve(&mut reader, &Vec::from_iter(&keys::trial_labels()), &[])?;
    let name = settings
        .name()
        .ok_or_else(|| reader.missing("name", "\"mine\""))?;
    for entry in settings.entries() {
        let hunt = entry.key.split('.').next().unwrap_or_default();
        if !keys::is_label(&entry.key) && !hunts.iter().any(|own| own == hunt) {
            let fault = unknown("hunt", hunt, hunts.iter().map(String::as_str));
            return Err(entry
                .place
                .error(format!("SLA {name} has no rule, and an {fault}")));
        }
    }
    let (mut parts, mut sources) = (Vec::new(), Vec::new());
    for hunt in hunts {
        let prefix = format!("{hunt}.");
        let own = settings.within(hunt).filter_map(|entry| {
            let key = entry.key.strip_prefix(&prefix)?.into();
            let (value, place) = (entry.value.clone(), entry.place.clone());
            Some(Entry { key, value, place })
        });
        let own = Settings::new(own, settings.place_of(hunt).clone());
        if !own.has("rule") {
            let mend = format!("add {hunt} = {{ rule = \"pbr\" }}, or one rule for all");
            return Err(own
                .place
                .error(format!("SLA {name} has no rule for hunt {hunt}; {mend}")));
        }
        let mut part = read(&own, surroundings)?;
        for (key, value) in part.record.iter().filter(|(key, _)| *key != "name") {
            reader.record.set(&format!("{prefix}{key}"), value.clone());
        }
        part.candidate.name.clone_from(hunt);
        parts.push(part.candidate);
        sources.append(&mut part.sources);
    }
    Ok(JobSla {
        candidate: Candidate {
            name: name.into(),
            source: Source::ByHunt(parts),
            max_change: None,
            are_lost_counted: false,
        },
        record: reader
            .record
            .filtered(|key| key != "description" || settings.has(key)),
        sources,
        place: settings.place.clone(),
    })
}

fn read(settings: &Settings, surroundings: Surroundings) -> Result<JobSla> {
    let mut reader = Reader::new(settings, surroundings.folder);
    let written_rule = settings.get("rule").and_then(|entry| entry.value.as_str());
    reader.prefix = match settings.name().or(written_rule) {
        Some(name) if !name.contains(char::is_control) => format!("SLA {name}: "),
        _ => "in [[sla]], ".into(),
    };
    let naming = keys::naming_an_sla(surroundings.rules);
    resolve(&mut reader, &Vec::from_iter(&naming), &[])?;
    let rule_name = reader.template.values.text("rule");
    let rule = surroundings.rules.iter().find(|r| r.name == rule_name);

    let own = rule.map_or_else(keys::of_external_sla, keys::of_rule);
    let shared = keys::of_any_sla();
    let known = own.iter().chain(&shared).chain(&naming);
    refuse_unknown_keys(&reader, &Vec::from_iter(known), rule.is_none())?;
    resolve(&mut reader, &Vec::from_iter(&own), &[])?;
    let (source, sources) = match rule {
        Some(rule) => {
            let values = &reader.template.values;
            let numbers = rule.parameters.iter().map(|own| match own.domain {
                Domain::Number { .. } => values.number(own.name),
                Domain::Switch => values.is_on(own.name).into(),
            });
            (Source::Rule(rule.clone(), numbers.collect()), Vec::new())
        }
        None => {
            let (program, sources) = external(&mut reader, surroundings.in_place)?;
            (Source::External(Arc::new(program)), vec![Arc::new(sources)])
        }
    };
    resolve(&mut reader, &Vec::from_iter(&shared), &[])?;

    let values = &reader.template.values;
    let candidate = Candidate {
        name: values.text("name").into(),
        source,
        max_change: values.maybe_number("max_change"),
        are_lost_counted: values.is_on("lost_count"),
    };
    Ok(JobSla {
        candidate,
        record: reader.record,
        sources,
        place: settings.place.clone(),
    })
}

fn refuse_unknown_keys(reader: &Reader, known: &[&Key], is_external: bool) -> Result<()> {
    let names: Vec<&str> = known.iter().map(|key| key.name.as_str()).collect();
    for entry in reader.settings.entries() {
        let key = entry.key.as_str();
        if names.contains(&key) || (is_external && is_within(key, "parameters")) {
            continue;
        }
        let mut message = reader.prefix.clone() + &unknown("key", key, names);
        if is_external {
            message += ". The program's own settings go in parameters = { ... }";
        }
        return Err(entry.place.error(message));
    }
    Ok(())
}

fn external(reader: &mut Reader, in_place: bool) -> Result<(ExternalProgram, Sources)> {
    let command = command(reader)?;
    reader.record.set("command", command.clone());
    let timeout = Duration::from_secs_f64(reader.template.values.number("timeout"));
    let parameters = parameters(reader)?;
    let sources = Sources::gather(reader, &command, in_place)?;
    let (command, folder) = sources.locate(command);
    let values = &reader.template.values;
    let protocol = match values.maybe_integer("protocol") {
        Some(2) if values.is_on("stateful") => Protocol::Stateful,
        Some(2) => Protocol::Batched,
        _ => Protocol::Json,
    };
    let program = ExternalProgram::new(ProgramSettings {
        command,
        folder,
        parameters,
        timeout,
        protocol,
    });
    Ok((program, sources))
}

/// The program and its arguments. One text is split as a shell would, but never run by one.
fn command(reader: &Reader) -> Result<Vec<String>> {
    let written = reader.settings.get("command");
    let words = match written.and_then(|entry| entry.value.as_str()) {
        Some(line) => shlex::split(line).unwrap_or_default(),
        None => reader.template.values.texts("command").to_vec(),
    };
    if words.first().is_none_or(String::is_empty) || words.concat().contains('\0') {
        let complaint = "is not a command; write it as a list, such as [\"Rscript\", \"rule.R\"]";
        return Err(reader.error("command", complaint));
    }
    Ok(words)
}

/// The program's own settings, nested again as the job has them.
fn parameters(reader: &mut Reader) -> Result<serde_json::Value> {
    let mut parameters = serde_json::json!({});
    for entry in reader.settings.within("parameters") {
        if entry.key == "parameters" && !entry.value.is_table() {
            let wanted = "a table, such as { rate = 0.01 }";
            return Err(reader.misshapen("parameters", &entry.value, wanted));
        }
        let mut slot = &mut parameters;
        for name in entry.key.split('.').skip(1) {
            slot = &mut slot[name];
        }
        *slot = serde_json::to_value(&entry.value).unwrap_or_default();
        reader.record.set(&entry.key, entry.value.clone());
    }
    Ok(parameters)
}
