//! What sets each trial apart, as the archive's job says, and short names for the trials of a grid.

use super::axes::described;
use super::chunks::even_chunks;
use super::page::{Page, WordTable};
use super::tables::Table;
use crate::archive::Archive;
use crate::archive::schema::{Labels, TRIAL};
use std::collections::BTreeSet;
use toml::Value;

/// So many columns of factors fit on a printed page beside the names.
const MOST_ACROSS: usize = 4;
/// A longer list is shown as a number, which trials with the same list share.
const LONGEST_VALUE: usize = 30;
/// The same for all that one cell says.
const LONGEST_CELL: usize = 70;

/// The keys in which the trials differ. The resolved job has all others in its base case.
struct Factors {
    /// Each trial's name in the job, and its keys with their values.
    trials: Vec<(String, Vec<(String, String)>)>,
}

fn flatten(key: &str, value: &Value, found: &mut Vec<(String, String)>) {
    match value {
        Value::Table(table) if !table.contains_key("distribution") => {
            for (name, inner) in table {
                flatten(
                    format!("{key}.{name}").trim_start_matches('.'),
                    inner,
                    found,
                );
            }
        }
        _ if !key.contains('.') => {}
        Value::String(text) => found.push((key.into(), text.clone())),
        _ => found.push((key.into(), value.to_string())),
    }
}

/// A key's section and name, and any parts after those.
fn split(key: &str) -> (&str, &str) {
    let second_dot = key.match_indices('.').nth(1);
    second_dot.map_or((key, ""), |(dot, _)| (&key[..dot], &key[dot + 1..]))
}

/// `steady_model=pooled_msyr=0.01` becomes `steady / pooled / 0.01`.
fn short_name(name: &str, keys: &BTreeSet<&str>) -> Option<String> {
    let (pieces, last) = name.rsplit_once('=')?;
    let mut values = Vec::new();
    for piece in pieces.split('=') {
        let before = keys.iter().filter_map(|key| piece.strip_suffix(key));
        let whole = before.filter(|own| own.is_empty() || own.ends_with('_'));
        values.extend(whole.min_by_key(|own| own.len())?.strip_suffix('_'));
    }
    values.push(last);
    (values.len() > 1).then(|| values.join(" / "))
}

impl Factors {
    fn of(archive: &Archive) -> Self {
        let job: toml::Table = archive.provenance.job.parse().unwrap_or_default();
        let sections = job
            .get("trial")
            .and_then(Value::as_array)
            .into_iter()
            .flatten();
        let mut long_values: Vec<(String, String)> = Vec::new();
        let mut trials = Vec::new();
        for section in sections {
            let mut keys = Vec::new();
            flatten("", section, &mut keys);
            for own in keys
                .iter_mut()
                .filter(|(_, value)| value.len() > LONGEST_VALUE)
            {
                if !long_values.contains(own) {
                    long_values.push(own.clone());
                }
                let of_key = long_values.iter().filter(|(key, _)| *key == own.0);
                let earlier = of_key.take_while(|other| other.1 != own.1).count();
                own.1 = format!("#{}", earlier + 1);
            }
            let name = section.get("name").and_then(Value::as_str);
            trials.push((name.unwrap_or_default().into(), keys));
        }
        Self { trials }
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        self.trials
            .iter()
            .flat_map(|(_, keys)| keys)
            .map(|(key, _)| key.as_str())
    }

    /// In the order in which they first appear.
    fn headings(&self) -> Vec<&str> {
        let mut seen = BTreeSet::new();
        self.keys()
            .map(|key| split(key).0)
            .filter(|own| seen.insert(*own))
            .collect()
    }

    fn cell(&self, trial: usize, heading: &str) -> String {
        let keys = self
            .trials
            .get(trial)
            .into_iter()
            .flat_map(|(_, keys)| keys);
        let own = keys.filter(|(key, _)| split(key).0 == heading);
        let texts: Vec<String> = own
            .map(|(key, value)| format!("{} {value}", split(key).1).trim().into())
            .collect();
        if texts.is_empty() {
            "–".into()
        } else {
            texts.join(", ")
        }
    }

