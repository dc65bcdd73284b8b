//! Catch and abundance series, from a file or written in the job.

use super::limits::MOST_YEARS;
use super::reader::{Chance, Reader};
use super::settings::Document;
use crate::data::{columns, layout, rows};
use crate::error::Place;
use crate::error::{Error, Result};
use crate::management::sla::Survey;
use crate::math::range::Range;
use crate::population::removal::Take;
use columns::Choice;
pub(crate) use columns::{CATCH_ROLES, Role, SURVEY_ROLES};
use layout::Layout;
use rows::{Row, Value};
use std::path::Path;

/// Rows in order of year, with one value per role, and where they came from.
struct Data {
    origin: Place,
    rows: Vec<Row>,
    present: Vec<bool>,
}

impl Data {
    fn fault(&self, row: &Row, message: impl AsRef<str>) -> Error {
        let place = Place {
            line: row.line.clone().or(self.origin.line.clone()),
            ..self.origin.clone()
        };
        place.error(format!("in {}, {}", row.year, message.as_ref()))
    }
}

fn column_choices(reader: &mut Reader, key: &str) -> Result<Vec<Choice>> {
    let Some(value) = reader.take(key) else {
        return Ok(Vec::new());
    };
    let choice = |item: &toml::Value| match item {
        toml::Value::String(name) => Some(Choice::Heading(name.clone())),
        toml::Value::Integer(place @ 1..=10_000) => Some(Choice::Position(*place as usize - 1)),
        _ => None,
    };
    let items = value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice);
    let choices: Option<Vec<_>> = items.iter().map(choice).collect();
    let may_be_several = key.contains("catches") && !key.ends_with("year");
    let choices =
        choices.filter(|choices| choices.len() == 1 || (may_be_several && !choices.is_empty()));
    choices.ok_or_else(|| {
        reader.misshapen(
            key,
            value,
            "a heading in quotes or a position from 1; catches may be a list of these, to be summed",
        )
    })
}

fn from_file(
    reader: &mut Reader,
    key: &str,
    file_key: &str,
    roles: &'static [Role],
) -> Result<Data> {
    let part = |name: &str| format!("{key}.{name}");
    let recorded = reader.record.len();
    let path = reader
        .folder
        .join(reader.text(file_key, None)?.unwrap_or_default());
    let path = path.strip_prefix(".").unwrap_or(&path);
    let layout = Layout {
        key,
        roles,
        sheet: reader.text(&part("sheet"), None)?,
        table: reader
            .maybe_integer(&part("table"), 1, 1000)?
            .map(|number| number as usize),
        decimal: if reader.has(&part("decimal")) {
            Some(reader.choice(&part("decimal"), ".", &[(".", '.'), (",", ',')])?)
        } else {
            None
        },
        columns: roles
            .iter()
            .map(|role| column_choices(reader, &part(&format!("columns.{}", role.key))))
            .collect::<Result<_>>()?,
    };
    // The resolved job holds the numbers in place of all this.
    reader.record.truncate(recorded);
    let bytes = crate::data::text::read(path).map_err(|why| {
        reader.error(
            file_key,
            format!("leads nowhere: {why}. Paths are relative to the job file"),
        )
    })?;
    let (origin, rows, present) =
        layout.read(&path.display().to_string(), &bytes, &mut reader.warnings)?;
    Ok(Data {
        origin,
        rows,
        present,
    })
}

fn from_job(reader: &mut Reader, key: &str, roles: &[Role]) -> Result<Data> {
    let (recorded, chance) = (
        reader.record.len(),
        std::mem::replace(&mut reader.chance, Chance::Refuse),
    );
    let columns: Result<Vec<_>> = roles
        .iter()
        .map(|role| {
            reader.numbers(
                &format!("{key}.{}", role.key),
                MOST_YEARS,
                Range::closed(-1e12, 1e12),
            )
        })
        .collect();
    reader.chance = chance;
    reader.record.truncate(recorded);
    let columns = columns?;
    let present: Vec<bool> = columns.iter().map(Option::is_some).collect();
    let years = columns[0]
        .as_ref()
        .ok_or_else(|| reader.missing(&format!("{key}.file"), "\"data.csv\""))?;
    let is_year = |year: &f64| year.fract() == 0.0 && year.abs() <= 10_000.0;
    if !columns::suffice(roles, &present)
        || !years.iter().all(is_year)
        || columns
            .iter()
            .flatten()
            .any(|column| column.len() != years.len())
    {
        return Err(reader.error(
            key,
            format!(
                "needs lists of equal length for {}, with whole years",
                columns::wanted(roles)
            ),
        ));
    }
    let value = |column: &Option<Vec<f64>>, index: usize| {
        column
            .as_ref()
            .map_or(Value::Blank, |values| Value::Number(values[index]))
    };
    let row = |(index, year): (usize, &f64)| Row {
        line: None,
        year: *year as i32,
        values: columns.iter().map(|column| value(column, index)).collect(),
    };
    let origin = reader
        .settings
        .get(&format!("{key}.year"))
        .map(|entry| entry.place.clone())
        .unwrap_or_default();
    Ok(Data {
        origin,
        rows: years.iter().enumerate().map(row).collect(),
        present,
    })
}

