//! Makes a record of catches from the rows of a table, and says what it had to assume.

use super::catch_record::CatchRecord;
use super::layout::Layout;
use super::long;
use super::roles::Role;
use super::rows::{Row, Rows};
use super::values::{PLACEHOLDER, Value};
use super::years::FURTHEST_YEAR;
use crate::error::Result;
use crate::population::removal::Take;

/// A longer gap between two rows is taken for a mistyped year.
const LONGEST_GAP: i32 = 500;
const LARGEST_CATCH: f64 = 1e9;

/// How often something had to be assumed.
#[derive(Default)]
struct Assumed {
    blank_cells: usize,
    unsexed_rests: usize,
}

/// The catches of each year from the first row to the last.
pub(crate) fn from_rows(table: &mut Rows, layout: &Layout) -> Result<CatchRecord> {
    leave_out_placeholders(table)?;
    long::prepare_to_sum(table, layout)?;
    table.close_account(layout);
    let first_year = table.rows[0].year;
    let years = table.rows[table.rows.len() - 1].year - first_year + 1;
    for pair in table.rows.windows(2) {
        let next = pair[1].year;
        if next - pair[0].year > LONGEST_GAP || years > FURTHEST_YEAR {
            let message = format!(
                "the next row is not until {next}; is one of these years mistyped, or without its \
                 century?"
            );
            return Err(table.fault(&pair[0], message));
        }
    }
    let mut takes = vec![Take::default(); years as usize];
    let mut spreads = vec![0.0; takes.len()];
    let mut assumed = Assumed::default();
    let mut missing_years = takes.len();
    for year in table.rows.chunk_by(|a, b| a.year == b.year) {
        let place = (year[0].year - first_year) as usize;
        (takes[place], spreads[place]) = match catch_roles(table).any(is_of_range) {
            true => range_of(table, year, &mut assumed)?,
            false => (take_of(table, year, &mut assumed)?, 0.0),
        };
        missing_years -= 1;
    }
    let rests = "totals above the sum of the sexes, with the rest taken to be of unknown sex";
    for (what, count) in [
        ("years with no row, taken to have no catch", missing_years),
        ("blank cells, taken as zero", assumed.blank_cells),
        (rests, assumed.unsexed_rests),
    ] {
        if count > 0 {
            table.warn(format!("{what}: {count}"));
        }
    }
    spreads.truncate(if catch_roles(table).any(is_of_range) {
        takes.len()
    } else {
        0
    });
    Ok(CatchRecord {
        first_year,
        takes,
        spreads,
    })
}

fn catch_roles(table: &Rows) -> impl Iterator<Item = Role> + Clone {
    table.roles.iter().copied().filter(|role| role.is_catch())
}

/// The IWC's files fill the years before and after a record with -1.
fn leave_out_placeholders(table: &mut Rows) -> Result<()> {
    let is_placeholder = |row: &Row| {
        catch_roles(table).all(|role| row.values.get(role) == Value::Number(PLACEHOLDER))
    };
    let mut real = table.rows.iter().filter(|row| !is_placeholder(row));
    let Some(first) = real.next().map(|row| row.year) else {
        return Err(table.fault(
            &table.rows[0],
            "as in every year, the catch is -1, so not known",
        ));
    };
    let last = real.next_back().map_or(first, |row| row.year);
    table.leave_out("placeholders of -1", |_, row| {
        !(first..=last).contains(&row.year)
    });
    Ok(())
}

fn is_of_range(role: Role) -> bool {
    matches!(role, Role::Low | Role::High)
}

/// The least catch of the rows of one year, and how much more it may have been.
fn range_of(table: &Rows, year: &[Row], assumed: &mut Assumed) -> Result<(Take, f64)> {
    if !catch_roles(table).eq([Role::Low, Role::High]) {
        return Err(table
            .origin
            .error("give low and high together, and no other catches with them"));
    }
    let (mut least, mut spread) = (0.0, 0.0);
    for row in year {
        let mut count = |role| count_of(table, row, role, assumed).map(Option::unwrap_or_default);
        let (low, high) = (count(Role::Low)?, count(Role::High)?);
        if high < low {
            return Err(table.fault(
                row,
                format!("the high catch, {high}, is below the low one; mend one"),
            ));
        }
        least += low;
        spread += high - low;
    }
    Ok((Take::of_either_sex(least), spread))
}

