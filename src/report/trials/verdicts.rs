//! The section that a trial set's report opens with: which SLAs are acceptable, and where not.

use super::results::{CATCH, sla_of};
use crate::archive::Archive;
use crate::error::Result;
use crate::report::axes::{SLA, names};
use crate::report::figure::colour;
use crate::report::page::{Page, WordTable};
use crate::report::tables::verdicts::{VERDICTS, criteria_of};
use crate::report::tables::{Cell, MEDIAN, Table, titled};

/// It is left out if the job has no criteria.
pub(super) fn section(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    let Some(verdicts) = titled(tables, VERDICTS) else {
        return Ok(());
    };
    page.section(VERDICTS);
    let mut headings = vec!["SLA".to_string(), "Meets all".into()];
    headings.extend(
        verdicts
            .columns
            .iter()
            .map(|own| format!("Trials that meet {}", own.description)),
    );
    headings.push("Median catch, mean over trials".into());
    let mut table = WordTable::new("Which SLAs are acceptable", &headings, 2);
    for (sla, name) in names(archive, SLA).iter().enumerate() {
        let rows = || verdicts.rows.iter().filter(|row| sla_of(row) == name);
        let judged = |column: usize| {
            rows()
                .map(move |row| row.cells[column][0])
                .filter(|cell| !cell.value.is_nan())
        };
        let all = || (0..verdicts.columns.len()).flat_map(judged);
        let least = |of: fn(Cell) -> f64| all().map(of).fold(1.0, f64::min);
        let overall = Cell {
            value: least(|own| own.value),
            lower: least(|own| own.lower),
            upper: least(|own| own.upper),
        };
        let mut texts = vec![name.clone(), overall.verdict()];
        for column in 0..verdicts.columns.len() {
            let met = judged(column).filter(|cell| cell.value > 0.0).count();
            texts.push(format!("{met} of {}", judged(column).count()));
        }
        texts.push(mean_catch(tables, name).map_or("–".into(), |catch| format!("{catch:.1}")));
        table.add_with_key(colour(sla), texts);
    }
    page.words(&table);
    for criterion in criteria_of(archive)? {
        page.paragraph(&format!(
            "A trial meets {} if {}.",
            criterion.name,
            criterion.words()
        ));
    }
    page.table(verdicts);
    Ok(())
}

/// The medians of several stocks are added up.
fn mean_catch(tables: &[Table], sla: &str) -> Option<f64> {
    let table = titled(tables, "Performance")?;
    let column = table.column(CATCH.statistic)?;
    let rows = table.rows.iter().filter(|row| sla_of(row) == sla);
    let trials = table
        .rows
        .chunk_by(|one, next| one.labels[0] == next.labels[0]);
    Some(rows.map(|row| row.cells[column][MEDIAN].value).sum::<f64>() / trials.count() as f64)
}
