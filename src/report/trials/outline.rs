//! The sections of a trial set's report, in order. Those that only show tables are written here.

use super::results::Results;
use super::{performance, precision, trajectories, verdicts};
use crate::archive::Archive;
use crate::archive::schema::TRIAL;
use crate::error::Result;
use crate::management::statistics::SHORT_TERM;
use crate::report::axes::{HUNT, SLA, STOCK, YEAR, described, names};
use crate::report::common_sections::introduction;
use crate::report::figure::colour;
use crate::report::page::{Page, WordTable};
use crate::report::posterior;
use crate::report::tables::{Column, Table, titled};
use crate::report::text::counted;

/// Writes all but the provenance. `tables` are all that the archive has.
pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let named = names(archive, STOCK).into_iter().enumerate().map(Some);
    let stocks = named.chain(archive.schema.axis(STOCK).is_none().then_some(None));
    let by_stock: Vec<Results> = stocks
        .map(|own| Results::new(archive, tables, own))
        .collect::<Result<_>>()?;
    for (axis, word) in [(TRIAL, "Trial"), (SLA, "SLA"), (STOCK, "Stock")] {
        page.filter_by(axis, word, names(archive, axis));
    }
    verdicts::section(page, archive, tables)?;
    what_was_run(page, archive);
    for_each_stock(page, &by_stock, |page, results| {
        performance::summary(page, results);
        performance::trade_off(page, results)
    })?;
    hunts(page, archive, tables)?;
    for_each_stock(page, &by_stock, |page, results| {
        performance::statistics(page, results)?;
        trajectories::under_management(page, results)?;
        page.section(&results.heading("Tables"));
        performance_tables(page, &results.table);
        precision::enough_replicates(page, results);
        precision::differences(page, results)
    })?;
    if posterior::is_in(archive) {
        posterior::section(page, archive, tables, "posterior_abundance_1plus")?;
    }
    conditioning(page, tables);
    for_each_stock(page, &by_stock, trajectories::before_management)
}

fn for_each_stock(
    page: &mut Page,
    by_stock: &[Results],
    fill: fn(&mut Page, &Results) -> Result<()>,
) -> Result<()> {
    for results in by_stock {
        let name = results.stock.as_ref().map_or("", |(_, name)| name);
        page.about(STOCK, name, |page| fill(page, results))?;
    }
    Ok(())
}

/// What each of several hunts gets.
fn hunts(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let Some(of_all) = titled(tables, "Hunts") else {
        return Ok(());
    };
    for hunt in names(archive, HUNT) {
        page.section(&format!("Hunt {hunt}"));
        let table = of_all.at(HUNT, &hunt);
        performance::intervals(page, &table, &names(archive, TRIAL), &names(archive, SLA))?;
        performance_tables(page, &table);
    }
    Ok(())
}

fn what_was_run(page: &mut Page, archive: &Archive) {
    let slas = described(archive, SLA);
    // The axis also has the year that follows the last catch.
    let years = archive.schema.size(YEAR) - 1;
    let what = format!(
        "A test of {} over {}",
        counted(slas.len(), "Strike Limit Algorithm"),
        counted(years, "year")
    );
    introduction(page, archive, &what);
    let mut table = WordTable::new("SLAs", &["SLA", "Description"], 2);
    for (sla, (name, description)) in slas.iter().enumerate() {
        table.add_with_key(colour(sla), vec![name.clone(), description.clone()]);
    }
    page.words(&table);
}

fn performance_tables(page: &mut Page, table: &Table) {
    page.paragraph(
        "Percentiles over the replicates. `strikelimit table --format csv` gives them in full \
         precision, with their Monte Carlo intervals.",
    );
    let full_term = table.columns_where(|column| !column.is_short_term());
    page.table(&table.narrowed(&full_term));
    let short_term = table.columns_where(Column::is_short_term);
    if !short_term.is_empty() {
        let summary = format!("The same statistics after {SHORT_TERM} years");
        page.folded(&summary, |page| page.table(&table.narrowed(&short_term)));
    }
}

fn conditioning(page: &mut Page, tables: &[Table]) {
    page.section("Conditioning");
    page.paragraph(
        "Each replicate is brought from its unhunted past to the start of management. One that \
         cannot meet its target is drawn again, so many redraws mean that the target leaves out \
         some histories. Among the parameters, MSY and its rates and levels are those of a \
         constant environment.",
    );
    for title in [
        "Conditioned stocks",
        "Conditioning",
        "Drawn parameters",
        "Parameters",
    ] {
        if let Some(table) = titled(tables, title) {
            page.table(table);
        }
    }
}
