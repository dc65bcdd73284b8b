//! Plain text for people: `terminal` lays out tables, and `words` has the helpers for prose that
//! the commands, the page and the figures share.

mod terminal;
mod words;

pub(crate) use terminal::render;
pub(crate) use words::{counted, printable, wrap};
