//! Reads the numbers of a table's rows, with one decimal mark for the whole table.

use super::cell::Cell;
use super::columns::Columns;
use super::layout::Layout;
use super::lines::Separator;
use super::number;
use super::roles::{self, Role};
use super::table::{SplitLine, Table};
use crate::error::Result;

/// What a row has for one role.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Value {
    /// If the role has several columns, their sum.
    Number(f64),
    /// An empty cell or a dash, or no column at all.
    #[default]
    Blank,
    /// A cell that says that it is not known, such as NA.
    Missing,
}

/// What the IWC's files have for a number that is not known.
pub(super) const PLACEHOLDER: f64 = -1.0;

/// What a row has for each role.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Values([Value; Role::COUNT]);

impl Values {
    /// What it has for a role.
    pub(crate) fn get(&self, role: Role) -> Value {
        self.0[role as usize]
    }

    /// Changes what it has for a role.
    pub(crate) fn set(&mut self, role: Role, value: Value) {
        self.0[role as usize] = value;
    }

    /// The number for a role, unless there is none or it is the placeholder.
    pub(super) fn given(&self, role: Role) -> Option<f64> {
        match self.get(role) {
            Value::Number(number) if number != PLACEHOLDER => Some(number),
            _ => None,
        }
    }
}

/// Reads the numbers of one table.
pub(super) struct Numbers<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns,
    /// Whether the CVs are headed as percentages.
    has_cvs_in_percent: bool,
    /// A point or a comma.
    pub decimal_mark: char,
}

/// A cell's text without an interval in brackets after it, as in `3300 (2200-4900)`.
fn without_interval(text: &str) -> &str {
    let is_interval = |rest: &str| rest.strip_suffix([')', ']']).and_then(limits_in).is_some();
    match text.split_once(['(', '[']) {
        Some((estimate, rest)) if is_interval(rest) => estimate.trim_end(),
        _ => text,
    }
}

/// The two ends of an interval such as `2200-4900` or `(2200, 4900)`.
fn limits_in(text: &str) -> Option<[&str; 2]> {
    let inside = text.trim_matches(['(', ')', '[', ']']);
    let mut ways = ["-", "–", "—", " to ", ";", ", "].into_iter();
    let (lower, upper) = ways.find_map(|between| inside.split_once(between))?;
    let limits = [lower.trim(), upper.trim()];
    limits
        .iter()
        .all(|end| Cell::of_text(end).is_numeric())
        .then_some(limits)
}

impl<'a> Numbers<'a> {
    /// Settles the decimal mark from all the numbers in `rows`.
    pub(super) fn new(
        table: &'a Table,
        columns: &'a Columns,
        layout: &Layout,
        rows: &[&SplitLine],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let cv_heading = columns.of(Role::Cv).map(|column| table.heading(column));
        let mut numbers = Self {
            table,
            columns,
            has_cvs_in_percent: cv_heading.is_some_and(roles::is_percent),
            decimal_mark: '.',
        };
        let texts = || {
            rows.iter()
                .flat_map(|row| numbers.texts(row).map(move |text| (*row, text)))
        };
        let telling = || texts().find_map(|(_, text)| number::telling_mark(text));
        if let Some(mark) = layout.decimal.or_else(telling) {
            numbers.decimal_mark = mark;
            return Ok(numbers);
        }
        let Some((row, text)) = texts().find(|(_, text)| number::is_ambiguous(text)) else {
            return Ok(numbers);
        };
        // Nobody who writes 800 for a whole number writes 1.200 for 1.2.
        let is_padded = |text: &str| text.contains('.') && text.ends_with('0');
        let seems_grouped = texts().any(|(_, text)| number::is_ambiguous(text) && is_padded(text))
            && texts().any(|(_, text)| text.parse::<u32>().is_ok());
        let has_commas = texts().any(|(_, text)| number::is_ambiguous(text) && text.contains(','));
        let must_ask = match table.separator {
            Separator::Mark(b';') => true,
            Separator::Mark(b',') => seems_grouped,
            _ => seems_grouped || has_commas,
        };
        let (own, other) = if text.contains('.') {
            ('.', ',')
        } else {
            (',', '.')
        };
        let message = format!(
            "{text} may have a decimal mark or a thousands separator{}; for thousands, {}. For a \
             decimal mark it is decimal = \"{own}\"",
            match number::parse(text, '.').filter(|_| !must_ask) {
                Some(read) => format!(", and is read as {read}"),
                None => String::new(),
            },
            layout.advice("decimal", &format!("\"{other}\""))
        );
        let doubt = table.fault(Some(row.line), message);
        if must_ask {
            return Err(doubt);
        }
        warnings.push(doubt.to_string());
        Ok(numbers)
    }