fn load(reader: &mut Reader, key: &str, roles: &'static [Role]) -> Result<Data> {
    let (file, year) = (format!("{key}.file"), format!("{key}.year"));
    let mut data = match reader.choose(&[&file, &year])? {
        _ if reader.settings.get(key).is_some() => from_file(reader, key, key, roles)?,
        Some(chosen) if chosen == file => from_file(reader, key, &file, roles)?,
        _ => from_job(reader, key, roles)?,
    };
    data.rows.sort_by_key(|row| row.year);
    match data
        .rows
        .windows(2)
        .find(|pair| pair[0].year == pair[1].year)
    {
        Some([first, second]) => {
            let other = first.line.as_ref().map_or(String::new(), |line| {
                format!(" (the other is on line {})", line.number)
            });
            Err(data.fault(
                second,
                format!("there are two rows{other}; merge them, or remove one"),
            ))
        }
        _ => Ok(data),
    }
}

/// Whole numbers are written without a point, as they were read.
fn keep_column(reader: &mut Reader, key: String, values: impl Iterator<Item = f64>) {
    let written = |value: f64| {
        if value.fract() == 0.0 {
            toml::Value::from(value as i64)
        } else {
            value.into()
        }
    };
    reader.keep(&key, values.map(written).collect::<Vec<_>>());
}

/// Catches by year, with no gaps.
pub(crate) struct CatchRecord {
    pub first_year: i32,
    pub takes: Vec<Take>,
}

impl CatchRecord {
    pub(crate) fn last_year(&self) -> i32 {
        self.first_year + self.takes.len() as i32 - 1
    }

    /// The catches of the years before `year`, with a warning if the record ends elsewhere.
    pub(crate) fn up_to(&self, year: i32, name: &str, warnings: &mut Vec<String>) -> Vec<Take> {
        let last = self.last_year();
        if last >= year {
            warnings.push(format!(
                "{name}: those of {year} to {last} are not used, as the year is {year}"
            ));
        } else if last + 1 < year {
            warnings.push(format!(
                "{name}: they end in {last}, so those of {} to {} are taken as zero",
                last + 1,
                year - 1
            ));
        }
        let mut takes = self.takes.clone();
        takes.resize((year - self.first_year).max(0) as usize, Take::default());
        takes
    }
}

