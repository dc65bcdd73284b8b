//! From the bytes of a file to the rows that a job chooses from it, step by step.

use super::account::{Account, ReadColumn};
use super::body::{Body, Kind};
use super::columns::{self, Columns};
use super::layout::{Layout, is_same};
use super::roles::{self, Role};
use super::rows::{Row, Rows};
use super::table::{SplitLine, Table};
use super::values::{Numbers, Values};
use super::years::{self, Dated, SeasonRule};
use super::{file, number, search};
use crate::error::{Result, unknown};

/// Reads the wanted table from the bytes of the file that is called `name`.
pub(crate) fn read(name: &str, bytes: &[u8], layout: &Layout) -> Result<Rows> {
    let mut warnings = Vec::new();
    let sheets = file::sheets(name, bytes, layout.sheet.as_deref(), &mut warnings)?;
    let (table, columns) = search::choose(name, &sheets, layout, &mut warnings)?;
    for question in &columns.questions {
        warnings.push(table.fault(table.heading_line, question).to_string());
    }
    let mut reading = Reading {
        table: &table,
        columns: &columns,
        layout,
        account: opening_account(name, &table, &columns, layout),
        warnings,
    };
    let mut rows = reading.rows()?;
    reading.warn_of_years(&rows);
    reading.warn_of_unread_columns();
    let were_in_order = rows.is_sorted_by(|a, b| a.year < b.year);
    rows.sort_by_key(|row| row.year);

    let mut of_limits = [Role::Lower, Role::Upper, Role::Interval].into_iter();
    let heading = |column| table.heading(column).to_string();
    Ok(Rows {
        origin: table.origin.clone(),
        rows,
        were_in_order,
        roles: columns.by_role.keys().copied().collect(),
        label_headings: reading.label_columns().map(heading).collect(),
        confidence: of_limits.find_map(|role| roles::confidence_in(&heading(columns.of(role)?))),
        account: reading.account,
        warnings: reading.warnings,
    })
}

fn opening_account(name: &str, table: &Table, columns: &Columns, layout: &Layout) -> Account {
    let mut read = Vec::new();
    for (role, own) in &columns.by_role {
        read.extend(own.iter().map(|&column| ReadColumn {
            role: role.key(),
            column: column + 1,
            heading: table.heading(column).into(),
        }));
    }
    Account {
        key: layout.key.clone(),
        file: name.into(),
        sheet: table.sheet.map(String::from),
        line: table.first_line(),
        columns: read,
        ..Account::default()
    }
}

/// The sums of rows, to which a line of totals is compared.
#[derive(Clone, Copy, Default)]
struct Sums([f64; Role::COUNT]);

impl Sums {
    fn add(&mut self, values: &Values, roles: &[Role]) {
        for &role in roles {
            self.0[role as usize] += values.given(role).unwrap_or(0.0);
        }
    }

    /// Totals may have been rounded to whole animals.
    fn are(&self, totals: &Values, roles: &[Role]) -> bool {
        let agrees = |&role: &Role| {
            let total = totals.given(role);
            total.is_none_or(|total| (self.0[role as usize] - total).abs() < 0.51)
        };
        roles.iter().all(agrees)
    }
}

/// The reading of one table.
struct Reading<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns,
    layout: &'a Layout,
    account: Account,
    warnings: Vec<String>,
}

