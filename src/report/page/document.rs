//! The page as it is being written. It numbers the figures, and links to the sections from its top.

use super::filters::Filters;
use super::html::escaped;
use super::numbers;
use super::words::WordTable;
use crate::error::Result;
use crate::report::figure::Figure;
use crate::report::tables::Table;

/// Should a user's text ever get past `escaped`, the browser still runs and fetches nothing.
const SECURITY_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// A report. Each method adds to its end, and takes plain text, never HTML.
pub(crate) struct Page {
    title: String,
    sections: Vec<String>,
    body: String,
    figures: Vec<FigureFile>,
    filters: Filters,
}

/// One of a page's figures, as a file of its own.
pub(crate) struct FigureFile {
    /// Such as `01-trade-off.svg`. No part of it comes from the user.
    pub name: String,
    /// The whole file.
    pub svg: String,
}

impl Page {
    /// An empty page. If the title is blank, it is called "Results".
    pub(crate) fn new(title: &str) -> Self {
        let is_blank = title.trim().is_empty();
        Self {
            title: if is_blank { "Results" } else { title }.into(),
            sections: Vec::new(),
            body: String::new(),
            figures: Vec::new(),
            filters: Filters::default(),
        }
    }

    /// Lets the reader choose one of an axis's names. It acts on all that is added from now on.
    pub(crate) fn filter_by(&mut self, axis: &'static str, word: &'static str, names: Vec<String>) {
        self.filters.add(axis, word, names);
    }

    /// What `fill` adds is hidden while the reader has chosen another name along this axis.
    pub(crate) fn about(
        &mut self,
        axis: &str,
        name: &str,
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.body += &format!("<div{}>\n", self.filters.attributes([(axis, name)]));
        fill(self)?;
        self.body += "</div>\n";
        Ok(())
    }

    /// Begins a section.
    pub(crate) fn section(&mut self, heading: &str) {
        let place = self.sections.len();
        self.body += &format!("<h2 id=\"s{place}\">{}</h2>\n", escaped(heading));
        self.sections.push(heading.into());
    }

    /// Adds a paragraph. What stands between backticks is set as code.
    pub(crate) fn paragraph(&mut self, text: &str) {
        self.body += "<p>";
        for (place, part) in text.split('`').enumerate() {
            let is_code = place % 2 == 1;
            if is_code {
                self.body += &format!("<code>{}</code>", escaped(part));
            } else {
                self.body += &escaped(part);
            }
        }
        self.body += "</p>\n";
    }

    /// Adds a text that keeps its lines and spaces.
    pub(crate) fn preformatted(&mut self, text: &str) {
        self.body += &format!("<pre>{}</pre>\n", escaped(text));
    }

    /// Adds a table of texts, unless it has no rows.
    pub(crate) fn words(&mut self, table: &WordTable) {
        self.body += &table.html(&self.filters);
    }

    /// Adds a table of numbers, in as many pieces as it takes to fit the page.
    pub(crate) fn table(&mut self, table: &Table) {
        self.body += &numbers::html(table, &self.filters);
    }

    /// What `fill` adds is hidden until it is asked for, and is not printed until then.
    pub(crate) fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.body += &format!("<details><summary>{}</summary>\n", escaped(summary));
        fill(self);
        self.body += "</details>\n";
    }

    /// Draws a figure, and adds it. `name` goes into a file name, so it is never the user's.
    pub(crate) fn figure(
        &mut self,
        name: &'static str,
        caption: &str,
        figure: &Figure,
    ) -> Result<()> {
        let svg = figure.svg()?;
        let number = self.figures.len() + 1;
        let labelled_tag = format!("<svg role=\"img\" aria-label=\"Figure {number}\" ");
        self.body += &format!(
            "<figure>{}<figcaption>Figure {number}. {}</figcaption></figure>\n",
            svg.replacen("<svg ", &labelled_tag, 1),
            escaped(caption)
        );
        let name = format!("{number:02}-{name}.svg");
        self.figures.push(FigureFile { name, svg });
        Ok(())
    }

    /// The figures so far, in the order of their numbers.
    pub(crate) fn figures(&self) -> &[FigureFile] {
        &self.figures
    }

    /// The whole file, with its style and its figures inside it.
    pub(crate) fn html(&self) -> String {
        let mut links = String::new();
        for (place, heading) in self.sections.iter().enumerate() {
            links += &format!("<a href=\"#s{place}\">{}</a> ", escaped(heading));
        }
        let title = escaped(&self.title);
        let style = include_str!("style.css");
        let (filters, filters_style) = self.filters.html_and_style();
        let body = &self.body;
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{SECURITY_POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <link rel=\"icon\" href=\"data:,\">\n\
             <title>{title}</title>\n<style>\n{style}{filters_style}</style></head>\n\
             <body><h1>{title}</h1>\n<nav>{links}</nav>\n{filters}{body}</body></html>\n"
        )
    }
}
