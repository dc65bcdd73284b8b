//! A table of numbers, and the ways to cut it into smaller ones. It knows nothing of formats.

use super::cell::Cell;
use crate::archive::schema::{Listed, Summary};
use crate::management::statistics::Statistic;
use crate::report::axes::{HUNT, RATE, SLA, STOCK};

/// Some variables that share their axes, summarised over the replicates.
#[derive(Clone)]
pub(crate) struct Table {
    /// Its caption, by which a report also finds it.
    pub title: String,
    /// The names of the axes that label the rows.
    pub axes: Vec<String>,
    /// One for each variable.
    pub columns: Vec<Column>,
    /// One for each combination of places along the axes. The last axis changes fastest.
    pub rows: Vec<Row>,
}

/// One variable of a table. In each row it has a cell for each percentile, or else one cell.
#[derive(Clone)]
pub(crate) struct Column {
    /// The variable's name in the archive.
    pub name: String,
    /// Its heading.
    pub description: String,
    /// "1" if it has none.
    pub units: String,
    /// What its cells say of the replicates.
    pub summary: Summary,
    /// On which occasions it is shown.
    pub listed: Listed,
    /// Empty unless the summary is by percentiles.
    pub percentiles: Vec<f64>,
    /// Whether its cells say if a criterion is met.
    pub holds_verdicts: bool,
}

/// One combination of places, such as a trial and an SLA.
#[derive(Clone)]
pub(crate) struct Row {
    /// One for each of the table's axes.
    pub labels: Vec<String>,
    /// By column, then by percentile.
    pub cells: Vec<Vec<Cell>>,
}

/// The table with exactly this title, if there is one.
pub(crate) fn titled<'a>(tables: &'a [Table], title: &str) -> Option<&'a Table> {
    tables.iter().find(|table| table.title == title)
}

impl Table {
    /// The place of the column that holds this variable, if there is one.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    /// The places of the columns that pass a test.
    pub(crate) fn columns_where(&self, passes: impl Fn(&Column) -> bool) -> Vec<usize> {
        (0..self.columns.len())
            .filter(|&place| passes(&self.columns[place]))
            .collect()
    }

    /// A copy without the columns that are listed only on request.
    pub(crate) fn usual(&self) -> Table {
        self.narrowed(&self.columns_where(Column::is_usual))
    }

    /// A copy with only the columns at these places.
    pub(crate) fn narrowed(&self, columns: &[usize]) -> Table {
        let narrowed_row = |row: &Row| Row {
            labels: row.labels.clone(),
            cells: picked(&row.cells, columns),
        };
        Table {
            title: self.title.clone(),
            axes: self.axes.clone(),
            columns: picked(&self.columns, columns),
            rows: self.rows.iter().map(narrowed_row).collect(),
        }
    }

    /// A copy of the rows that have this label on an axis, without that axis. The title names it.
    pub(crate) fn at(&self, axis: &str, label: &str) -> Table {
        let Some(place) = self.axes.iter().position(|own| own == axis) else {
            return self.clone();
        };
        let mut part = self.clone();
        part.title += &format!(", {axis} {label}");
        part.axes.remove(place);
        part.rows
            .retain_mut(|row| row.labels.remove(place) == label);
        part
    }

    /// The table as people read it: a part for each SLA, as in Punt & Breiwick's Table 3, or for
    /// each yield curve. The labels that a part's rows share move into its title.
    pub(crate) fn parts(&self) -> Vec<Table> {
        let parts = self.labelled_parts().into_iter();
        parts.map(|(_, part)| part).collect()
    }

    /// Those parts, each after the axes and the labels that have moved into its title.
    pub(crate) fn labelled_parts(&self) -> Vec<(Vec<(&str, &str)>, Table)> {
        if self.axes.len() == 2 && self.columns.iter().any(|column| column.holds_verdicts) {
            let by_criterion = (0..self.columns.len()).map(|column| self.verdicts_on(column));
            let judged = by_criterion.filter(|part| !part.rows.is_empty());
            return judged.map(|part| (Vec::new(), part)).collect();
        }
        let in_title = self.axes_that_name_parts();
        let in_rows: Vec<usize> = (0..self.axes.len())
            .filter(|axis| !in_title.contains(axis))
            .collect();
        let mut parts: Vec<(Vec<(&str, &str)>, Table)> = Vec::new();
        for whole in &self.rows {
            let title = self.title_of_part(whole, &in_title);
            let row = Row {
                labels: picked(&whole.labels, &in_rows),
                cells: whole.cells.clone(),
            };
            if let Some((_, part)) = parts.iter_mut().rfind(|(_, part)| part.title == title) {
                part.rows.push(row);
                continue;
            }
            let moved = in_title
                .iter()
                .map(|&axis| (&*self.axes[axis], &*whole.labels[axis]));
            let part = Table {
                title,
                axes: picked(&self.axes, &in_rows),
                columns: self.columns.clone(),
                rows: vec![row],
            };
            parts.push((moved.collect(), part));
        }
        parts
    }

