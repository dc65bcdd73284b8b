//! Writes known tables in random mixtures of forms, with distracting labels and columns. Each must
//! be read exactly or refused, and nearly all that have only one reading must be read.

use super::layout::Layout;
use super::roles::Subject;
use super::years::SeasonRule;
use super::{catches, reading, surveys};
use crate::error::Result;
use crate::math::stream::{Stream, StreamKey};
use std::io::Write;

const TABLES: u64 = 3000;

/// A table that is being made up, and what a job would have to say of it.
struct Draft {
    luck: Stream,
    layout: Layout,
    headings: Vec<String>,
    /// With plain points, and no separators of thousands.
    rows: Vec<Vec<String>>,
    has_seasons: bool,
    /// Whether even a careful person could not be sure of it.
    is_ambiguous: bool,
}

impl Draft {
    fn new(subject: Subject, index: u64) -> Self {
        let mut draft = Self {
            luck: StreamKey::new(1, &format!("{subject:?}"), index).stream("table"),
            layout: Layout::new("data", subject),
            headings: Vec::new(),
            rows: Vec::new(),
            has_seasons: false,
            is_ambiguous: false,
        };
        draft.has_seasons = draft.one_in(4);
        if draft.has_seasons && draft.one_in(2) {
            draft.layout.season = Some(SeasonRule::End);
        }
        draft
    }

    fn below(&mut self, bound: usize) -> usize {
        self.luck.below(bound as u64) as usize
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.below(choices.len())].into()
    }

    fn head(&mut self, choices: &[&str]) {
        let heading = self.pick(choices);
        self.headings.push(heading);
    }

    fn year(&mut self, year: i32) -> String {
        if !self.has_seasons {
            return year.to_string();
        }
        let end = if self.layout.season.is_some() {
            year
        } else {
            year + 1
        };
        match self.below(3) {
            0 => format!("{}/{end}", end - 1),
            1 => format!("{}/{:02}", end - 1, end % 100),
            _ => format!("{}-{:02}", end - 1, end % 100),
        }
    }

    fn insert_column(&mut self, place: usize, heading: &str, labels: &[&str]) {
        self.headings.insert(place, heading.into());
        for row in 0..self.rows.len() {
            let label = self.pick(labels);
            self.rows[row].insert(place, label);
        }
    }

    /// Adds a column of areas, and another area's rows with other numbers, which the job leaves.
    fn add_unwanted_area(&mut self) {
        let others = self.rows.clone();
        self.insert_column(0, "Area", &["West"]);
        for mut row in others {
            row[1..]
                .iter_mut()
                .filter(|cell| cell.parse::<f64>().is_ok())
                .for_each(|cell| *cell = "7".into());
            row.insert(0, "East".into());
            let place = self.below(self.rows.len() + 1);
            self.rows.insert(place, row);
        }
        self.layout
            .filters
            .push(("area".into(), vec!["west".into()]));
    }

    fn add_distractions(&mut self) {
        if self.one_in(3) {
            self.insert_column(
                0,
                "Survey name",
                &["Summer", "All areas", "Totoralillo", "Sumba", "Spring"],
            );
        }
        if self.one_in(3) {
            self.insert_column(self.headings.len(), "Checked", &["Y", "N", "Y"]);
        }
        if self.one_in(4) {
            self.insert_column(self.headings.len(), "Effort", &["12", "1990", "3", "250"]);
        }
        if self.one_in(5) && !self.has_seasons {
            self.insert_column(self.headings.len(), "Season", &["summer", "autumn"]);
        }
        if self.one_in(4) {
            self.rows.reverse();
        }
    }

    /// The lines of the file, as cells: perhaps with a title, another table and a note.
    fn lines(&mut self) -> Vec<Vec<String>> {
        let mut lines = Vec::new();
        let words = |text: &str| text.split('|').map(String::from).collect::<Vec<_>>();
        if self.one_in(3) {
            let title = self.pick(&[
                "Catches by year",
                "Table 3. All data",
                "Year totals as known",
            ]);
            lines.extend([vec![title], Vec::new()]);
        }
        if self.one_in(5) {
            lines.extend(["Year|Ice|Wind", "1990|3|4", "1991|5|6", ""].map(words));
        }
        lines.push(self.headings.clone());
        lines.extend(self.rows.clone());
        if self.one_in(4) {
            lines.extend([Vec::new(), words("Source: made up")]);
        }
        lines
    }

    fn file(&mut self) -> Vec<u8> {
        let lines = self.lines();
        if self.one_in(5) {
            return ods(&lines);
        }
        let separator = self.pick(&[",", ",", ";", "\t", "   "]);
        let has_comma = separator == ";" || (separator == "\t" && self.one_in(3));
        let is_grouped = self.one_in(4);
        let year = |heading: &String| ["Year", "yr", "YEAR"].contains(&heading.as_str());
        let year_column = self.headings.iter().position(year);
        let mut has_grouped = false;
        let mut text = String::new();
        for line in &lines {
            let mut cells = Vec::new();
            for (column, cell) in line.iter().enumerate() {
                let mut cell = cell.clone();
                let is_number = cell.trim_end_matches('%').parse::<f64>().is_ok();
                if is_number && has_comma {
                    cell = cell.replace('.', ",");
                }
                let is_large = cell.parse::<u32>().is_ok_and(|number| number > 2200);
                if is_grouped && is_large && Some(column) != year_column {
                    cell.insert(cell.len() - 3, if has_comma { '.' } else { ',' });
                    has_grouped = true;
                }
                cells.push(match cell.as_str() {
                    "" if separator == "   " && line.len() > 1 => "-".into(),
                    _ if cell.contains(&separator) => format!("\"{cell}\""),
                    _ => cell,
                });
            }
            text += &(cells.join(&separator) + "\r\n");
        }
        self.is_ambiguous |= has_grouped && separator != ",";
        text.into_bytes()
    }
}

