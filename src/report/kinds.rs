//! Checks an archive, and hands it to the report for its kind of job. A new kind adds a line here.

use super::page::Page;
use super::search::Search;
use super::tables::{Query, tables};
use super::{assessment, common_sections, estimation, factors, posterior, trials, yields};
use crate::archive::Archive;
use crate::archive::schema::Listed;
use crate::error::{Error, Result};

/// The whole report. It fails if any variable of the archive is damaged, shown or not. It opens
/// with any `search` that made the archive, and shortens the trials' names that `archive` holds.
pub(crate) fn report(archive: &mut Archive, search: Option<&Search>) -> Result<Page> {
    let mut tables = tables(archive, &Query::of(Listed::OnRequest))?;
    for variable in &archive.schema.variables {
        // Making the tables has checked the listed variables.
        if variable.listing.is_none() {
            archive.values(&variable.name)?.undamaged()?;
        }
    }
    if archive.provenance.kind == "trials" {
        factors::shorten_names(archive, &mut tables);
    }
    let mut page = Page::new(&archive.provenance.title);
    if let Some(search) = search {
        search.fill(&mut page)?;
    }
    match archive.provenance.kind.as_str() {
        "trials" => trials::fill(&mut page, archive, &tables)?,
        "yield" => yields::fill(&mut page, archive, &tables)?,
        "assessment" if posterior::is_in(archive) => posterior::fill(&mut page, archive, &tables)?,
        "assessment" => assessment::fill(&mut page, archive, &tables)?,
        "estimation" => estimation::fill(&mut page, archive, &tables)?,
        other => {
            return Err(Error::Input(format!(
                "this strikelimit has no report for the kind {other:?}; install a newer one"
            )));
        }
    }
    common_sections::provenance(&mut page, archive);
    Ok(page)
}
