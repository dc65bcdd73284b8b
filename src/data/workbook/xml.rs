//! What xlsx and ods share: a zip file of XML parts.

use super::grid::Unreadable;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use std::io::{Cursor, Read};

/// Unpacked. A sheet of 100,000 rows takes about a quarter of this.
const LARGEST_PART: u64 = 128 << 20;

/// The zip file.
pub(super) struct Package<'a>(zip::ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Package<'a> {
    /// Reads only its list of parts.
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Unreadable> {
        let archive = zip::ZipArchive::new(Cursor::new(bytes));
        archive.map(Self).map_err(Unreadable::damaged)
    }

    /// Unpacks a part, whose name may be in either case; `None` if it is not there.
    pub(super) fn maybe_part(&mut self, name: &str) -> Result<Option<Vec<u8>>, Unreadable> {
        let is_it = |own: &&str| own.replace('\\', "/").eq_ignore_ascii_case(name);
        let Some(found) = self.0.file_names().find(is_it).map(String::from) else {
            return Ok(None);
        };
        let part = self.0.by_name(&found).map_err(Unreadable::damaged)?;
        let mut bytes = Vec::new();
        let unpacked = part.take(LARGEST_PART + 1).read_to_end(&mut bytes);
        if unpacked.map_err(Unreadable::damaged)? as u64 > LARGEST_PART {
            return Err(Unreadable::TooLarge);
        }
        Ok(Some(bytes))
    }

    /// Unpacks a part that must be there.
    pub(super) fn part(&mut self, name: &str) -> Result<Vec<u8>, Unreadable> {
        let missing = || Unreadable::damaged(format!("it has no {name}"));
        self.maybe_part(name)?.ok_or_else(missing)
    }
}

/// An opening tag.
pub(super) struct Tag<'a>(&'a BytesStart<'a>);

impl Tag<'_> {
    /// The value of an attribute, whatever its namespace.
    pub(super) fn get(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let mut valid = attributes.with_checks(false).map_while(Result::ok);
        let found = valid.find(|own| own.key.local_name().as_ref() == name.as_bytes())?;
        let written = String::from_utf8_lossy(&found.value);
        Some(unescape(&written).ok()?.into_owned())
    }

    /// The value of an attribute that is a count or an index.
    pub(super) fn count(&self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }
}

/// A step through a document. Names are without their namespaces.
pub(super) enum Node<'a> {
    /// An element begins.
    Open(&'a [u8], Tag<'a>),
    /// An element ends, even one that is empty.
    Close(&'a [u8]),
    /// A piece of the text in an element.
    Text(&'a str),
}

/// Shows `visit` each step through a document, with the offset at which that begins.
pub(super) fn walk(
    document: &[u8],
    mut visit: impl FnMut(Node, usize) -> Result<(), Unreadable>,
) -> Result<(), Unreadable> {
    let mut reader = quick_xml::Reader::from_reader(document);
    reader.config_mut().expand_empty_elements = true;
    loop {
        let offset = reader.buffer_position() as usize;
        match reader.read_event().map_err(Unreadable::damaged)? {
            Event::Start(tag) => visit(Node::Open(tag.local_name().as_ref(), Tag(&tag)), offset)?,
            Event::End(tag) => visit(Node::Close(tag.local_name().as_ref()), offset)?,
            Event::Text(text) => visit(Node::Text(&String::from_utf8_lossy(&text)), offset)?,
            Event::GeneralRef(name) => {
                let entity = format!("&{};", String::from_utf8_lossy(&name));
                visit(Node::Text(&unescape(&entity).unwrap_or_default()), offset)?;
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