/// A minimal OpenDocument workbook.
fn ods(lines: &[Vec<String>]) -> Vec<u8> {
    let mut content = String::from("<office:document-content><table:table table:name='Data'>");
    for line in lines {
        content += "<table:table-row>";
        for cell in line {
            let value = match (
                cell.parse::<f64>(),
                cell.trim_end_matches('%').parse::<f64>(),
            ) {
                (Ok(number), _) => format!(" office:value-type='float' office:value='{number}'"),
                (_, Ok(share)) => {
                    format!(" office:value-type='percentage' office:value='{share}e-2'")
                }
                _ => String::new(),
            };
            content +=
                &format!("<table:table-cell{value}><text:p>{cell}</text:p></table:table-cell>");
        }
        content += "<table:table-cell table:number-columns-repeated='16000'/></table:table-row>";
    }
    content += "</table:table></office:document-content>";
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("content.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    zip.write_all(content.as_bytes()).unwrap();
    zip.finish().unwrap().into_inner()
}

/// Gives the year, and the females and males of that year.
fn write_catches(draft: &mut Draft) -> Vec<[f64; 3]> {
    let first_year = 1890 + draft.below(110) as i32;
    let largest = [9, 300, 9000][draft.below(3)];
    let truth: Vec<[usize; 2]> = (0..2 + draft.below(12))
        .map(|_| [draft.below(largest), draft.below(largest)])
        .collect();
    let (is_long, has_hunts) = (draft.one_in(3), draft.one_in(4));
    draft.head(&["Year", "yr", "YEAR"]);
    if is_long {
        draft.headings.extend(["Sex".into(), "Catch".into()]);
    } else {
        draft.head(&["Female", "F", "Catch (females)"]);
        draft.head(&["Males", "M", "male_catch"]);
    }
    for year in first_year - draft.below(3) as i32 * i32::from(!is_long && !has_hunts)..first_year {
        let year = draft.year(year);
        draft.rows.push(vec![year, "-1".into(), "-1".into()]);
    }
    let has_subtotals = draft.one_in(2);
    for (year, &[female, male]) in (first_year..).zip(&truth) {
        let mut parts = vec![("", female, male)];
        if has_hunts {
            parts = vec![
                ("Spring", female / 2, male / 3),
                ("Summer", female - female / 2, male - male / 3),
            ];
            parts.extend(has_subtotals.then_some(("All hunts", female, male)));
        }
        for (hunt, female, male) in parts {
            let (year, female, male) = (draft.year(year), female.to_string(), male.to_string());
            let rows = match is_long {
                true => vec![
                    vec![year.clone(), draft.pick(&["F", "female"]), female],
                    vec![year, draft.pick(&["M", "Male"]), male],
                ],
                false => vec![vec![year, female, male]],
            };
            for mut row in rows {
                row.extend(has_hunts.then(|| hunt.to_string()));
                draft.rows.push(row);
            }
        }
    }
    draft.headings.extend(has_hunts.then(|| "Hunt".to_string()));
    let is_plain = !is_long && !has_hunts;
    if draft.one_in(4) {
        draft.add_unwanted_area();
    } else if is_plain && draft.one_in(2) {
        let sum = |sex: usize| truth.iter().map(|own| own[sex]).sum::<usize>().to_string();
        let label = draft.pick(&["Total", "All years", "Sum"]);
        draft.rows.push(vec![label, sum(0), sum(1)]);
    }
    let rows = (first_year..).zip(truth);
    rows.map(|(year, [female, male])| [year.into(), female as f64, male as f64])
        .collect()
}

/// Gives the year, the estimate and its CV.
fn write_surveys(draft: &mut Draft) -> Vec<[f64; 3]> {
    let form = draft.below(6);
    draft.head(&["Year", "yr", "YEAR"]);
    draft.head(&["Estimate", "1+ Est", "N", "Abundance"]);
    match form {
        0 => draft.head(&["CV"]),
        1 => draft.head(&["CV (%)"]),
        2 => draft.head(&["cv", "CV %"]),
        3 => draft.head(&["SE", "Std. error"]),
        4 => draft
            .headings
            .extend(["Lower 95%".into(), "Upper 95%".into()]),
        _ => draft.layout.cv = Some(0.3),
    }
    let mut truth = Vec::new();
    let mut year = 1960 + draft.below(30) as i32;
    for _ in 0..1 + draft.below(8) {
        year += 2 + draft.below(5) as i32;
        let (estimate, percent) = (100 * (3 + draft.below(200)), 5 + draft.below(60));
        let (lower, upper) = (
            estimate - percent * estimate / 100,
            estimate + percent * estimate / 50,
        );
        let mut cv = percent as f64 / 100.0;
        let mut row = vec![draft.year(year), estimate.to_string()];
        match form {
            0 => row.push(cv.to_string()),
            1 => row.push(percent.to_string()),
            2 => row.push(format!("{percent}%")),
            3 => row.push((percent * estimate / 100).to_string()),
            4 => {
                row.extend([lower.to_string(), upper.to_string()]);
                cv = (((upper as f64 / lower as f64).ln() / 3.92).powi(2).exp() - 1.0).sqrt();
            }
            _ => cv = 0.3,
        }
        draft.rows.push(row);
        truth.push([year.into(), estimate as f64, cv]);
        if form < 2 && draft.one_in(3) {
            let row = vec![
                draft.year(year + 1),
                draft.pick(&["0.0", "-1", "NA"]),
                "-1".into(),
            ];
            draft.rows.push(row);
        }
    }
    if draft.one_in(4) {
        draft.insert_column(1, "n", &["45", "38", "120"]);
    }
    if draft.one_in(4) {
        draft.insert_column(draft.headings.len(), "CalfEst", &["400", "900", "-1"]);
        draft.insert_column(draft.headings.len(), "SE", &["60", "30"]);
    }
    if draft.one_in(4) {
        draft.add_unwanted_area();
    }
    truth
}

/// The numbers, in the form of the truth, and the warnings.
fn read(bytes: &[u8], layout: &Layout) -> Result<(Vec<[f64; 3]>, String)> {
    let mut rows = reading::read("file", bytes, layout)?;
    let numbers = match layout.subject {
        Subject::Catches => {
            let record = catches::from_rows(&mut rows, layout)?;
            let years = (record.first_year..).zip(record.takes);
            years
                .map(|(year, take)| [year.into(), take.by_sex[0], take.total() - take.by_sex[0]])
                .collect()
        }
        Subject::Surveys => {
            let all = surveys::from_rows(&mut rows, layout)?;
            all.iter()
                .map(|own| [own.year.into(), own.estimate, own.cv])
                .collect()
        }
    };
    Ok((numbers, rows.warnings.join("\n")))
}

fn try_tables(subject: Subject, write: fn(&mut Draft) -> Vec<[f64; 3]>) {
    let [mut plain, mut plain_and_read, mut questioned] = [0; 3];
    for index in 0..TABLES {
        let mut draft = Draft::new(subject, index);
        let truth = write(&mut draft);
        draft.add_distractions();
        let bytes = draft.file();
        let shown = String::from_utf8_lossy(&bytes);
        plain += u64::from(!draft.is_ambiguous);
        match read(&bytes, &draft.layout) {
            Ok((found, warnings)) => {
                let pairs = found.as_flattened().iter().zip(truth.as_flattened());
                let is_right =
                    found.len() == truth.len() && pairs.clone().all(|(a, b)| (a - b).abs() < 1e-12);
                // Such a number has two readings, and the guess between them is stated.
                let is_questioned = draft.is_ambiguous && warnings.contains("thousands separator");
                assert!(
                    is_right || is_questioned,
                    "{index}: {found:?}, not {truth:?}\n{shown}"
                );
                plain_and_read += u64::from(!draft.is_ambiguous);
                questioned += u64::from(!is_right);
            }
            Err(refusal) => {
                let cause = refusal.to_string();
                assert!(cause.starts_with("file") && cause.contains("; "), "{cause}");
            }
        }
    }
    println!(
        "{subject:?}: {plain_and_read} of {plain} unambiguous tables read, {questioned} wrong \
         guesses stated, of {TABLES}"
    );
    assert!(100 * plain_and_read >= 95 * plain);
}

#[test]
fn catches_are_read_exactly_or_refused() {
    try_tables(Subject::Catches, write_catches);
}

#[test]
fn surveys_are_read_exactly_or_refused() {
    try_tables(Subject::Surveys, write_surveys);
}
