//! The report of an estimation job.

use super::bands::{self, names, titled};
use super::page::Page;
use super::tables::Table;
use crate::archive::Archive;

use crate::error::Result;

pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    page.introduce(archive, "Cooke's experiment on estimating MSYR and MSYL");
    page.paragraph("Each replicate is one series of yearly estimates of a recovering stock, fitted by both models. Fits that end on a bound, or fail to converge, are counted, and their estimates stay in the percentiles.");
    let Some(table) = titled(tables, "Estimates") else {
        return Ok(());
    };
    page.section("Estimates beside the truth");
    let columns: Vec<usize> = ["msyr", "msyl", "on_bound"]
        .iter()
        .filter_map(|name| table.column(name))
        .collect();
    let truths = ["true_msyr", "true_msyl"].map(|name| table.column(name));
    for figure in bands::intervals(table, &columns, &names(archive, "fit"), &truths) {
        page.figure(
            "estimates",
            "Medians, with the 5th to 95th percentiles. Rings mark the truth.",
            &figure,
        )?;
    }
    page.section("Tables");
    page.table(&table.usual());
    Ok(())
}