impl Reading<'_> {
    /// The columns that have a heading and no role.
    fn label_columns(&self) -> impl Iterator<Item = usize> {
        let is_label = |&c: &usize| !self.columns.is_taken(c) && !self.table.heading(c).is_empty();
        (0..self.table.headings.len()).filter(is_label)
    }

    fn warn_at(&mut self, row: &SplitLine, message: &str) {
        self.warnings
            .push(self.table.fault(Some(row.line), message).to_string());
    }

    /// The chosen rows, in the file's order.
    fn rows(&mut self) -> Result<Vec<Row>> {
        let table = self.table;
        let body = Body::new(table, self.layout, self.columns)?;
        let kinds = (0..table.lines.len()).map(|index| body.kind(index));
        let kinds: Vec<Kind> = kinds.collect::<Result<_>>()?;
        let mut dated = Vec::new();
        for (row, kind) in table.lines.iter().zip(&kinds) {
            if let Kind::Row(date) = kind {
                dated.push((row, *date));
            }
        }
        let lines: Vec<&SplitLine> = dated.iter().map(|(row, _)| *row).collect();
        let numbers = Numbers::new(table, self.columns, self.layout, &lines, &mut self.warnings)?;
        if numbers.decimal_mark == ',' {
            self.account
                .remarks
                .push("the decimal mark is a comma".into());
        }
        self.leave_out_totals_and_notes(&body, &kinds, &numbers)?;

        let rule = self.season_rule(&dated);
        let label_columns: Vec<usize> = self.label_columns().collect();
        let mut rows = Vec::new();
        for (row, year) in self.chosen(&dated, rule)? {
            let sex = self.columns.of(Role::Sex).map(|column| {
                let message = format!("{:?} is no sex; write F, M or U", row.text(column));
                Role::of_sex(row.text(column)).ok_or_else(|| table.fault(Some(row.line), message))
            });
            rows.push(Row {
                line: Some(row.line.quoted()),
                year,
                values: numbers.read(row)?,
                sex: sex.transpose()?,
                labels: label_columns.iter().map(|&c| row.text(c).into()).collect(),
            });
        }
        Ok(rows)
    }

    /// A total may be that of all the rows, of those above it, or of those since the last total.
    fn leave_out_totals_and_notes(
        &mut self,
        body: &Body,
        kinds: &[Kind],
        numbers: &Numbers,
    ) -> Result<()> {
        let roles = self.layout.subject.roles();
        let lines = || self.table.lines.iter().zip(kinds);
        let has_totals = kinds.iter().any(|kind| matches!(kind, Kind::Totals { .. }));
        // A row that the job does not choose may hold anything.
        let values_of = |row| numbers.read(row).unwrap_or_default();
        let [mut of_all, mut above, mut since_last] = [Sums::default(); 3];
        for (row, _) in lines().filter(|(_, kind)| has_totals && matches!(kind, Kind::Row(_))) {
            of_all.add(&values_of(row), roles);
        }
        for (row, kind) in lines() {
            let reason = match *kind {
                Kind::Row(_) if !has_totals => continue,
                Kind::Row(_) => {
                    let values = values_of(row);
                    above.add(&values, roles);
                    since_last.add(&values, roles);
                    continue;
                }
                Kind::Note => {
                    self.warn_at(row, "this is taken for a note, and is not read");
                    "a note"
                }
                Kind::Totals { is_labelled } => {
                    let sums = [of_all, above, std::mem::take(&mut since_last)];
                    let adds_up = |totals: Values| sums.iter().any(|own| own.are(&totals, roles));
                    let are_sums = numbers.read(&body.aligned(row)).is_ok_and(adds_up);
                    self.judge_totals(row, is_labelled, are_sums)?
                }
            };
            self.account.leave_out(row.line.number, reason);
        }
        Ok(())
    }

    /// Why a line with no year is left out. It is an error if that may be a row.
    fn judge_totals(
        &mut self,
        row: &SplitLine,
        is_labelled: bool,
        are_sums: bool,
    ) -> Result<&'static str> {
        // Where a year is written only once for several rows, the last could be the sum by chance.
        let sex = self.columns.of(Role::Sex).map(|column| row.text(column));
        let has_sex = matches!(sex.and_then(Role::of_sex), Some(Role::Female | Role::Male));
        if are_sums && (is_labelled || !has_sex) {
            return Ok("totals");
        }
        if !is_labelled {
            let message = "this row has no year, and is not the total of those above; give it one";
            return Err(self.table.fault(Some(row.line), message));
        }
        self.warn_at(
            row,
            "these totals are not the sums of the rows above, and are not used",
        );
        Ok("totals that are not the sums")
    }

    fn season_rule(&mut self, dated: &[(&SplitLine, Dated)]) -> SeasonRule {
        let rule = self.layout.season.unwrap_or(SeasonRule::Start);
        let season = dated
            .iter()
            .find(|(_, date)| matches!(date, Dated::Season(_)));
        let Some((row, date)) = season else {
            if self.layout.season.is_some() {
                let key = &self.layout.key;
                self.warnings.push(format!(
                    "{key}.season has no effect, as no year is a season"
                ));
            }
            return rule;
        };
        let text = row.text(self.columns.of(Role::Year).unwrap_or(0));
        let remark = format!("the season {text} counts as {}, and so on", date.year(rule));
        if self.layout.season.is_none() {
            let advice = self.layout.advice("season", "\"end\"");
            let message =
                format!("{remark}; \"start\" confirms that, or for the later year {advice}");
            self.warn_at(row, &message);
        }
        self.account.remarks.push(remark);
        rule
    }

    /// The column of each filter, with the labels that pass it. Each must be in that column.
    fn filters(&self) -> Result<Vec<(usize, &[String])>> {
        let table = self.table;
        let fault = |message: String| {
            table.fault(
                table.heading_line,
                format!("{}.where: {message}", self.layout.key),
            )
        };
        let mut filters = Vec::new();
        for (heading, labels) in &self.layout.filters {
            let Some(&column) = columns::headed(table, heading).first() else {
                let headings = table.headings.iter().map(String::as_str);
                return Err(fault(unknown("heading", heading, headings)));
            };
            if Some(column) == self.columns.of(Role::Year) {
                let advice = self.layout.advice("years", "[1950, 1999]");
                return Err(fault(format!(
                    "this cannot choose years; for a range, {advice}"
                )));
            }
            let texts = || table.lines.iter().map(|row| row.text(column));
            if let Some(absent) = labels.iter().find(|own| !texts().any(|t| is_label(t, own))) {
                let distinct: std::collections::BTreeSet<&str> = texts().collect();
                return Err(fault(unknown(table.heading(column), absent, distinct)));
            }
            filters.push((column, labels.as_slice()));
        }
        Ok(filters)
    }

    fn chosen<'r>(
        &mut self,
        dated: &[(&'r SplitLine<'r>, Dated)],
        rule: SeasonRule,
    ) -> Result<Vec<(&'r SplitLine<'r>, i32)>> {
        let filters = self.filters()?;
        let mut chosen = Vec::new();
        let mut left_out = Vec::new();
        for &(row, date) in dated {
            let year = date.year(rule);
            let passes = |(column, labels): &(usize, &[String])| {
                labels
                    .iter()
                    .any(|label| is_label(row.text(*column), label))
            };
            if !filters.iter().all(passes) {
                left_out.push((row.line.number, "not chosen by where"));
            } else if self
                .layout
                .years
                .as_ref()
                .is_some_and(|own| !own.contains(&year))
            {
                left_out.push((row.line.number, "outside the years"));
            } else {
                chosen.push((row, year));
            }
        }
        for (line, reason) in left_out {
            self.account.leave_out(line, reason);
        }
        if chosen.is_empty() {
            let message = format!(
                "{} chooses no row; widen its where or years",
                self.layout.key
            );
            return Err(self.table.fault(self.table.heading_line, message));
        }
        Ok(chosen)
    }

    fn warn_of_years(&mut self, rows: &[Row]) {
        const MOST_WARNINGS: usize = 10;
        let all: Vec<i32> = rows.iter().map(|row| row.year).collect();
        let mut warn = |row: &Row, message: String| {
            let mut place = self.table.origin.clone();
            place.line.clone_from(&row.line);
            self.warnings.push(place.describe(&message));
        };
        if years::lack_centuries(&all) {
            let year = all[0];
            let message = format!(
                "the years have two digits, and are read as they stand: {year} is not 19{year:02} \
                 or 20{year:02}; write all four"
            );
            warn(&rows[0], message);
        }
        for (place, meant) in years::mistyped(&all).into_iter().take(MOST_WARNINGS) {
            let year = all[place];
            warn(
                &rows[place],
                format!("{year} is far from the years around it; is {meant} meant?"),
            );
        }
    }

    fn warn_of_unread_columns(&mut self) {
        let table = self.table;
        let widest = table
            .lines
            .iter()
            .map(|row| row.cells.len())
            .max()
            .unwrap_or(0);
        let is_filter = |column| {
            let mut headings = self.layout.filters.iter().map(|(heading, _)| heading);
            headings.any(|heading| is_same(table.heading(column), heading))
        };
        // A first column with no heading is the row numbers of R or pandas.
        let is_index = |column| column == 0 && table.heading(0).is_empty();
        let last = if table.sheet.is_some() {
            widest
        } else {
            table.headings.len()
        };
        let is_unread = |&column: &usize| {
            !self.columns.is_taken(column)
                && !is_filter(column)
                && !is_index(column)
                && table.column(column).any(|cell| cell.is_numeric())
        };
        let name = |column| table.column_name(column).replace('"', "");
        let unread: Vec<String> = (0..last).filter(is_unread).map(name).collect();
        if unread.is_empty() {
            return;
        }
        let remark = format!("these columns are not read: {}", unread.join(", "));
        // Whoever names the columns has chosen among them, but may have overlooked some whales.
        let words = ["male", "lost", "unknown"];
        let has_whales = |name: &String| words.iter().any(|own| name.to_lowercase().contains(own));
        if self.layout.columns.is_empty() || unread.iter().any(has_whales) {
            self.warnings
                .push(format!("{}: {remark}", table.origin.name));
        }
        self.account.remarks.push(remark);
    }
}

/// Whether a cell has a label that a job gives. Numbers are the same however they are written.
fn is_label(text: &str, given: &str) -> bool {
    let as_number = |text| number::parse(text, '.');
    is_same(text, given) || as_number(given).is_some_and(|own| as_number(text) == Some(own))
}
