//! Edits to a document. What they leave can always be written and parsed again.

use super::document::{Document, too_large};
use super::entry::Entry;
use super::label::Label;
use super::literal;
use super::scanner::Scanner;
use super::slots::{Body, EntryId, ROOT, Span};
use super::value::Value;
use crate::{Error, Result, limits};

impl Document {
    /// Gives the leaf `label` of `parent` a value, adding the leaf if need be. `Label[@]` always
    /// adds one.
    ///
    /// A new plain leaf goes before any nodes, where the original reader expects it.
    pub fn set(&mut self, parent: EntryId, label: &str, value: &Value) -> Result<()> {
        let body = self.store_value(label, value)?;
        let id = self.find_or_add(parent, label, body)?;
        self.slots[id].body = body;
        Ok(())
    }

    /// Gives an existing leaf, such as one element of an array, another value.
    pub fn replace(&mut self, leaf: EntryId, value: &Value) -> Result<()> {
        let Some(Body::Leaf(_)) = self.slots.body_of(leaf) else {
            let cause = "only a leaf of this document can be given a value";
            return Err(Error::invalid(cause));
        };
        let label = self.entry(leaf).label().to_owned();
        self.slots[leaf].body = self.store_value(&label, value)?;
        Ok(())
    }

    /// The node `label` of `parent`, added at the end if need be. `Label[@]` always adds one.
    pub fn open(&mut self, parent: EntryId, label: &str) -> Result<EntryId> {
        self.find_or_add(parent, label, Body::EMPTY_NODE)
    }

    /// Like [`open`](Self::open), for a node at the top level.
    pub(crate) fn open_top(&mut self, label: &str) -> Result<EntryId> {
        self.open(ROOT, label)
    }

    /// Removes the children of `parent` that `keep` turns down. Comments stay.
    pub fn retain(
        &mut self,
        parent: EntryId,
        mut keep: impl FnMut(Entry<'_>) -> bool,
    ) -> Result<()> {
        self.node(parent)?;
        let stays = |&id: &EntryId| self.slots[id].body.is_comment() || keep(self.entry(id));
        let kept = self.slots.children(parent).filter(stays).collect();
        self.slots.relink(parent, kept);
        self.is_verbatim = false;
        Ok(())
    }

    /// Puts the children of `parent` that are named `label` after all others.
    pub(crate) fn move_to_end(&mut self, parent: EntryId, label: &str) {
        let mut order: Vec<_> = self.slots.children(parent).collect();
        order
            .sort_by_key(|&id| !self.slots[id].body.is_comment() && self.entry(id).is_named(label));
        self.slots.relink(parent, order);
        self.is_verbatim = false;
    }

    /// Fails unless `id`, which comes from the caller, is a node of this document.
    fn node(&self, id: EntryId) -> Result<Entry<'_>> {
        match self.slots.body_of(id) {
            Some(Body::Node { .. }) => Ok(self.entry(id)),
            Some(_) => Err(self.entry(id).error("must be a node, as in `Label { … }`")),
            None => Err(Error::invalid("the entry belongs to another document")),
        }
    }

    fn find_or_add(&mut self, parent: EntryId, spelt: &str, body: Body) -> Result<EntryId> {
        let node = self.node(parent)?;
        let label = match Label::parse(spelt) {
            Some(label) if !self.is_array_under_itself(parent, label) => label,
            _ => return Err(node.error(format!("cannot hold the label {spelt:?}"))),
        };
        if self.slots.lineage(parent).count() >= limits::NESTING {
            let cause = format!("nodes nest deeper than {}", limits::NESTING);
            return Err(Error::limit(cause));
        }
        if let Some(old) = node.all(label.name).next() {
            // A plain label finds the first element of an array, as it does in reading.
            if old.is_node() != body.is_node() || label.is_array && !old.is_array() {
                return Err(old.error(format!("is in the way of a new {spelt}")));
            }
            if !label.is_array {
                return Ok(old.id());
            }
        }
        let name = self.store(label.name)?;
        let id = self.slots.push(parent, name, label.is_array, body)?;
        if !body.is_node() && !label.is_array {
            self.move_last_child_before_nodes(parent);
        }
        Ok(id)
    }

    fn is_array_under_itself(&self, parent: EntryId, label: Label<'_>) -> bool {
        let is_namesake = |id| self.entry(id).is_named(label.name);
        label.is_array && self.slots.lineage(parent).any(is_namesake)
    }

    fn move_last_child_before_nodes(&mut self, parent: EntryId) {
        let is_node = |id| self.slots[id].body.is_node();
        let Some(first_node) = self.slots.children(parent).position(is_node) else {
            return;
        };
        let mut order: Vec<_> = self.slots.children(parent).collect();
        order[first_node..].rotate_right(1);
        self.slots.relink(parent, order);
    }

    fn store_value(&mut self, label: &str, value: &Value) -> Result<Body> {
        let spelt = value.to_string();
        // There are no escapes, so a quote or a line end in a string would turn into syntax.
        let read_back = literal::value(&mut Scanner::new(&spelt));
        if !read_back.is_ok_and(|read_back| read_back == *value) {
            let cause = format!("{label} cannot be written as {spelt:?}");
            return Err(Error::invalid(cause));
        }
        self.store(&spelt).map(Body::Leaf)
    }

    /// Appends to the text, for a slot to point at.
    fn store(&mut self, piece: &str) -> Result<Span> {
        let start = self.text.len();
        if start + piece.len() > u32::MAX as usize {
            return Err(too_large());
        }
        self.text.push_str(piece);
        self.is_verbatim = false;
        Ok(Span::from(start..self.text.len()))
    }
}
