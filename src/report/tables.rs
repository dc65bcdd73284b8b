//! Reduces an archive's replicates to tables, a row at a time.

use crate::archive::Archive;
use crate::archive::schema::{Axis, Listed, Listing, REPLICATE, Summary, TRIAL, Variable};
use crate::error::{Error, Result, select};
use crate::fitting::conversion::Conversion;
use crate::management::statistics::Statistic;
use crate::math::quantile::{Sample, share_interval};

/// Which rows and columns are wanted.
#[derive(Clone)]
pub(crate) struct Query {
    pub trials: Vec<String>,
    pub slas: Vec<String>,
    /// If any are named, `least_listed` does not apply.
    pub statistics: Vec<String>,
    pub least_listed: Listed,
    pub percentiles: Vec<f64>,
    pub iwc_ranks: bool,
}

impl Query {
    pub(crate) fn of(least_listed: Listed) -> Self {
        Self {
            trials: vec![],
            slas: vec![],
            statistics: vec![],
            least_listed,
            percentiles: vec![5.0, 50.0, 95.0],
            iwc_ranks: false,
        }
    }
}

/// A value with its 95% Monte Carlo interval. Any of them may be NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub name: String,
    pub description: String,
    pub units: String,
    pub summary: Summary,
    pub listed: Listed,
    /// Empty unless the summary is by percentiles.
    pub percentiles: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub labels: Vec<String>,
    /// By column, then by percentile.
    pub cells: Vec<Vec<Cell>>,
}

