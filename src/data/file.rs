//! A data file as sheets: the one of a text, or those of a workbook.

use super::lines::{self, Sheet};
use super::text;
use super::workbook::{Unreadable, Workbook};
use crate::error::{Place, Result, unknown};

const MOST_LINES: usize = 1_000_000;

/// The sheet that is `wanted`, or else all that could hold a table. `file` names it in messages.
pub(super) fn sheets(
    file: &str,
    bytes: &[u8],
    wanted: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Sheet>> {
    let place = Place::named(file);
    let unreadable = |why: Unreadable| {
        place.error(format!(
            "this cannot be read as a workbook ({why}); save the table as xlsx or CSV"
        ))
    };
    let Some(mut book) = Workbook::open(bytes).map_err(unreadable)? else {
        return text_sheet(&place, bytes, wanted).map(|sheet| vec![sheet]);
    };
    let mut names = book.sheet_names();
    if let Some(wanted) = wanted {
        if !names.iter().any(|name| name == wanted) {
            return Err(place.error(unknown("sheet", wanted, names.iter().map(String::as_str))));
        }
        names = vec![wanted.into()];
    }
    let is_searching = names.len() > 1;
    let mut sheets = Vec::new();
    for name in names {
        match book.lines(&name) {
            Ok(lines) => sheets.push(Sheet {
                name: Some(name),
                lines,
            }),
            Err(Unreadable::TooLarge) if is_searching => {
                warnings.push(format!(
                    "{file}: sheet {name} is too large, and is not searched"
                ));
            }
            Err(why) => return Err(unreadable(why)),
        }
    }
    Ok(sheets)
}

fn text_sheet(place: &Place, bytes: &[u8], wanted: Option<&str>) -> Result<Sheet> {
    let Some((text, _)) = text::decode(bytes) else {
        return Err(place.error(
            "this is neither text nor an xlsx, xls or ods workbook; save the table as xlsx or CSV",
        ));
    };
    if let Some(name) = wanted {
        return Err(place.error(format!(
            "this is text, so it has no sheet {name:?}; remove that"
        )));
    }
    if text.lines().count() > MOST_LINES {
        return Err(place.error("this has over a million lines; sum the rows by year first"));
    }
    Ok(Sheet {
        name: None,
        lines: lines::of_text(&text),
    })
}
