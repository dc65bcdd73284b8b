//! Rounds a table's numbers for people. The terminal, Markdown and the page all show these texts.

use super::table::{Column, Table};
use crate::archive::schema::Summary;

impl Table {
    /// A column's cells as text, by row and then by percentile. All have the decimals that suit
    /// the largest, so that their points line up.
    pub(crate) fn formatted(&self, column: usize) -> Vec<Vec<String>> {
        let cells_by_row = || self.rows.iter().map(|row| &row.cells[column]);
        if self.columns[column].holds_verdicts {
            return cells_by_row()
                .map(|cells| vec![cells[0].verdict()])
                .collect();
        }
        let values = cells_by_row().flatten().map(|cell| cell.value);
        let finite: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let decimals = decimals_for(&self.columns[column], &finite);
        let mut texts = Vec::new();
        for cells in cells_by_row() {
            let rounded_cells = cells.iter().map(|cell| rounded(cell.value, decimals));
            texts.push(rounded_cells.collect());
        }
        texts
    }
}

/// Enough for about four significant digits in the largest of `values`.
fn decimals_for(column: &Column, values: &[f64]) -> usize {
    let is_exact = column.summary == Summary::Value;
    if is_exact && values.iter().all(|value| value.fract() == 0.0) {
        return 0;
    }
    // A value without Monte Carlo error deserves one more digit.
    let extra = usize::from(is_exact);
    let largest = values.iter().map(|value| value.abs()).fold(0.0, f64::max);
    let counts_animals = column.units.starts_with("animals");
    match largest {
        1000.0.. => 0,
        100.0.. => 1,
        ..100.0 if counts_animals => 2,
        10.0.. => 2 + extra,
        0.2.. => 3 + extra,
        small if small == 0.0 || column.summary == Summary::Probability => 3,
        _ => 4,
    }
}

/// NaN is a dash, and what rounds to zero has no minus sign.
fn rounded(value: f64, decimals: usize) -> String {
    if value.is_nan() {
        return "-".into();
    }
    let text = format!("{value:.decimals$}");
    let is_zero = text.chars().all(|character| "-0.".contains(character));
    if is_zero { text.replace('-', "") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::schema::Listed;

    fn decimals(summary: Summary, units: &str, largest: f64) -> usize {
        let column = Column {
            name: String::new(),
            description: String::new(),
            units: units.into(),
            summary,
            listed: Listed::Always,
            percentiles: Vec::new(),
            holds_verdicts: false,
        };
        decimals_for(&column, &[0.0, largest])
    }

    #[test]
    fn decimals_suit_the_size_and_the_units() {
        assert_eq!(decimals(Summary::Mean, "1", -1234.5), 0);
        assert_eq!(decimals(Summary::Mean, "1", 0.5), 3);
        assert_eq!(decimals(Summary::Mean, "1", 0.05), 4);
        assert_eq!(decimals(Summary::Mean, "animals per year", 0.05), 2);
        assert_eq!(decimals(Summary::Probability, "1", 0.05), 3);
        assert_eq!(decimals(Summary::Value, "1", 0.5), 4);
        assert_eq!(decimals(Summary::Value, "1", 7.0), 0);
    }

    #[test]
    fn zero_has_no_sign() {
        assert_eq!(rounded(-0.0001, 2), "0.00");
        assert_eq!(rounded(-0.01, 2), "-0.01");
        assert_eq!(rounded(f64::NAN, 2), "-");
    }
}
