//! Long tables of catches, which have several rows a year: one for each sex, area or hunt.
//!
//! Rows are summed only if a column says that they are parts of the catch. Otherwise they may be
//! rival figures for it, or be of other species, and the user is asked.

use super::body::says_total;
use super::layout::{Layout, is_same, quoted};
use super::roles::{Role, is_among, simplified};
use super::rows::{Row, Rows};
use crate::error::Result;
use std::collections::{BTreeMap, BTreeSet};

/// The headings under which each row is a part of its year's catch.
const PARTS: &str = "area subarea smallarea region zone ground location locality site village \
    settlement community station hunt fishery fleet operation expedition vessel nation country \
    month season gear";

fn is_of_parts(heading: &str, layout: &Layout) -> bool {
    // Labels that the job lists are meant to be taken together.
    let filtered = layout.filters.iter().map(|(heading, _)| heading);
    let mut named = layout.sum_over.iter().chain(filtered);
    is_among(&simplified(heading), PARTS) || named.any(|own| is_same(heading, own))
}

/// Leaves out the rows that sum up others of their year, and refuses rows that cannot be summed.
pub(super) fn prepare_to_sum(table: &mut Rows, layout: &Layout) -> Result<()> {
    let headings = &table.label_headings;
    if let Some(absent) =
        (layout.sum_over.iter()).find(|own| !headings.iter().any(|h| is_same(h, own)))
    {
        let message = crate::error::unknown("heading", absent, headings.iter().map(String::as_str));
        return Err(table
            .origin
            .error(format!("{}.sum_over: {message}", layout.key)));
    }
    let parts: Vec<usize> = (0..headings.len())
        .filter(|&c| is_of_parts(&headings[c], layout))
        .collect();
    let mut subtotals = BTreeSet::new();
    let mut summed_over = BTreeSet::new();
    let mut start = 0;
    for year in table.rows.chunk_by(|a, b| a.year == b.year) {
        if year.len() > 1 {
            refuse_twins(table, layout, year, &parts)?;
            subtotals.extend(find_subtotals(table, layout, year, &parts)?.map(|own| start + own));
            let varies = |&&column: &&usize| {
                year.iter()
                    .any(|row| row.labels[column] != year[0].labels[column])
            };
            summed_over.extend(parts.iter().filter(varies));
        }
        start += year.len();
    }
    table.leave_out("the sum of its year's other rows", |place, _| {
        subtotals.contains(&place)
    });
    for column in summed_over {
        let heading: &String = &table.label_headings[column];
        let remark = format!(
            "each year is summed over {heading} ({})",
            table.labels_in(column).0
        );
        let mut named = layout
            .sum_over
            .iter()
            .chain(layout.filters.iter().map(|own| &own.0));
        if !named.any(|own| is_same(heading, own)) {
            let choice = table.how_to_choose(layout, &table.rows[0], column);
            table.warn(format!(
                "{remark}; sum_over = {} confirms that, or {choice}",
                quoted(heading)
            ));
        }
        table.account.remarks.push(remark);
    }
    Ok(())
}

/// Refuses two rows of one year that are of the same sex and part.
fn refuse_twins(table: &Rows, layout: &Layout, year: &[Row], parts: &[usize]) -> Result<()> {
    let mut seen = BTreeMap::new();
    for row in year {
        let labels: Vec<&str> = parts
            .iter()
            .map(|&column| row.labels[column].as_str())
            .collect();
        let Some(first) = seen.insert((row.sex, labels), row) else {
            continue;
        };
        let mut columns = 0..table.label_headings.len();
        let differing = columns.find(|&column| first.labels[column] != row.labels[column]);
        let error = table.twins(layout, [first, row], "merge them, or remove one");
        return Err(
            match differing.map(|column| quoted(&table.label_headings[column])) {
                Some(heading) => error.reworded(|text| {
                    text.replacen(
                        '\n',
                        &format!(". To sum them it is sum_over = {heading}\n"),
                        1,
                    )
                }),
                None => error,
            },
        );
    }
    Ok(())
}

/// The places of the rows that are labelled as totals, such as "All areas", beside other rows.
fn find_subtotals(
    table: &Rows,
    layout: &Layout,
    year: &[Row],
    parts: &[usize],
) -> Result<impl Iterator<Item = usize>> {
    let is_total_in = |row: &Row, column: usize| says_total(&row.labels[column]);
    let mut subtotals = Vec::new();
    for (place, row) in year.iter().enumerate() {
        let Some(column) = parts.iter().copied().find(|&c| is_total_in(row, c)) else {
            continue;
        };
        let is_covered = |other: &&Row| {
            let agrees = |&c: &usize| is_total_in(row, c) || other.labels[c] == row.labels[c];
            let is_of_all_sexes = matches!(row.sex, Some(Role::Total | Role::Unknown))
                && !year
                    .iter()
                    .any(|own| own.sex == row.sex && !is_total_in(own, column));
            (other.sex == row.sex || is_of_all_sexes)
                && parts.iter().all(|c| agrees(c) && !is_total_in(other, *c))
        };
        let covered: Vec<&Row> = year.iter().filter(is_covered).collect();
        let adds_up = |&role: &Role| {
            let sum: f64 = covered
                .iter()
                .filter_map(|own| own.values.given(role))
                .sum();
            row.values
                .given(role)
                .is_none_or(|total| (total - sum).abs() < 0.51)
        };
        match covered.first() {
            None => {}
            Some(_) if table.roles.iter().all(adds_up) => subtotals.push(place),
            Some(other) => {
                let (label, choice) = (
                    &row.labels[column],
                    table.how_to_choose(layout, other, column),
                );
                let message =
                    format!("{label:?} is not the sum of the other rows; mend it, or {choice}");
                return Err(table.fault(row, message));
            }
        }
    }
    Ok(subtotals.into_iter())
}
