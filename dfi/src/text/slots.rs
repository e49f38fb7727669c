//! The shape of a tree, apart from its text.
//!
//! Entries are slots in one vector and point into one string, because a proc DFI can have millions.

use std::iter::successors;
use std::ops::{Index, IndexMut, Range};

use crate::{Error, Result, limits};

/// Names an entry of one [`Document`](super::Document) across edits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct EntryId(u32);

/// The root is nobody's child, so its number also means "no entry" in a link.
pub(super) const ROOT: EntryId = EntryId(0);

/// A range of bytes in the text, in half the space of a `Range<usize>`.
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

/// What an entry holds: the two ends of its list of children, or a place in the text.
#[derive(Debug, Clone, Copy)]
pub(super) enum Body {
    Node { first: EntryId, last: EntryId },
    Leaf(Span),
    Comment(Span),
}

impl Body {
    pub const EMPTY_NODE: Self = Self::Node {
        first: ROOT,
        last: ROOT,
    };

    pub fn is_node(self) -> bool {
        matches!(self, Self::Node { .. })
    }

    pub fn is_comment(self) -> bool {
        matches!(self, Self::Comment(_))
    }
}

/// One node, leaf or comment, linked to its parent and to the sibling after it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    /// Without any `[@]`.
    pub label: Span,
    pub is_array: bool,
    pub body: Body,
    pub parent: EntryId,
    pub next: EntryId,
}

/// All entries of a tree, the root first. A slot is never moved or freed, so its ID stays valid.
#[derive(Debug, Clone)]
pub(super) struct Slots(Vec<Slot>);

impl Slots {
    pub fn new() -> Self {
        let root = Slot {
            label: Span::default(),
            is_array: false,
            body: Body::EMPTY_NODE,
            parent: ROOT,
            next: ROOT,
        };
        Self(vec![root])
    }

    /// For an ID from the caller, which may be of another tree.
    pub fn body_of(&self, id: EntryId) -> Option<Body> {
        self.0.get(id.0 as usize).map(|slot| slot.body)
    }

    /// The nodes, leaves and comments in `parent`, in order.
    pub fn children(&self, parent: EntryId) -> impl Iterator<Item = EntryId> + '_ {
        let follow = |link: EntryId| (link != ROOT).then_some(link);
        let first = match self[parent].body {
            Body::Node { first, .. } => follow(first),
            _ => None,
        };
        successors(first, move |&id| follow(self[id].next))
    }

    /// `id` and the nodes above it, without the root.
    pub fn lineage(&self, id: EntryId) -> impl Iterator<Item = EntryId> + '_ {
        successors(Some(id), |&id| Some(self[id].parent)).take_while(|&id| id != ROOT)
    }

    /// Adds an entry as the last child of `parent`.
    pub fn push(
        &mut self,
        parent: EntryId,
        label: Span,
        is_array: bool,
        body: Body,
    ) -> Result<EntryId> {
        if self.0.len() > limits::ENTRIES {
            let cause = format!("more than {} entries", limits::ENTRIES);
            return Err(Error::limit(cause));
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

    /// Makes `children`, which were among those of `parent`, its only ones, in this order.
    pub fn relink(&mut self, parent: EntryId, children: Vec<EntryId>) {
        self[parent].body = Body::EMPTY_NODE;
        for id in children {
            self.append(parent, id);
        }
    }

    fn append(&mut self, parent: EntryId, id: EntryId) {
        self[id].next = ROOT;
        let Body::Node { first, last } = self[parent].body else {
            return;
        };
        if first == ROOT {
            self[parent].body = Body::Node {
                first: id,
                last: id,
            };
        } else {
            self[parent].body = Body::Node { first, last: id };
            self[last].next = id;
        }
    }
}

impl Index<EntryId> for Slots {
    type Output = Slot;

    fn index(&self, id: EntryId) -> &Slot {
        &self.0[id.0 as usize]
    }
}

impl IndexMut<EntryId> for Slots {
    fn index_mut(&mut self, id: EntryId) -> &mut Slot {
        &mut self.0[id.0 as usize]
    }
}
