//! The ordered tree, and edits to it.
//!
//! Entries are slots in one vector and point into one string, because a proc DFI can have millions.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::decode::decode_noting_change;
use super::scanner::{Scanner, is_label_byte};
use super::{Entry, Value, parse};
use crate::{Error, Result, file, limits};

/// Names an entry of one [`Document`] across edits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct EntryId(pub(super) u32);

/// The root is nobody's child, so its number also means "no entry" in a link.
pub(super) const ROOT: EntryId = EntryId(0);

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span(u32, u32);

impl Span {
    pub fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self(range.start as u32, range.end as u32)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Body {
    Node { first: EntryId, last: EntryId },
    Leaf(Span),
    Comment(Span),
}

pub(super) const EMPTY_NODE: Body = Body::Node {
    first: ROOT,
    last: ROOT,
};

#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    /// Without any `[@]`.
    pub label: Span,
    pub is_array: bool,
    pub body: Body,
    pub parent: EntryId,
    pub next: EntryId,
}

#[derive(Debug, Clone)]
pub(super) struct Slots(Vec<Slot>);

impl Slots {
    pub fn new() -> Self {
        Self(vec![Slot {
            label: Span::default(),
            is_array: false,
            body: EMPTY_NODE,
            parent: ROOT,
            next: ROOT,
        }])
    }

    pub fn children(&self, parent: EntryId) -> impl Iterator<Item = EntryId> + '_ {
        let link = |id: EntryId| (id != ROOT).then_some(id);
        let first = if let Body::Node { first, .. } = self[parent].body {
            link(first)
        } else {
            None
        };
        std::iter::successors(first, move |&id| link(self[id].next))
    }

    /// `id` and the nodes above it, without the root.
    pub fn lineage(&self, id: EntryId) -> impl Iterator<Item = EntryId> + '_ {
        std::iter::successors(Some(id), |&id| Some(self[id].parent)).take_while(|&id| id != ROOT)
    }

    pub fn push(
        &mut self,
        parent: EntryId,
        label: Span,
        is_array: bool,
        body: Body,
    ) -> Result<EntryId> {
        if self.0.len() > limits::ENTRIES {
            return Err(Error::limit(format!(
                "more than {} entries",
                limits::ENTRIES
            )));
        }
        let id = EntryId(self.0.len() as u32);
        self.0.push(Slot {
            label,
            is_array,
            body,
            parent,
            next: ROOT,
        });
        self.append(parent, id);
        Ok(id)
    }

    fn append(&mut self, parent: EntryId, id: EntryId) {
        self[id].next = ROOT;
        if let Body::Node { first, last } = self[parent].body {
            self[parent].body = Body::Node {
                first: if first == ROOT { id } else { first },
                last: id,
            };
            if last != ROOT {
                self[last].next = id;
            }
        }
    }

    fn relink(&mut self, parent: EntryId, children: Vec<EntryId>) {
        self[parent].body = EMPTY_NODE;
        children.into_iter().for_each(|id| self.append(parent, id));
    }
}

impl std::ops::Index<EntryId> for Slots {
    type Output = Slot;

    fn index(&self, id: EntryId) -> &Slot {
        &self.0[id.0 as usize]
    }
}

impl std::ops::IndexMut<EntryId> for Slots {
    fn index_mut(&mut self, id: EntryId) -> &mut Slot {
        &mut self.0[id.0 as usize]
    }
}

/// A TextParser file as a tree that keeps order, comments and the spelling of every number.
#[derive(Debug, Clone)]
pub struct Document {
    /// The file's text, followed by the labels and values that edits have added.
    pub(super) text: String,
    pub(super) file_length: usize,
    pub(super) slots: Slots,
    pub(super) path: Option<PathBuf>,
    /// The text is still the whole truth, and the original parser reads it as we do.
    pub(super) is_verbatim: bool,
}

impl Default for Document {
    fn default() -> Self {
        Self {
            text: String::new(),
            file_length: 0,
            slots: Slots::new(),
            path: None,
            is_verbatim: false,
        }
    }
}

