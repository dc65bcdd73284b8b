//! One self-contained HTML page. All text passes through [`escaped`], so users' words stay words.

use super::figure::Figure;
use super::tables::Table;
use super::text::counted;
use crate::archive::Archive;
use crate::archive::schema::{Checksum, REPLICATE, TRIAL};
use crate::error::Result;
use plotters::style::RGBColor;
use std::fmt::Write;

/// As many numbers as fit across a printed page, and the characters of a label that take the room of one.
const CELLS_ACROSS: usize = 15;
const CELL_CHARACTERS: usize = 9;

pub(crate) struct Page {
    title: String,
    sections: Vec<String>,
    body: String,
    /// Each figure's file name and SVG.
    pub figures: Vec<(String, String)>,
}

fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', " ");
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A row of words, perhaps after a colour key.
pub(crate) type Words = (Option<RGBColor>, Vec<String>);

impl Page {
    pub(crate) fn new(archive: &Archive) -> Self {
        let title = Some(archive.provenance.title.clone())
            .filter(|title| !title.trim().is_empty())
            .unwrap_or("Results".into());
        Self {
            title,
            sections: Vec::new(),
            body: String::new(),
            figures: Vec::new(),
        }
    }

    pub(crate) fn section(&mut self, heading: &str) {
        _ = writeln!(
            self.body,
            "<h2 id=\"s{}\">{}</h2>",
            self.sections.len(),
            escaped(heading)
        );
        self.sections.push(heading.into());
    }

    /// What stands between backticks is set as code.
    pub(crate) fn paragraph(&mut self, text: impl AsRef<str>) {
        let set = |(nth, part)| {
            if nth % 2 == 1 {
                format!("<code>{}</code>", escaped(part))
            } else {
                escaped(part)
            }
        };
        _ = writeln!(
            self.body,
            "<p>{}</p>",
            text.as_ref()
                .split('`')
                .enumerate()
                .map(set)
                .collect::<String>()
        );
    }

    /// Opens the page with what was run, and the trials' descriptions if they have any.
    pub(crate) fn introduce(&mut self, archive: &Archive, what: &str) {
        self.section("What was run");
        let (trials, replicates) = (
            counted(archive.schema.size(TRIAL), "trial"),
            counted(archive.schema.size(REPLICATE), "replicate"),
        );
        let of_each = if archive.schema.size(TRIAL) > 1 {
            " of each"
        } else {
            ""
        };
        self.paragraph(format!("{what}: {trials}, with {replicates}{of_each}."));
        let names = archive
            .schema
            .axis(TRIAL)
            .map_or(&[][..], |axis| axis.names());
        let alike = names
            .chunk_by(|a, b| a.1 == b.1)
            .filter(|alike| !alike[0].1.is_empty());
        let row = |alike: &[(String, String)]| {
            (
                None,
                vec![
                    alike
                        .iter()
                        .map(|pair| pair.0.as_str())
                        .collect::<Vec<_>>()
                        .join(", "),
                    alike[0].1.clone(),
                ],
            )
        };
        self.words(
            "Trials",
            &["Trial", "Description"],
            2,
            alike.map(row).collect(),
        );
    }

    /// A table of texts. Its first `left` columns are prose, and the rest numbers.
    pub(crate) fn words(
        &mut self,
        caption: &str,
        headings: &[&str],
        left: usize,
        rows: Vec<Words>,
    ) {
        if rows.is_empty() {
            return;
        }
        let cell = |tag: &str, index: usize, key: &str, text: &str| {
            format!(
                "<{tag}{}>{key}{}</{tag}>",
                if index < left { " class=\"words\"" } else { "" },
                escaped(text)
            )
        };
        let head: String = headings
            .iter()
            .enumerate()
            .map(|(index, text)| cell("th", index, "", text))
            .collect();
        let row = |(key, texts): &Words| {
            let key = key.map_or(String::new(), |RGBColor(r, g, b)| {
                format!("<span class=\"key\" style=\"background:rgb({r},{g},{b})\"></span>")
            });
            let cells: String = texts
                .iter()
                .enumerate()
                .map(|(index, text)| cell("td", index, if index == 0 { &key } else { "" }, text))
                .collect();
            format!("<tr>{cells}</tr>\n")
        };
        self.framed(
            caption,
            &format!("<tr>{head}</tr>"),
            &rows.iter().map(row).collect::<Vec<_>>(),
        );
    }

    fn framed(&mut self, caption: &str, head: &str, rows: &[String]) {
        let (caption, short) = (
            escaped(caption),
            if rows.len() < 25 { " short" } else { "" },
        );
        _ = writeln!(
            self.body,
            "<div class=\"scrolls{short}\"><table><caption>{caption}</caption><thead>{head}</thead><tbody>\n{}</tbody></table></div>",
            rows.concat()
        );
    }

