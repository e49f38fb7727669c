//! A tree as the parser grows it: label paths, and the rules for labels that meet.

use std::collections::HashMap;
use std::ops::Range;

use super::label::Label;
use super::slots::{Body, EntryId, ROOT, Slot, Slots, Span};
use crate::{Error, Position, Result, limits};

/// So many entries of a node are searched one by one. Later ones are looked up.
const SEARCHED: usize = 12;

/// The slots so far, with a way to find a label that stays fast in a node of any size.
pub(super) struct Builder<'a> {
    pub text: &'a str,
    pub slots: Slots,
    /// The first entry of each lower-case label, unless it is among the [`SEARCHED`] of its node.
    late_labels: HashMap<(EntryId, String), EntryId>,
}

impl<'a> Builder<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            slots: Slots::new(),
            late_labels: HashMap::new(),
        }
    }

    pub fn is_named(&self, id: EntryId, name: &str) -> bool {
        let label = &self.text.as_bytes()[self.slots[id].label.range()];
        label.eq_ignore_ascii_case(name.as_bytes())
    }

    /// The first child of `parent` with this label.
    pub fn find(&self, parent: EntryId, name: &str) -> Option<EntryId> {
        for (place, id) in self.slots.children(parent).enumerate() {
            if place == SEARCHED {
                let key = (parent, name.to_ascii_lowercase());
                return self.late_labels.get(&key).copied();
            }
            if self.is_named(id, name) {
                return Some(id);
            }
        }
        None
    }

    pub fn add_comment(&mut self, parent: EntryId, place: Range<usize>) -> Result<()> {
        let body = Body::Comment(place.into());
        self.slots.push(parent, Span::default(), false, body)?;
        Ok(())
    }

    /// Makes the entry at the end of a label path, and the nodes that lead to it.
    pub fn define(&mut self, scope: EntryId, path: Range<usize>, body: Body) -> Result<EntryId> {
        let bytes = self.text.as_bytes();
        let mut parent = scope;
        let mut at = path.start;
        if bytes[path.clone()].starts_with(b"/") {
            parent = ROOT;
            at += 1;
        }
        // `.` and `..` may only come before the first label.
        let mut is_leading = true;
        while let Some(length) = bytes[at..path.end].iter().position(|&b| b == b'/') {
            match &bytes[at..at + length] {
                b"." if is_leading => {}
                b".." if is_leading && parent != ROOT => parent = self.slots[parent].parent,
                _ => {
                    parent = self.child(parent, at..at + length, Body::EMPTY_NODE)?;
                    is_leading = false;
                }
            }
            at += length + 1;
        }
        self.child(parent, at..path.end, body)
    }

    /// Adds the entry whose label is at `place`. A plain node that is there already is reopened.
    fn child(&mut self, parent: EntryId, place: Range<usize>, body: Body) -> Result<EntryId> {
        let at = place.start;
        let spelt = &self.text[place];
        let Some(label) = Label::parse(spelt) else {
            let cause = format!("{spelt:.60?} is not a label; use letters, digits, _ and -");
            return Err(self.syntax_error(at, cause));
        };
        self.check_nesting(parent, label, at)?;

        let Label { name, is_array } = label;
        let namesake = self.find(parent, name);
        if let Some(id) = namesake {
            let old = &self.slots[id];
            if let Some(clash) = clash(old, is_array, body) {
                let line = Position::of(self.text, old.label.range().start).line;
                let cause = format!("{name} {clash}; the other is on line {line}");
                return Err(self.syntax_error(at, cause));
            }
            if !is_array {
                return Ok(id);
            }
        }

        let span = Span::from(at..at + name.len());
        let id = self.slots.push(parent, span, is_array, body)?;
        if namesake.is_none() && self.slots.children(parent).nth(SEARCHED).is_some() {
            let key = (parent, name.to_ascii_lowercase());
            self.late_labels.insert(key, id);
        }
        Ok(id)
    }

    fn check_nesting(&self, parent: EntryId, label: Label<'_>, at: usize) -> Result<()> {
        let Label { name, is_array } = label;
        for (depth, above) in self.slots.lineage(parent).enumerate() {
            if is_array && self.is_named(above, name) {
                let cause = format!("{name} is nested under itself; is a `}}` missing?");
                return Err(self.syntax_error(at, cause));
            }
            if depth + 1 >= limits::NESTING {
                return Err(self.too_deep(at));
            }
        }
        Ok(())
    }

    pub fn syntax_error(&self, at: usize, cause: impl Into<String>) -> Error {
        Error::syntax(cause).at_offset(self.text, at)
    }

    pub fn too_deep(&self, at: usize) -> Error {
        let cause = format!("nodes nest deeper than {}", limits::NESTING);
        Error::limit(cause).at_offset(self.text, at)
    }
}

/// Why a new entry cannot have the same name as `old`, if it cannot.
fn clash(old: &Slot, is_array: bool, body: Body) -> Option<&'static str> {
    if old.body.is_node() != body.is_node() {
        Some("names both a node and a leaf")
    } else if old.is_array != is_array {
        Some("is given both with and without [@]")
    } else if !is_array && !body.is_node() {
        Some("is given twice")
    } else {
        None
    }
}