    /// That cell of each of so many trials.
    fn column(&self, heading: &str, trials: usize) -> Vec<String> {
        let mut cells: Vec<String> = (0..trials).map(|trial| self.cell(trial, heading)).collect();
        let mut long_cells: Vec<String> = Vec::new();
        for cell in cells.iter_mut().filter(|cell| cell.len() > LONGEST_CELL) {
            if !long_cells.contains(cell) {
                long_cells.push(cell.clone());
            }
            let earlier = long_cells
                .iter()
                .take_while(|other| **other != *cell)
                .count();
            *cell = format!("#{}", earlier + 1);
        }
        cells
    }

    /// Every run of parts of every key, as a grid may name a key by any.
    fn names_of_keys(&self) -> BTreeSet<&str> {
        let mut runs = BTreeSet::new();
        for key in self.keys().collect::<BTreeSet<_>>() {
            let dots = || key.match_indices('.').map(|(dot, _)| dot);
            for start in dots().map(|dot| dot + 1).chain([0]) {
                runs.extend(
                    dots()
                        .chain([key.len()])
                        .filter_map(|end| key.get(start..end)),
                );
            }
        }
        runs
    }
}

/// Drops the keys from a grid's names, in an archive as it is held in memory and in its tables. It
/// does nothing if two names would then be the same.
pub(super) fn shorten_names(archive: &mut Archive, tables: &mut [Table]) {
    let factors = Factors::of(archive);
    let keys = factors.names_of_keys();
    let short = |name: &String| short_name(name, &keys).unwrap_or(name.clone());
    let trials = described(archive, TRIAL);
    let distinct: BTreeSet<String> = trials.iter().map(|(name, _)| short(name)).collect();
    if distinct.len() < trials.len() {
        return;
    }
    for table in tables
        .iter_mut()
        .filter(|own| own.axes.first().is_some_and(|axis| axis == TRIAL))
    {
        for row in &mut table.rows {
            row.labels[0] = short(&row.labels[0]);
        }
    }
    for axis in archive
        .schema
        .axes
        .iter_mut()
        .filter(|axis| axis.name == TRIAL)
    {
        if let Labels::Named(names) = &mut axis.labels {
            for (name, _) in names {
                *name = short(name);
            }
        }
    }
}

/// The table of trials, with a column for each key that they differ in.
pub(super) fn table(page: &mut Page, archive: &Archive) {
    let (factors, trials) = (Factors::of(archive), described(archive, TRIAL));
    let mut columns: Vec<(&str, Vec<String>)> = Vec::new();
    if trials
        .iter()
        .any(|(_, description)| !description.is_empty())
    {
        columns.push((
            "Description",
            trials.iter().map(|own| own.1.clone()).collect(),
        ));
    }
    for heading in factors.headings() {
        columns.push((heading, factors.column(heading, trials.len())));
    }
    for (place, piece) in even_chunks(&columns, MOST_ACROSS).enumerate() {
        let headings: Vec<&str> = ["Trial"]
            .into_iter()
            .chain(piece.iter().map(|own| own.0))
            .collect();
        let caption = if place > 0 {
            "Trials (continued)"
        } else {
            "Trials"
        };
        let mut table = WordTable::new(caption, &headings, headings.len());
        for (trial, (name, _)) in trials.iter().enumerate() {
            let cells = piece.iter().map(|(_, cells)| cells[trial].clone());
            // With many factors, most trials have none of those in one piece.
            if cells.clone().any(|cell| cell != "–") || place == 0 {
                table.add([name.clone()].into_iter().chain(cells).collect());
            }
        }
        page.words(&table);
    }
    let pairs = || {
        trials
            .iter()
            .zip(&factors.trials)
            .filter(|(short, long)| short.0 != long.0)
    };
    if pairs().next().is_some() {
        let mut renamed = WordTable::new("Names", &["Trial", "Its name in the job"], 2);
        for (short, long) in pairs() {
            renamed.add(vec![short.0.clone(), long.0.clone()]);
        }
        page.folded("The trials' full names", |page| page.words(&renamed));
    }
}