    /// One criterion's verdicts, with a row for each of its trials and a column for each SLA.
    fn verdicts_on(&self, criterion: usize) -> Table {
        let heading = &self.columns[criterion];
        let by_trial = || {
            self.rows
                .chunk_by(|one, next| one.labels[0] == next.labels[0])
        };
        let column = |row: &Row| Column {
            description: row.labels[1].clone(),
            ..heading.clone()
        };
        let row = |rows: &[Row]| Row {
            labels: vec![rows[0].labels[0].clone()],
            cells: rows
                .iter()
                .map(|row| row.cells[criterion].clone())
                .collect(),
        };
        Table {
            title: format!(
                "Meets {} (? marks a verdict within Monte Carlo error)",
                heading.description
            ),
            axes: vec![self.axes[0].clone()],
            columns: by_trial().take(1).flatten().map(column).collect(),
            rows: by_trial()
                .map(row)
                .filter(|row| !row.cells[0][0].value.is_nan())
                .collect(),
        }
    }

    fn axes_that_name_parts(&self) -> Vec<usize> {
        let place_of = |name: &str| self.axes.iter().position(|axis| axis == name);
        match place_of(RATE) {
            // A curve runs along the rates, so all the axes before them say which curve it is.
            Some(rate) => (0..rate).collect(),
            None if place_of(SLA).is_none() => Vec::new(),
            None => [SLA, STOCK, HUNT]
                .into_iter()
                .filter_map(place_of)
                .collect(),
        }
    }

    fn title_of_part(&self, row: &Row, in_title: &[usize]) -> String {
        let mut title = self.title.clone();
        for &axis in in_title {
            let word = match self.axes[axis].as_str() {
                SLA => "SLA",
                name => name,
            };
            title += &format!(", {word} {}", row.labels[axis]);
        }
        title
    }
}

fn picked<T: Clone>(items: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| items[place].clone()).collect()
}

impl Column {
    /// Whether it is shown without being asked for.
    pub(crate) fn is_usual(&self) -> bool {
        self.listed > Listed::OnRequest
    }

    /// Whether its values are pure numbers, such as ratios.
    pub(crate) fn is_unitless(&self) -> bool {
        self.units == "1"
    }

    /// Whether it holds a performance statistic of the first years alone.
    pub(crate) fn is_short_term(&self) -> bool {
        Statistic::named(&self.name).is_some_and(|statistic| statistic.is_short_term())
    }

    /// Some words with the column's units after them in brackets, if it has any.
    pub(crate) fn with_units(&self, words: &str) -> String {
        if self.is_unitless() {
            words.into()
        } else {
            format!("{words} ({})", self.units)
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    fn table(axes: &[&str], rows: &[&[&str]]) -> Table {
        let owned = |texts: &[&str]| texts.iter().map(|text| text.to_string()).collect();
        let row = |labels: &&[&str]| Row {
            labels: owned(labels),
            cells: Vec::new(),
        };
        Table {
            title: "Title".into(),
            axes: owned(axes),
            columns: Vec::new(),
            rows: rows.iter().map(row).collect(),
        }
    }

    #[test]
    fn a_trial_set_has_a_part_for_each_sla() {
        let rows: [&[&str]; 3] = [&["1a", "pbr"], &["1a", "ml"], &["1b", "pbr"]];
        let parts = table(&["trial", "sla"], &rows).parts();
        assert_eq!(parts.len(), 2);
        assert_eq!(parts[0].title, "Title, SLA pbr");
        assert_eq!(parts[0].axes, ["trial"]);
        assert_eq!(parts[0].rows[1].labels, ["1b"]);
    }

    #[test]
    fn a_yield_job_has_a_part_for_each_curve() {
        let parts = table(&["trial", "harvest", "rate"], &[&["a", "1+", "0.01"]]).parts();
        assert_eq!(parts[0].title, "Title, trial a, harvest 1+");
        assert_eq!(parts[0].rows[0].labels, ["0.01"]);
    }
}