    /// The texts in a row that are to be read as numbers.
    fn texts<'r>(&self, row: &'r SplitLine) -> impl Iterator<Item = &'r str> {
        let of_numbers = self
            .columns
            .by_role
            .iter()
            .filter(|(role, _)| role.is_numeric());
        let cells = of_numbers
            .flat_map(|(_, own)| own)
            .filter_map(|&c| row.cells.get(c));
        let unparsed = cells.filter(|cell| cell.number.is_none());
        let interval = self
            .columns
            .of(Role::Interval)
            .and_then(|c| limits_in(row.text(c)));
        unparsed
            .map(|cell| without_interval(&cell.text))
            .chain(interval.into_iter().flatten())
    }

    /// A row's value for each role.
    pub(super) fn read(&self, row: &SplitLine) -> Result<Values> {
        let mut values = Values::default();
        for (&role, columns) in &self.columns.by_role {
            if role.is_numeric() {
                values.set(role, self.sum(row, role, columns)?);
            }
        }
        if let Some(column) = self.columns.of(Role::Interval)
            && row.cells.get(column).is_some_and(|cell| !cell.is_void())
        {
            let parse = |end| number::parse(end, self.decimal_mark);
            let Some([Some(lower), Some(upper)]) =
                limits_in(row.text(column)).map(|l| l.map(parse))
            else {
                return Err(self.misread(row, column, "an interval such as 2200-4900"));
            };
            values.set(Role::Lower, Value::Number(lower));
            values.set(Role::Upper, Value::Number(upper));
        }
        Ok(values)
    }

    fn sum(&self, row: &SplitLine, role: Role, columns: &[usize]) -> Result<Value> {
        let mut sum = Value::Blank;
        for &column in columns {
            let Some(cell) = row.cells.get(column) else {
                continue;
            };
            sum = match (self.number(cell, role), sum) {
                (Some(number), Value::Blank) => Value::Number(number),
                (Some(number), Value::Number(before)) if number.min(before) >= 0.0 => {
                    Value::Number(before + number)
                }
                (Some(PLACEHOLDER), Value::Number(PLACEHOLDER)) => sum,
                (None, _) if number::is_blank(&cell.text) => sum,
                (None, _) if !number::is_missing(&cell.text) => {
                    return Err(self.misread(row, column, "a number"));
                }
                _ => Value::Missing,
            };
        }
        Ok(sum)
    }

    fn number(&self, cell: &Cell, role: Role) -> Option<f64> {
        let has_sign = cell.text.ends_with('%');
        if role == Role::Cv && self.has_cvs_in_percent && !has_sign {
            let mark = if cell.number.is_some() {
                '.'
            } else {
                self.decimal_mark
            };
            let share = number::parse(&format!("{}%", cell.text), mark)?;
            return Some(if share == PLACEHOLDER / 100.0 {
                PLACEHOLDER
            } else {
                share
            });
        }
        let text = match role {
            Role::Cv => &cell.text,
            _ if has_sign => "",
            Role::Estimate => without_interval(&cell.text),
            _ => &cell.text,
        };
        cell.number
            .or_else(|| number::parse(text, self.decimal_mark))
    }

    fn misread(&self, row: &SplitLine, column: usize, wanted: &str) -> crate::error::Error {
        let cell = &row.cells[column];
        let aside = match cell.is_numeric() {
            true if cell.text.ends_with('%') => " of animals".into(),
            true => format!(
                " in a table whose decimal mark is \"{}\"",
                self.decimal_mark
            ),
            false => String::new(),
        };
        let (text, number) = (&cell.text, column + 1);
        let message = format!("{text:?} in column {number} is not {wanted}{aside}; mend it");
        self.table.fault(Some(row.line), message)
    }
}