    /// In as many pieces as it takes to fit the page.
    pub(crate) fn table(&mut self, table: &Table) {
        let longest = table
            .rows
            .iter()
            .map(|row| {
                row.labels
                    .iter()
                    .map(|label| label.chars().count().min(40) + 2)
                    .sum::<usize>()
            })
            .max();
        let room = CELLS_ACROSS - longest.unwrap_or(0).div_ceil(CELL_CHARACTERS).min(7);
        // A lone number needs as much room as its heading.
        let width = |column: &usize| table.columns[*column].percentiles.len().max(2);
        let split = |room: usize| {
            let mut pieces: Vec<Vec<usize>> = Vec::new();
            for column in 0..table.columns.len() {
                match pieces
                    .last_mut()
                    .filter(|piece| piece.iter().map(width).sum::<usize>() + width(&column) <= room)
                {
                    Some(piece) => piece.push(column),
                    None => pieces.push(vec![column]),
                }
            }
            pieces
        };
        // The narrowest split into that many pieces leaves no column on its own.
        let fewest = split(room).len();
        let pieces = (1..=room)
            .map(split)
            .find(|pieces| pieces.len() == fewest)
            .unwrap_or_default();
        for part in table.parts() {
            for (nth, columns) in pieces.iter().enumerate() {
                self.piece(
                    &part.narrowed(columns),
                    if nth > 0 { " (continued)" } else { "" },
                );
            }
        }
    }

    fn piece(&mut self, table: &Table, suffix: &str) {
        let first = |nth: usize| if nth == 0 { " class=\"first\"" } else { "" };
        let (mut upper, mut lower) = (String::new(), String::new());
        for axis in &table.axes {
            _ = write!(
                upper,
                "<th class=\"words\" rowspan=\"2\">{}</th>",
                escaped(&axis.replace('_', " "))
            );
        }
        for column in &table.columns {
            let units = if column.units == "1" {
                String::new()
            } else {
                format!(" ({})", column.units)
            };
            let (name, heading, under) = (
                escaped(&column.name),
                escaped(&(column.description.clone() + &units)),
                column.subheadings(),
            );
            _ = write!(
                upper,
                "<th class=\"first\" colspan=\"{}\" title=\"{name}\">{heading}</th>",
                under.len()
            );
            lower.extend(
                under
                    .iter()
                    .enumerate()
                    .map(|(nth, text)| format!("<th{}>{}</th>", first(nth), escaped(text))),
            );
        }
        let columns: Vec<_> = (0..table.columns.len())
            .map(|column| table.formatted(column))
            .collect();
        let row = |row: usize| {
            let labels = table.rows[row]
                .labels
                .iter()
                .map(|label| format!("<td class=\"words\">{}</td>", escaped(label)));
            let numbers = columns.iter().flat_map(|column| {
                column[row]
                    .iter()
                    .enumerate()
                    .map(|(nth, text)| format!("<td{}>{text}</td>", first(nth)))
            });
            format!("<tr>{}</tr>\n", labels.chain(numbers).collect::<String>())
        };
        self.framed(
            &format!("{}{suffix}", table.title),
            &format!("<tr>{upper}</tr><tr>{lower}</tr>"),
            &(0..table.rows.len()).map(row).collect::<Vec<_>>(),
        );
    }

    /// What `fill` adds is hidden until it is asked for, and is not printed until then.
    pub(crate) fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        _ = writeln!(
            self.body,
            "<details><summary>{}</summary>",
            escaped(summary)
        );
        fill(self);
        self.body.push_str("</details>\n");
    }

    /// `name` goes into a file name, so it must not come from the user.
    pub(crate) fn figure(
        &mut self,
        name: &'static str,
        caption: impl AsRef<str>,
        figure: &Figure,
    ) -> Result<()> {
        let (svg, number, caption) = (
            figure.svg()?,
            self.figures.len() + 1,
            escaped(caption.as_ref()),
        );
        let labelled = svg.replacen(
            "<svg ",
            &format!("<svg role=\"img\" aria-label=\"Figure {number}\" "),
            1,
        );
        _ = writeln!(
            self.body,
            "<figure>{labelled}<figcaption>Figure {number}. {caption}</figcaption></figure>"
        );
        self.figures.push((format!("{number:02}-{name}.svg"), svg));
        Ok(())
    }

    pub(crate) fn provenance(&mut self, archive: &Archive) {
        self.section("Provenance");
        let made = &archive.provenance;
        let name = archive
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let facts = [
            ("Archive", name.to_string()),
            ("Made by", format!("strikelimit {}", made.program_version)),
            ("Format version", made.format_version.to_string()),
            ("Stream version", made.stream_version.to_string()),
            ("SHA-256 of the job", Checksum::of_text(&made.job)),
        ];
        self.words(
            "The archive",
            &["Item", "Value"],
            2,
            facts
                .map(|(item, value)| (None, vec![item.into(), value]))
                .into(),
        );
        self.paragraph("The archive holds its whole job, data included. The first command recomputes every number and compares; the other two make the archive afresh.");
        let name = if name.starts_with('-') {
            format!("./{name}")
        } else {
            name.into()
        };
        let name = shlex::try_quote(&name).unwrap_or_default();
        let commands = format!(
            "strikelimit verify {name}\nstrikelimit job {name} > again.toml\nstrikelimit run again.toml -o again.h5"
        );
        _ = writeln!(self.body, "<pre>{}</pre>", escaped(&commands));
        self.folded("The resolved job", |page| {
            _ = writeln!(page.body, "<pre>{}</pre>", escaped(&made.job))
        });
    }

    pub(crate) fn html(&self) -> String {
        let links: String = self
            .sections
            .iter()
            .enumerate()
            .map(|(index, heading)| format!("<a href=\"#s{index}\">{}</a> ", escaped(heading)))
            .collect();
        let (title, style, body) = (escaped(&self.title), include_str!("page.css"), &self.body);
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><link rel=\"icon\" href=\"data:,\">\n\
             <title>{title}</title>\n<style>\n{style}</style></head>\n<body><h1>{title}</h1>\n<nav>{links}</nav>\n{body}</body></html>\n"
        )
    }
}