impl Document {
    /// Reads a file in any encoding that [`decode`](super::decode) knows.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let document = Self::from_bytes(file::read(path)?).map_err(|error| error.in_file(path))?;
        Ok(Self {
            path: Some(path.to_owned()),
            ..document
        })
    }

    /// Parses the bytes of a file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(too_large());
        }
        Self::from_bytes(bytes.to_vec())
    }

    fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        let (text, recoded) = decode_noting_change(bytes);
        let (slots, is_plain) = parse::parse(&text)?;
        // The original parser ends a line only at a line feed.
        let has_bare_return = text
            .match_indices('\r')
            .any(|(at, _)| !text[at..].starts_with("\r\n"));
        let is_verbatim = is_plain && !recoded && !has_bare_return;
        Ok(Self {
            file_length: text.len(),
            text,
            slots,
            path: None,
            is_verbatim,
        })
    }

    /// The file that this was read from.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The node that holds the top-level entries.
    pub fn root(&self) -> Entry<'_> {
        Entry {
            document: self,
            id: ROOT,
        }
    }

    fn node(&self, id: EntryId) -> Result<Entry<'_>> {
        match self.slots.0.get(id.0 as usize).map(|slot| slot.body) {
            Some(Body::Node { .. }) => Ok(Entry { document: self, id }),
            Some(_) => {
                Err(Entry { document: self, id }.error("must be a node, as in `Label { … }`"))
            }
            None => Err(Error::invalid("the entry belongs to another document")),
        }
    }

    /// Gives the leaf `label` of `parent` a value, adding the leaf if need be. `Label[@]` always adds one.
    ///
    /// A new plain leaf goes before any nodes, where the original reader expects it.
    pub fn set(&mut self, parent: EntryId, label: &str, value: &Value) -> Result<()> {
        let body = self.leaf(label, value)?;
        let id = self.find_or_add(parent, label, body)?;
        self.slots[id].body = body;
        Ok(())
    }

    /// Gives an existing leaf, such as one element of an array, another value.
    pub fn replace(&mut self, leaf: EntryId, value: &Value) -> Result<()> {
        let Some(Body::Leaf(_)) = self.slots.0.get(leaf.0 as usize).map(|slot| slot.body) else {
            return Err(Error::invalid(
                "only a leaf of this document can be given a value",
            ));
        };
        let label = Entry {
            document: self,
            id: leaf,
        }
        .label()
        .to_owned();
        self.slots[leaf].body = self.leaf(&label, value)?;
        Ok(())
    }

    fn leaf(&mut self, label: &str, value: &Value) -> Result<Body> {
        let spelt = value.to_string();
        // There are no escapes, so a quote or a line end in a string would turn into syntax.
        if Scanner::new(&spelt, 0).value().ok().as_ref() != Some(value) {
            return Err(Error::invalid(format!(
                "{label} cannot be written as {spelt:?}"
            )));
        }
        self.store(&spelt).map(Body::Leaf)
    }

    /// The node `label` of `parent`, added at the end if need be. `Label[@]` always adds one.
    pub fn open(&mut self, parent: EntryId, label: &str) -> Result<EntryId> {
        self.find_or_add(parent, label, EMPTY_NODE)
    }

    /// Removes the children of `parent` that `keep` turns down. Comments stay.
    pub fn retain(
        &mut self,
        parent: EntryId,
        mut keep: impl FnMut(Entry<'_>) -> bool,
    ) -> Result<()> {
        self.node(parent)?;
        let stays = |&id: &EntryId| {
            matches!(self.slots[id].body, Body::Comment(_)) || keep(Entry { document: self, id })
        };
        let kept = self.slots.children(parent).filter(stays).collect();
        self.slots.relink(parent, kept);
        self.is_verbatim = false;
        Ok(())
    }

    fn find_or_add(&mut self, parent: EntryId, label: &str, body: Body) -> Result<EntryId> {
        let (name, is_array) = label
            .strip_suffix("[@]")
            .map_or((label, false), |name| (name, true));
        let is_node = matches!(body, Body::Node { .. });
        let node = self.node(parent)?;
        let is_namesake = |id| Entry { document: self, id }.is_named(name);
        let is_nested_array = is_array && self.slots.lineage(parent).any(is_namesake);
        if name.is_empty() || !name.bytes().all(is_label_byte) || is_nested_array {
            return Err(node.error(format!("cannot hold the label {label:?}")));
        }
        if self.slots.lineage(parent).count() >= limits::NESTING {
            return Err(Error::limit(format!(
                "nodes nest deeper than {}",
                limits::NESTING
            )));
        }
        match node.all(name).next() {
            Some(old) if old.is_node() != is_node || old.is_array() != is_array => {
                return Err(old.error(format!("is in the way of a new {label}")));
            }
            Some(old) if !is_array => return Ok(old.id),
            _ => {}
        }
        let first_node = (!is_node && !is_array)
            .then(|| node.children().find(Entry::is_node).map(|e| e.id))
            .flatten();
        let label = self.store(name)?;
        let id = self.slots.push(parent, label, is_array, body)?;
        if let Some(first_node) = first_node {
            let mut order: Vec<_> = self.slots.children(parent).collect();
            let at = order
                .iter()
                .position(|&child| child == first_node)
                .unwrap_or_default();
            order[at..].rotate_right(1);
            self.slots.relink(parent, order);
        }
        Ok(id)
    }

    fn store(&mut self, piece: &str) -> Result<Span> {
        let start = self.text.len();
        if start + piece.len() > u32::MAX as usize {
            return Err(too_large());
        }
        self.text.push_str(piece);
        self.is_verbatim = false;
        Ok((start..self.text.len()).into())
    }
}

fn too_large() -> Error {
    Error::limit(format!(
        "the text is larger than the limit of {} MiB",
        limits::FILE_BYTES >> 20
    ))
}