#[derive(Clone)]
pub(crate) struct Table {
    pub title: String,
    pub axes: Vec<String>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

impl Cell {
    pub(crate) fn exact(value: f64) -> Self {
        Self {
            value,
            lower: f64::NAN,
            upper: f64::NAN,
        }
    }
}

/// The mean, with the normal 95% interval.
pub(crate) fn mean_cell(values: &[f64]) -> Cell {
    let (count, mean) = (
        values.len() as f64,
        values.iter().sum::<f64>() / values.len() as f64,
    );
    let half = 1.96
        * (values
            .iter()
            .map(|value| (value - mean) * (value - mean))
            .sum::<f64>()
            / (count - 1.0)
            / count)
            .sqrt();
    Cell {
        value: mean,
        lower: mean - half,
        upper: mean + half,
    }
}

fn reduce(mut values: Vec<f64>, summary: Summary, query: &Query) -> Vec<Cell> {
    values.retain(|value| !value.is_nan());
    let cell = |value, (lower, upper)| Cell {
        value,
        lower,
        upper,
    };
    match summary {
        Summary::Percentiles => {
            let sample = Sample::new(values);
            let value = |percent| {
                if query.iwc_ranks {
                    sample.iwc_percentile(percent)
                } else {
                    sample.percentile(percent)
                }
            };
            query
                .percentiles
                .iter()
                .map(|&percent| cell(value(percent), sample.interval(percent)))
                .collect()
        }
        Summary::Mean => vec![mean_cell(&values)],
        Summary::Probability if (0.0..=1.0).contains(&mean_cell(&values).value) => {
            let share = mean_cell(&values).value;
            vec![cell(share, share_interval(share, values.len()))]
        }
        _ => vec![Cell::exact(values.first().copied().unwrap_or(f64::NAN))],
    }
}

fn chosen(axis: &Axis, query: &Query) -> Result<Vec<usize>> {
    let names: Vec<&str> = axis.names().iter().map(|pair| pair.0.as_str()).collect();
    match axis.name.as_str() {
        TRIAL => select("trial", &query.trials, &names),
        "sla" => select("SLA", &query.slas, &names),
        _ => Ok((0..axis.size()).collect()),
    }
}

fn build(archive: &Archive, members: &[(&Variable, &Listing)], query: &Query) -> Result<Table> {
    let axes: Vec<&Axis> = members[0]
        .0
        .axes
        .iter()
        .filter(|axis| *axis != REPLICATE)
        .filter_map(|axis| archive.schema.axis(axis))
        .collect();
    let mut places = vec![Vec::new()];
    for axis in &axes {
        let indices = chosen(axis, query)?;
        places = places
            .iter()
            .flat_map(|place| {
                indices
                    .iter()
                    .map(move |&index| [&place[..], &[index]].concat())
            })
            .collect();
    }
    let labelled = |place: &Vec<usize>| Row {
        labels: axes
            .iter()
            .zip(place)
            .map(|(axis, &index)| axis.label(index))
            .collect(),
        cells: Vec::new(),
    };
    let (mut rows, mut columns): (Vec<Row>, _) =
        (places.iter().map(labelled).collect(), Vec::new());
    for &(
        variable,
        &Listing {
            summary, listed, ..
        },
    ) in members
    {
        let values = archive.values(&variable.name)?.undamaged()?;
        let cells = places
            .iter()
            .map(|place| Ok(reduce(values.at(place)?, summary, query)))
            .collect::<Result<Vec<_>>>()?;
        if cells.iter().any(|cells| !cells[0].value.is_nan()) {
            rows.iter_mut()
                .zip(cells)
                .for_each(|(row, cells)| row.cells.push(cells));
            let Variable {
                name,
                description,
                units,
                ..
            } = variable.clone();
            let percentiles = if summary == Summary::Percentiles {
                query.percentiles.clone()
            } else {
                Vec::new()
            };
            columns.push(Column {
                name,
                description,
                units,
                summary,
                listed,
                percentiles,
            });
        }
    }
    rows.retain(|row| row.cells.iter().any(|cells| !cells[0].value.is_nan()));
    Ok(Table {
        title: members[0].1.table.clone(),
        axes: axes.iter().map(|axis| axis.name.clone()).collect(),
        columns,
        rows,
    })
}

/// The fitted MSYR(1+) and MSYR(mature) of each trial of a yield job that hunts both.
pub(crate) fn msyr_pairs(archive: &Archive) -> Result<Vec<(f64, f64)>> {
    let harvests = archive.schema.axis("harvest").map_or(&[][..], Axis::names);
    let place = |name: &str| harvests.iter().position(|harvest| harvest.0 == name);
    let (Some(one_plus), Some(mature)) = (place("1+"), place("mature")) else {
        return Ok(Vec::new());
    };
    let all = archive.values("fitted_msyr")?.at(&[])?;
    Ok(all
        .chunks(harvests.len())
        .map(|trial| (trial[one_plus], trial[mature]))
        .filter(|pair| !(pair.0 + pair.1).is_nan())
        .collect())
}

/// De la Mare & Miller's regression across the trials of an energetics job.
fn regression(archive: &Archive) -> Result<Option<Table>> {
    let Some((fit, errors)) = Conversion::fit(&msyr_pairs(archive)?) else {
        return Ok(None);
    };
    let terms = [
        ("linear", "Linear term", fit.linear),
        ("linear_se", "Its standard error", errors[0]),
        ("quadratic", "Quadratic term", fit.quadratic),
        ("quadratic_se", "Its standard error", errors[1]),
    ];
    let column = |&(name, description, _): &(&str, &str, f64)| Column {
        name: format!("regression_{name}"),
        description: description.into(),
        units: "1".into(),
        summary: Summary::Value,
        listed: Listed::Headline,
        percentiles: Vec::new(),
    };
    let cells = terms.iter().map(|term| vec![Cell::exact(term.2)]).collect();
    Ok(Some(Table {
        title: "Regression of fitted MSYR(mature) on MSYR(1+), through the origin".into(),
        axes: vec![TRIAL.into()],
        columns: terms.iter().map(column).collect(),
        rows: vec![Row {
            labels: vec!["all".into()],
            cells,
        }],
    }))
}

pub(crate) fn tables(archive: &Archive, query: &Query) -> Result<Vec<Table>> {
    if !query.slas.is_empty() && archive.schema.axis("sla").is_none() {
        return Err(Error::Input(format!(
            "--sla applies only to trial sets, and this archive's kind is {}",
            archive.provenance.kind
        )));
    }
    let listed: Vec<_> = archive
        .schema
        .variables
        .iter()
        .filter_map(|variable| Some((variable, variable.listing.as_ref()?)))
        .collect();
    // An IWC code, such as D1, stands for every statistic that bears it.
    let spelled_out = |word: &str| {
        let code = word.trim().to_uppercase();
        let bearers = listed.iter().filter(|pair| {
            Statistic::named(&pair.0.name).is_some_and(|known| known.iwc_code() == Some(&code))
        });
        let names: Vec<&str> = bearers.map(|pair| pair.0.name.as_str()).collect();
        if names.is_empty() {
            word.to_string()
        } else {
            names.join(",")
        }
    };
    let named = select(
        "statistic",
        &query
            .statistics
            .iter()
            .flat_map(|words| words.split(','))
            .map(spelled_out)
            .collect::<Vec<_>>(),
        &listed
            .iter()
            .map(|pair| pair.0.name.as_str())
            .collect::<Vec<_>>(),
    )?;
    let wanted: Vec<_> = named
        .into_iter()
        .map(|i| listed[i])
        .filter(|pair| !query.statistics.is_empty() || pair.1.listed >= query.least_listed)
        .collect();
    let mut titles: Vec<&String> = Vec::new();
    wanted.iter().for_each(|pair| {
        titles.extend(Some(&pair.1.table).filter(|title| !titles.contains(title)))
    });
    let mut tables = Vec::new();
    for title in titles {
        let members: Vec<_> = wanted
            .iter()
            .copied()
            .filter(|pair| pair.1.table == *title)
            .collect();
        tables
            .extend(Some(build(archive, &members, query)?).filter(|table| !table.rows.is_empty()));
        let is_whole = query.statistics.is_empty() && query.trials.is_empty();
        if is_whole
            && members.iter().any(|pair| pair.0.name == "fitted_msyr")
            && archive.schema.axis("demography_rate").is_some()
        {
            tables.extend(regression(archive)?);
        }
    }
    Ok(tables)
}

impl Table {
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    /// Without the columns that are listed only on request.
    pub(crate) fn usual(&self) -> Table {
        let is_usual = |column: &usize| self.columns[*column].listed > Listed::OnRequest;
        self.narrowed(&(0..self.columns.len()).filter(is_usual).collect::<Vec<_>>())
    }

