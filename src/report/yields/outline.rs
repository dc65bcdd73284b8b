//! The sections of a yield job's report, in order, and where each of its tables goes.

use super::curves::Curves;
use super::{conversion, trajectories};
use crate::archive::Archive;
use crate::error::Result;
use crate::report::axes::RATE;
use crate::report::common_sections::introduction;
use crate::report::page::Page;
use crate::report::tables::{Table, titled};
use crate::report::text::counted;

// The titles of the tables that the section "Tables" does not simply list.
const CURVES: &str = "Yield curves";
const PEAKS: &str = "Maximum sustainable yield";
const CONDITIONING: &str = "Conditioning";

/// Writes all but the provenance. `tables` are all that the archive has.
pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let rates = counted(archive.schema.size(RATE), "constant harvest rate");
    introduction(page, archive, &format!("Yield at {rates}"));
    let by_rate = titled(tables, CURVES).filter(|table| table.axes.len() == 3);
    let peaks = titled(tables, PEAKS);

    page.section("Yield curves");
    if let Some(peaks) = peaks {
        page.table(peaks);
    }
    if let Some(by_rate) = by_rate {
        let curves = Curves {
            archive,
            by_rate,
            peaks,
        };
        curves.add_figures(page)?;
    }
    trajectories::section(page, archive)?;
    conversion::section(page, archive)?;

    page.section("Tables");
    for table in tables {
        if ![CURVES, PEAKS, CONDITIONING].contains(&table.title.as_str()) {
            page.table(table);
        }
    }
    if let Some(by_rate) = by_rate {
        let usual = by_rate.usual();
        page.folded("The curves, rate by rate", |page| page.table(&usual));
    }
    Ok(())
}