/// The catch of the rows of one year.
fn take_of(table: &Rows, year: &[Row], assumed: &mut Assumed) -> Result<Take> {
    let is_by_sex = catch_roles(table).eq([Role::Total]) && table.roles.contains(&Role::Sex);
    // Rows for the sexes and for their total belong together, if their other labels are the same.
    let mut wide: std::collections::BTreeMap<_, (&Row, [Option<f64>; Role::COUNT])> =
        Default::default();
    let has_totals = is_by_sex && year.iter().any(|row| row.sex == Some(Role::Total));
    for (place, row) in year.iter().enumerate() {
        let group = if has_totals {
            (0, Some(&row.labels))
        } else {
            (place, None)
        };
        let (_, numbers) = wide.entry(group).or_insert((row, [None; Role::COUNT]));
        for role in catch_roles(table) {
            let slot = row.sex.filter(|_| is_by_sex).unwrap_or(role) as usize;
            numbers[slot] = count_of(table, row, role, assumed)?;
        }
    }
    let mut sum = Take::default();
    for (row, numbers) in wide.values() {
        let take = with_rest_unsexed(table, row, numbers, assumed)?;
        sum = sum.plus(&take);
    }
    if has_totals && wide.len() > 1 {
        // A total whose parts have other labels, such as notes, would be counted twice.
        let has_only_total = |numbers: &[Option<f64>]| {
            numbers.iter().flatten().count() == 1 && numbers[Role::Total as usize].is_some()
        };
        let lacks_total = wide
            .values()
            .any(|(_, own)| own[Role::Total as usize].is_none());
        if let Some((row, _)) = wide
            .values()
            .find(|(_, own)| lacks_total && has_only_total(own))
        {
            let message = "this total of both sexes may include other rows; remove it, or them";
            return Err(table.fault(row, message));
        }
    }
    Ok(sum)
}

/// `None` for a blank.
fn count_of(table: &Rows, row: &Row, role: Role, assumed: &mut Assumed) -> Result<Option<f64>> {
    match row.values.get(role) {
        Value::Number(number) if (0.0..=LARGEST_CATCH).contains(&number) => Ok(Some(number)),
        Value::Blank => {
            assumed.blank_cells += 1;
            Ok(None)
        }
        _ => Err(table.fault(
            row,
            format!(
                "the {} catch is missing or is no count of animals; every catch must be known, so \
                 write 0 for none",
                role.key()
            ),
        )),
    }
}

/// What a total has beyond its parts is of unknown sex.
fn with_rest_unsexed(
    table: &Rows,
    row: &Row,
    numbers: &[Option<f64>; Role::COUNT],
    assumed: &mut Assumed,
) -> Result<Take> {
    let of = |role: Role| numbers[role as usize].unwrap_or(0.0);
    let mut take = Take {
        either_sex: of(Role::Unknown),
        by_sex: [of(Role::Female), of(Role::Male)],
        mature_by_sex: [of(Role::MatureFemale), of(Role::MatureMale)],
        incidental: 0.0,
    };
    let Some(total) = numbers[Role::Total as usize] else {
        return Ok(take);
    };
    let of_sexes = of(Role::Female) + of(Role::Male);
    let parts = of_sexes + of(Role::Unknown) + of(Role::MatureFemale) + of(Role::MatureMale);
    let rounding_error = 1e-6 * total;
    if total - parts < -rounding_error {
        let message =
            format!("the total, {total}, is less than the sum of its parts, {parts}; mend one");
        return Err(table.fault(row, message));
    }
    if total - parts > rounding_error {
        take.either_sex += total - parts;
        if of_sexes > 0.0 || table.roles.contains(&Role::Female) {
            assumed.unsexed_rests += 1;
        }
    }
    Ok(take)
}