    /// With only these columns.
    pub(crate) fn narrowed(&self, columns: &[usize]) -> Table {
        let row = |row: &Row| Row {
            labels: row.labels.clone(),
            cells: columns.iter().map(|&i| row.cells[i].clone()).collect(),
        };
        Table {
            title: self.title.clone(),
            axes: self.axes.clone(),
            columns: columns.iter().map(|&i| self.columns[i].clone()).collect(),
            rows: self.rows.iter().map(row).collect(),
        }
    }

    /// As people read it: a table for each SLA, as in Punt & Breiwick's Table 3, or for each yield curve.
    pub(crate) fn parts(&self) -> Vec<Table> {
        let has = |name: &str| self.axes.iter().position(|axis| axis == name);
        let splitting: Vec<usize> =
            has("rate").map_or(has("sla").into_iter().collect(), |rate| (0..rate).collect());
        let kept = |labels: &[String]| {
            labels
                .iter()
                .enumerate()
                .filter(|pair| !splitting.contains(&pair.0))
                .map(|pair| pair.1.clone())
                .collect()
        };
        let mut parts: Vec<Table> = Vec::new();
        for row in &self.rows {
            let named = |&i: &usize| {
                format!(
                    ", {} {}",
                    if self.axes[i] == "sla" {
                        "SLA"
                    } else {
                        &self.axes[i]
                    },
                    row.labels[i]
                )
            };
            let title = self.title.clone() + &splitting.iter().map(named).collect::<String>();
            let place = parts
                .iter()
                .rposition(|part| part.title == title)
                .unwrap_or_else(|| {
                    parts.push(Table {
                        title,
                        axes: kept(&self.axes),
                        columns: self.columns.clone(),
                        rows: Vec::new(),
                    });
                    parts.len() - 1
                });
            parts[place].rows.push(Row {
                labels: kept(&row.labels),
                cells: row.cells.clone(),
            });
        }
        parts
    }

    /// A column's cells as text, by row, all with the decimals that suit the largest.
    pub(crate) fn formatted(&self, column: usize) -> Vec<Vec<String>> {
        let values = || {
            self.rows
                .iter()
                .flat_map(|row| &row.cells[column])
                .map(|cell| cell.value)
                .filter(|value| value.is_finite())
        };
        let (largest, Column { summary, units, .. }) = (
            values().fold(0.0, |most: f64, value| most.max(value.abs())),
            &self.columns[column],
        );
        let decimals = match largest {
            _ if *summary == Summary::Value && values().all(|value| value.fract() == 0.0) => 0,
            1000.0.. => 0,
            100.0.. => 1,
            _ if units.starts_with("animals") => 2,
            10.0.. => 2 + usize::from(*summary == Summary::Value),
            0.2.. => 3 + usize::from(*summary == Summary::Value),
            _ if largest == 0.0 || *summary == Summary::Probability => 3,
            _ => 4,
        };
        let text = |cell: &Cell| match format!("{:.decimals$}", cell.value) {
            _ if cell.value.is_nan() => "-".to_string(),
            text if text.chars().all(|c| "-0.".contains(c)) => text.replace('-', ""),
            text => text,
        };
        self.rows
            .iter()
            .map(|row| row.cells[column].iter().map(text).collect())
            .collect()
    }
}

impl Column {
    /// Whether it holds a performance statistic of the first years alone.
    pub(crate) fn is_short_term(&self) -> bool {
        Statistic::named(&self.name).is_some_and(|statistic| statistic.is_short_term())
    }

    /// What stands over each of its cells.
    pub(crate) fn subheadings(&self) -> Vec<String> {
        match self.summary {
            Summary::Percentiles => self
                .percentiles
                .iter()
                .map(|percent| format!("{percent}%"))
                .collect(),
            Summary::Mean => vec!["mean".into()],
            Summary::Probability => vec!["share".into()],
            Summary::Value => vec![String::new()],
        }
    }
}
