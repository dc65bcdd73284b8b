//! Tables, figures and the HTML page, from an archive alone.

mod assessment;
mod bands;
mod estimation;
mod figure;
pub(crate) mod formats;
mod page;
pub(crate) mod tables;
pub(crate) mod text;
mod trials;
mod yields;

use crate::archive::Archive;
use crate::archive::schema::Listed;
use crate::error::{Error, Result};
pub(crate) use page::Page;
use tables::Query;

pub(crate) fn report(archive: &Archive) -> Result<Page> {
    let tables = tables::tables(archive, &Query::of(Listed::OnRequest))?;
    // The tables have checked the others.
    for variable in archive
        .schema
        .variables
        .iter()
        .filter(|variable| variable.listing.is_none())
    {
        archive.values(&variable.name)?.undamaged()?;
    }
    let mut page = Page::new(archive);
    match archive.provenance.kind.as_str() {
        "trials" => trials::fill(&mut page, archive, &tables)?,
        "yield" => yields::fill(&mut page, archive, &tables)?,
        "assessment" => assessment::fill(&mut page, archive, &tables)?,
        "estimation" => estimation::fill(&mut page, archive, &tables)?,
        other => {
            return Err(Error::Input(format!(
                "this strikelimit has no report for the kind {other:?}; install a newer one"
            )));
        }
    }
    page.provenance(archive);
    Ok(page)
}
