//! Makes a record of catches from the rows of a table, and says what it had to assume.

use super::catch_record::CatchRecord;
use super::data_tables::{DataTable, record_column};
use super::limits::MOST_YEARS;
use super::reader::Reader;
use super::values;
use crate::data::columns::CATCH_ROLES;
use crate::data::rows::{Row, Value};
use crate::error::Result;
use crate::population::census::{FEMALE, MALE};
use crate::population::removal::Take;
use std::sync::Arc;

/// Places in `CATCH_ROLES`.
const FEMALE_ROLE: usize = 1;
const TOTAL_ROLE: usize = 4;
/// A longer gap between two rows is taken for a mistyped year.
const LONGEST_GAP: i32 = 500;
const LARGEST_CATCH: f64 = 1e9;

/// How often something had to be assumed.
#[derive(Default)]
struct Assumed {
    blank_cells: usize,
    unsexed_rests: usize,
}

/// Reads the catches that `key` gives, and keeps them.
pub(crate) fn read(reader: &mut Reader, key: &str) -> Result<()> {
    let table = DataTable::read(reader, key, CATCH_ROLES)?;
    let first_year = table.rows[0].year;
    let years = (table.rows[table.rows.len() - 1].year - first_year + 1) as usize;
    for pair in table.rows.windows(2) {
        let next = pair[1].year;
        if next - pair[0].year > LONGEST_GAP || years > MOST_YEARS {
            let message =
                format!("the next row is not until {next}; is one of these years mistyped?");
            return Err(table.fault(&pair[0], message));
        }
    }
    let mut takes = vec![Take::default(); years];
    let mut assumed = Assumed::default();
    for row in &table.rows {
        takes[(row.year - first_year) as usize] = take_of(&table, row, &mut assumed)?;
    }

    let mut warn = |what: &str, count: usize| {
        if count > 0 {
            let file = &table.origin.name;
            reader.warnings.push(format!("{file}: {what}: {count}"));
        }
    };
    let missing_years = years - table.rows.len();
    warn("years with no row, taken to have no catch", missing_years);
    warn("blank cells, taken as zero", assumed.blank_cells);
    warn(
        "totals above the sum of the sexes, with the rest taken to be of unknown sex",
        assumed.unsexed_rests,
    );
    keep(reader, key, CatchRecord { first_year, takes });
    Ok(())
}

fn take_of(table: &DataTable, row: &Row, assumed: &mut Assumed) -> Result<Take> {
    let mut numbers = [0.0; 7];
    for role in (1..CATCH_ROLES.len()).filter(|&role| table.present[role]) {
        match row.values[role] {
            Value::Number(number) if (0.0..=LARGEST_CATCH).contains(&number) => {
                numbers[role] = number;
            }
            Value::Blank => assumed.blank_cells += 1,
            _ => {
                let message = format!(
                    "the {} catch is missing or is no count of animals; every catch must be \
                     known, so write 0 for none",
                    CATCH_ROLES[role].key
                );
                return Err(table.fault(row, message));
            }
        }
    }
    let [
        _,
        female,
        male,
        mut unknown,
        total,
        mature_female,
        mature_male,
    ] = numbers;
    let rest = total - (female + male + unknown + mature_female + mature_male);
    let rounding_error = 1e-6 * total;
    if rest < -rounding_error && row.values[TOTAL_ROLE] != Value::Blank {
        let parts = total - rest;
        let message =
            format!("the total, {total}, is less than the sum of its parts, {parts}; mend one");
        return Err(table.fault(row, message));
    }
    if rest > rounding_error {
        unknown += rest;
        if table.present[FEMALE_ROLE] {
            assumed.unsexed_rests += 1;
        }
    }
    Ok(Take {
        either_sex: unknown,
        by_sex: [female, male],
        mature_by_sex: [mature_female, mature_male],
        incidental: 0.0,
    })
}

fn keep(reader: &mut Reader, key: &str, record: CatchRecord) {
    let years = (record.first_year..=record.last_year()).map(f64::from);
    record_column(reader, &format!("{key}.year"), years);
    let mut column = |name: &str, number: fn(&Take) -> f64| {
        let numbers = record.takes.iter().map(number);
        let is_always_written = name == "female" || name == "male";
        if is_always_written || numbers.clone().any(|number| number > 0.0) {
            record_column(reader, &format!("{key}.{name}"), numbers);
        }
    };
    column("female", |take| take.by_sex[FEMALE]);
    column("male", |take| take.by_sex[MALE]);
    column("unknown", |take| take.either_sex);
    column("mature_female", |take| take.mature_by_sex[FEMALE]);
    column("mature_male", |take| take.mature_by_sex[MALE]);
    let value = values::Value::Catches(Arc::new(record));
    reader.template.values.insert(key, value);
}
