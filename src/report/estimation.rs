//! The report of an estimation job: what each fit makes of MSYR and MSYL, beside the truth.

use super::axes::names;
use super::common_sections::introduction;
use super::intervals::{self, Plotted};
use super::page::Page;
use super::tables::{Table, titled};
use crate::archive::Archive;
use crate::error::Result;

/// The variables that are drawn, each with the one that holds its true value.
const DRAWN: [(&str, Option<&str>); 3] = [
    ("msyr", Some("true_msyr")),
    ("msyl", Some("true_msyl")),
    ("on_bound", None),
];

/// Writes all but the provenance. `tables` are all that the archive has.
pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let what = "Cooke's experiment on estimating MSYR and MSYL";
    introduction(page, archive, what);
    page.paragraph(
        "Each replicate is one series of yearly estimates of a recovering stock, fitted by both \
         models. Fits that end on a bound, or fail to converge, are counted, and their estimates \
         stay in the percentiles.",
    );
    let Some(table) = titled(tables, "Estimates") else {
        return Ok(());
    };

    page.section("Estimates beside the truth");
    let mut plotted = Vec::new();
    for (name, truth) in DRAWN {
        if let Some(column) = table.column(name) {
            let truth = truth.and_then(|truth| table.column(truth));
            plotted.push(Plotted { column, truth });
        }
    }
    let caption = "Medians, with the 5th to 95th percentiles. Rings mark the truth.";
    for figure in intervals::figures(table, &plotted, &names(archive, "fit")) {
        page.figure("estimates", caption, &figure)?;
    }

    page.section("Tables");
    page.table(&table.usual());
    Ok(())
}
