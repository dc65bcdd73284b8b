//! Answers a query with tables. It reads one row's replicates at a time, to bound memory.

use super::cell::Cell;
use super::query::{Query, Tabled};
use super::table::{Column, Row, Table};
use super::{regression, verdicts};
use crate::archive::Archive;
use crate::archive::schema::{Axis, REPLICATE, Summary};
use crate::error::{Error, Result};
use crate::math::quantile::Sample;
use crate::report::axes::{SLA, STOCK};

/// The tables that `query` asks for, in the order of their first variables in the archive.
///
/// Rows, columns and tables without any value are left out. A name that the archive does not have
/// is an error, and so is a wanted variable that fails its checksum.
pub(crate) fn tables(archive: &Archive, query: &Query) -> Result<Vec<Table>> {
    if !query.slas.is_empty() && archive.schema.axis(SLA).is_none() {
        return Err(Error::Input(format!(
            "--sla applies only to trial sets, and this archive's kind is {}",
            archive.provenance.kind
        )));
    }
    if query.stocks.len() + query.hunts.len() > 0 && archive.schema.axis(STOCK).is_none() {
        let message = "--stock and --hunt apply only to a job that names its stocks";
        return Err(Error::Input(message.into()));
    }
    // The regression runs across all trials, so it has no place beside a selection.
    let wants_regression = query.statistics.is_empty() && query.trials.is_empty();
    let mut tables = Vec::new();
    for members in grouped_by_title(query.variables(&archive.schema)?) {
        let table = table_of(archive, &members, query)?;
        if !table.rows.is_empty() {
            tables.push(table);
        }
        let has_fitted_msyr = members
            .iter()
            .any(|member| member.name() == regression::FITTED_MSYR);
        if wants_regression && has_fitted_msyr && regression::applies_to(archive) {
            tables.extend(regression::table(archive)?);
        }
    }
    // A verdict is on all the statistics, stocks and hunts together.
    if query.statistics.len() + query.stocks.len() + query.hunts.len() == 0 {
        tables.extend(verdicts::table(archive, query)?);
    }
    Ok(tables)
}

fn grouped_by_title(variables: Vec<Tabled>) -> Vec<Vec<Tabled>> {
    let mut groups: Vec<Vec<Tabled>> = Vec::new();
    for member in variables {
        let title = &member.listing.table;
        match groups
            .iter_mut()
            .find(|group| group[0].listing.table == *title)
        {
            Some(group) => group.push(member),
            None => groups.push(vec![member]),
        }
    }
    groups
}

/// `members` share their title and their axes, and there is at least one.
fn table_of(archive: &Archive, members: &[Tabled], query: &Query) -> Result<Table> {
    let first = members[0];
    let axis_names = first.variable.axes.iter().filter(|axis| *axis != REPLICATE);
    let axes: Vec<&Axis> = axis_names
        .filter_map(|axis| archive.schema.axis(axis))
        .collect();
    let places = row_places(&axes, query)?;
    let mut rows: Vec<Row> = places.iter().map(|place| empty_row(&axes, place)).collect();
    let mut columns = Vec::new();
    for member in members {
        let values = archive.values(member.name())?.undamaged()?;
        let mut cells_by_row = Vec::new();
        for place in &places {
            cells_by_row.push(reduce(values.at(place)?, member.listing.summary, query));
        }
        if !has_any_value(&cells_by_row) {
            continue;
        }
        for (row, cells) in rows.iter_mut().zip(cells_by_row) {
            row.cells.push(cells);
        }
        columns.push(column_of(member, query));
    }
    rows.retain(|row| has_any_value(&row.cells));
    Ok(Table {
        title: first.listing.table.clone(),
        axes: axes.iter().map(|axis| axis.name.clone()).collect(),
        columns,
        rows,
    })
}

/// Every wanted combination of places along the axes. The last axis changes fastest.
fn row_places(axes: &[&Axis], query: &Query) -> Result<Vec<Vec<usize>>> {
    let mut places = vec![Vec::new()];
    for axis in axes {
        let wanted = query.places(axis)?;
        let mut longer = Vec::new();
        for place in &places {
            for &index in &wanted {
                longer.push([place.as_slice(), &[index]].concat());
            }
        }
        places = longer;
    }
    Ok(places)
}

fn empty_row(axes: &[&Axis], place: &[usize]) -> Row {
    let by_axis = axes.iter().zip(place);
    Row {
        labels: by_axis.map(|(axis, &index)| axis.label(index)).collect(),
        cells: Vec::new(),
    }
}

fn column_of(Tabled { variable, listing }: &Tabled, query: &Query) -> Column {
    let percentiles = if listing.summary == Summary::Percentiles {
        query.percentiles.clone()
    } else {
        Vec::new()
    };
    Column {
        name: variable.name.clone(),
        description: variable.description.clone(),
        units: variable.units.clone(),
        summary: listing.summary,
        listed: listing.listed,
        percentiles,
        holds_verdicts: false,
    }
}

/// The cells of one row and column. Replicates that have no value are left out.
fn reduce(mut replicates: Vec<f64>, summary: Summary, query: &Query) -> Vec<Cell> {
    replicates.retain(|value| !value.is_nan());
    let first = Cell::exact(replicates.first().copied().unwrap_or(f64::NAN));
    match summary {
        Summary::Percentiles => {
            let sample = Sample::new(replicates);
            let cell = |&percent| Cell::percentile(&sample, percent, query.iwc_ranks);
            query.percentiles.iter().map(cell).collect()
        }
        Summary::Mean => vec![Cell::mean(&replicates)],
        Summary::Probability => vec![Cell::share(&replicates).unwrap_or(first)],
        Summary::Value => vec![first],
    }
}

/// One percentile has a value only if all do, so the first cell of each group tells.
fn has_any_value(groups: &[Vec<Cell>]) -> bool {
    groups.iter().any(|cells| !cells[0].value.is_nan())
}
