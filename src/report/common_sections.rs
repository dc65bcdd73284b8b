//! The first and the last section of every report: what was run, and how to run it again.

use super::factors;
use super::page::{Page, WordTable};
use super::text::counted;
use crate::archive::Archive;
use crate::archive::schema::{Checksum, REPLICATE, TRIAL};

/// Opens the page with the size of the job, and what sets its trials apart. `what`
/// is a noun phrase that begins the first sentence.
pub(crate) fn introduction(page: &mut Page, archive: &Archive, what: &str) {
    page.section("What was run");
    let trial_count = archive.schema.size(TRIAL);
    let trials = counted(trial_count, "trial");
    let replicates = counted(archive.schema.size(REPLICATE), "replicate");
    let of_each = if trial_count > 1 { " of each" } else { "" };
    page.paragraph(&format!("{what}: {trials}, with {replicates}{of_each}."));
    let job: toml::Table = archive.provenance.job.parse().unwrap_or_default();
    let description = job.get("description").and_then(toml::Value::as_str);
    for paragraph in description.iter().flat_map(|text| text.split("\n\n")) {
        page.paragraph(paragraph.trim());
    }

    factors::table(page, archive);
}

/// Closes the page with what made the archive, and the commands that check it and make it afresh.
pub(crate) fn provenance(page: &mut Page, archive: &Archive) {
    page.section("Provenance");
    let made = &archive.provenance;
    let file_name = archive.path.file_name().unwrap_or_default();
    let file_name = file_name.to_string_lossy();
    let mut table = WordTable::new("The archive", &["Item", "Value"], 2);
    for (item, value) in [
        ("Archive", file_name.to_string()),
        ("Made by", format!("strikelimit {}", made.program_version)),
        ("Format version", made.format_version.to_string()),
        ("Stream version", made.stream_version.to_string()),
        ("SHA-256 of the job", Checksum::of_text(&made.job)),
    ] {
        table.add(vec![item.into(), value]);
    }
    page.words(&table);
    page.paragraph(
        "The archive holds its whole job, data included. The first command recomputes every \
         number and compares; the other two make the archive afresh.",
    );
    let argument = shell_argument(&file_name);
    page.preformatted(&format!(
        "strikelimit verify {argument}\n\
         strikelimit job {argument} > again.toml\n\
         strikelimit run again.toml -o again.h5"
    ));
    page.folded("The resolved job", |page| page.preformatted(&made.job));
}

/// A file's name, written so that a shell passes it whole and a command takes it for no option.
fn shell_argument(file_name: &str) -> String {
    let folder = if file_name.starts_with('-') { "./" } else { "" };
    let path = format!("{folder}{file_name}");
    shlex::try_quote(&path).unwrap_or_default().into_owned()
}