pub(crate) fn catches(reader: &mut Reader, key: &str) -> Result<CatchRecord> {
    let data = load(reader, key, CATCH_ROLES)?;
    let (first_year, last) = (data.rows[0].year, &data.rows[data.rows.len() - 1]);
    let span = (last.year - first_year + 1) as usize;
    if let Some(pair) = data
        .rows
        .windows(2)
        .find(|pair| pair[1].year - pair[0].year > 500 || span > MOST_YEARS)
    {
        return Err(data.fault(
            &pair[0],
            format!(
                "the next row is not until {}; is one of these years mistyped?",
                pair[1].year
            ),
        ));
    }
    let (mut takes, mut blanks, mut unsexed) = (vec![Take::default(); span], 0, 0);
    for row in &data.rows {
        let mut numbers = [0.0; 7];
        for role in (1..7).filter(|&role| data.present[role]) {
            numbers[role] = match row.values[role] {
                Value::Number(number) if (0.0..=1e9).contains(&number) => number,
                Value::Blank => 0.0,
                _ => return Err(data.fault(row, format!("the {} catch is missing or is no count of animals; every catch must be known, so write 0 for none", CATCH_ROLES[role].key))),
            };
            blanks += usize::from(row.values[role] == Value::Blank);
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
        if rest < -1e-6 * total && row.values[4] != Value::Blank {
            return Err(data.fault(
                row,
                format!(
                    "the total, {total}, is less than the sum of its parts, {}; mend one",
                    total - rest
                ),
            ));
        }
        if rest > 1e-6 * total {
            unknown += rest;
            unsexed += usize::from(data.present[1]);
        }
        takes[(row.year - first_year) as usize] = Take {
            either_sex: unknown,
            by_sex: [female, male],
            mature_by_sex: [mature_female, mature_male],
        };
    }
    let notes = [
        (
            span - data.rows.len(),
            "years with no row, taken to have no catch",
        ),
        (blanks, "blank cells, taken as zero"),
        (
            unsexed,
            "totals above the sum of the sexes, with the rest taken to be of unknown sex",
        ),
    ];
    reader.warnings.extend(
        notes
            .iter()
            .filter(|note| note.0 > 0)
            .map(|(count, what)| format!("{}: {what}: {count}", data.origin.name)),
    );

    keep_column(
        reader,
        format!("{key}.year"),
        (first_year..=last.year).map(f64::from),
    );
    let column = |index: usize| {
        takes.iter().map(move |t| {
            [
                t.by_sex[0],
                t.by_sex[1],
                t.either_sex,
                t.mature_by_sex[0],
                t.mature_by_sex[1],
            ][index]
        })
    };
    for (index, name) in ["female", "male", "unknown", "mature_female", "mature_male"]
        .into_iter()
        .enumerate()
    {
        if index < 2 || column(index).any(|number| number > 0.0) {
            keep_column(reader, format!("{key}.{name}"), column(index));
        }
    }
    Ok(CatchRecord { first_year, takes })
}

pub(crate) fn surveys(reader: &mut Reader, key: &str) -> Result<Vec<Survey>> {
    let data = load(reader, key, SURVEY_ROLES)?;
    let mut surveys = Vec::new();
    for row in &data.rows {
        let given = |role: usize| {
            if let Value::Number(number) = row.values[role] {
                Some(number).filter(|&n| n != -1.0)
            } else {
                None
            }
        };
        let Some(estimate) = given(1) else {
            reader.warnings.extend(given(2).map(|_| {
                data.fault(row, "there is a CV but no estimate, so no survey")
                    .to_string()
            }));
            continue;
        };
        let cv = given(2).or(given(3).map(|se| se / estimate));
        let cv = cv.ok_or_else(|| {
            data.fault(
                row,
                "the estimate has no CV or SE; give one, or write NA for the estimate too",
            )
        })?;
        let complaint = Range::closed(0.0, 1e12)
            .complaint(estimate)
            .map(|why| format!("the estimate {why}; write NA or -1 for no survey"));
        if let Some(complaint) = complaint.or(Range::closed(1e-4, 5.0)
            .complaint(cv)
            .map(|why| format!("the CV {why}")))
        {
            return Err(data.fault(row, complaint));
        }
        let leaps = |last: &Survey| {
            last.estimate.min(estimate) > 0.0
                && last.estimate.max(estimate) > 100.0 * last.estimate.min(estimate)
        };
        let doubts = [
            (
                cv < 0.01,
                format!("the CV is read as only {cv}; check its heading and units"),
            ),
            (
                surveys.last().is_some_and(leaps),
                format!(
                    "the estimate, read as {estimate}, is a hundredfold from the last; check the separators"
                ),
            ),
        ];
        reader.warnings.extend(
            doubts
                .iter()
                .filter(|doubt| doubt.0)
                .map(|doubt| data.fault(row, &doubt.1).to_string()),
        );
        surveys.push(Survey::new(row.year, estimate, cv));
    }
    if surveys.is_empty() {
        return Err(data
            .origin
            .error("no row has an estimate; are the right columns being read?"));
    }
    keep_column(
        reader,
        format!("{key}.year"),
        surveys.iter().map(|survey| survey.year.into()),
    );
    keep_column(
        reader,
        format!("{key}.estimate"),
        surveys.iter().map(|survey| survey.estimate),
    );
    keep_column(
        reader,
        format!("{key}.cv"),
        surveys.iter().map(|survey| survey.cv),
    );
    Ok(surveys)
}

/// The real data that a `[history]` section names, without the rest of a job.
pub(crate) struct RealData {
    pub catches: Option<CatchRecord>,
    pub surveys: Vec<Survey>,
    pub warnings: Vec<String>,
}

impl RealData {
    pub(crate) fn read(document: &Document, folder: &Path) -> Result<Self> {
        let mut reader = Reader::new(&document.base, folder, Chance::Refuse, String::new());
        let catches = reader
            .has("history.catches")
            .then(|| catches(&mut reader, "history.catches"))
            .transpose()?;
        let surveys = reader
            .has("history.surveys")
            .then(|| surveys(&mut reader, "history.surveys"))
            .transpose()?;
        Ok(Self {
            catches,
            surveys: surveys.unwrap_or_default(),
            warnings: reader.warnings,
        })
    }
}
