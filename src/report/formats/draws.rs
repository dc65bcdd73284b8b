//! A posterior's draws as the table that a job's `draws` takes.

use super::csv::{line, spreadsheet_safe};
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::{Error, Result, select};
use crate::report::{axes, posterior};

/// CSV with a row for each draw of each of `trials`, or of all. Each trial is a set.
///
/// The columns are headed by the keys that they are values of. The abundance is that in
/// `history.year`, as a trial set takes it, and `k` is there for a job that would rather have that.
pub(crate) fn draws(archive: &Archive, trials: &[String]) -> Result<String> {
    if archive.provenance.kind != "assessment" || !posterior::is_in(archive) {
        let name = archive.path.display();
        return Err(Error::Input(format!(
            "--draws needs a Bayesian assessment, and {name} is none"
        )));
    }
    let mut columns = vec![("history.abundance", "final_abundance_1plus"), ("k", "k")];
    for variable in &archive.schema.variables {
        if let Some(key) = variable.name.strip_prefix("drawn_")
            && !key.starts_with("data.")
            && !["history.abundance", "history.k"].contains(&key)
        {
            columns.push((key, &variable.name));
        }
    }
    let values = columns
        .iter()
        .map(|(_, name)| archive.values(name)?.undamaged());
    let values: Vec<_> = values.collect::<Result<_>>()?;
    let headings = ["set", "draw"]
        .into_iter()
        .chain(columns.iter().map(|(key, _)| *key));
    let mut text = line(headings.map(spreadsheet_safe).collect());
    let names = axes::names(archive, TRIAL);
    for trial in select(
        "trial",
        trials,
        &Vec::from_iter(names.iter().map(String::as_str)),
    )? {
        let by_column: Vec<Vec<f64>> = values
            .iter()
            .map(|own| own.at(&[trial]))
            .collect::<Result<_>>()?;
        for draw in 0..archive.schema.size(REPLICATE) {
            let number = |own: &Vec<f64>| {
                if own[draw].is_nan() {
                    String::new()
                } else {
                    own[draw].to_string()
                }
            };
            let labels = [spreadsheet_safe(&names[trial]), draw.to_string()];
            text += &line(
                labels
                    .into_iter()
                    .chain(by_column.iter().map(number))
                    .collect(),
            );
        }
    }
    Ok(text)
}
