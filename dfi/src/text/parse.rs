//! Text to a tree: nodes, label paths, and the rules for labels that meet.

use std::collections::HashMap;
use std::ops::Range;

use super::dependent::{self, Dependent};
use super::scanner::{Scanner, is_label_byte};
use super::tree::{Body, EMPTY_NODE, EntryId, ROOT, Slots, Span};
use crate::{Error, ErrorKind, Position, Result, limits};

/// The tree, and whether the original parser would read the same from this text.
pub(super) fn parse(text: &str) -> Result<(Slots, bool)> {
    let mut parser = Parser {
        scanner: Scanner::new(text, 0),
        tree: Tree::new(text),
    };
    let mut dependents = Vec::new();
    let mut comparisons = 0;
    let mut open: Vec<(EntryId, usize)> = Vec::new();
    loop {
        let scope = open.last().map_or(ROOT, |&(node, _)| node);
        while parser.scanner.take(",")? {}
        parser.keep_comments(scope)?;
        match (parser.scanner.peek(), open.last()) {
            (None, None) => break,
            (None, Some(&(_, at))) => {
                return Err(parser.syntax(at, "the file ends before the `}` of this node"));
            }
            (Some(b'}'), None) => {
                return Err(parser.syntax(parser.scanner.at, "this `}` closes nothing"));
            }
            (Some(b'}'), Some(_)) => {
                parser.scanner.at += 1;
                open.pop();
                continue;
            }
            _ => {}
        }
        let path = parser.scanner.label_path()?;
        if parser.scanner.take("=")? {
            if parser.scanner.take("@dep")? {
                let dependent = Dependent::parse(&mut parser.scanner, text, &mut comparisons)?;
                // The chosen value replaces the expression, which lives on as a comment.
                parser.scanner.comments.push(dependent.place.clone());
                parser.keep_comments(scope)?;
                dependents.push((
                    parser.define(scope, path, Body::Leaf(Span::default()))?,
                    dependent,
                ));
            } else {
                let value = parser.scanner.skip_value()?;
                parser.define(scope, path, Body::Leaf(value.into()))?;
            }
        } else if parser.scanner.take("{")? {
            if open.len() >= limits::NESTING {
                return Err(parser.too_deep(path.start));
            }
            open.push((parser.define(scope, path.clone(), EMPTY_NODE)?, path.start));
        } else {
            return Err(parser.scanner.expected("`=` or `{` after the label"));
        }
    }
    dependent::resolve(&mut parser.tree, &dependents)?;
    Ok((
        parser.tree.slots,
        dependents.is_empty() && !parser.scanner.saw_odd_blank,
    ))
}

/// The slots so far, with a way to find a label that stays fast in a node of any size.
pub(super) struct Tree<'a> {
    pub text: &'a str,
    pub slots: Slots,
    /// The first entry of each label, for entries that come after the first [`SEARCHED`] of their node.
    crowded: HashMap<(EntryId, String), EntryId>,
}

const SEARCHED: usize = 12;

impl<'a> Tree<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            text,
            slots: Slots::new(),
            crowded: HashMap::new(),
        }
    }

    pub fn is_named(&self, id: EntryId, name: &str) -> bool {
        self.text.as_bytes()[self.slots[id].label.range()].eq_ignore_ascii_case(name.as_bytes())
    }

    /// The first child of `parent` with this label.
    pub fn find(&self, parent: EntryId, name: &str) -> Option<EntryId> {
        for (n, id) in self.slots.children(parent).enumerate() {
            if n == SEARCHED {
                return self
                    .crowded
                    .get(&(parent, name.to_ascii_lowercase()))
                    .copied();
            } else if self.is_named(id, name) {
                return Some(id);
            }
        }
        None
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    tree: Tree<'a>,
}

impl Parser<'_> {
    fn syntax(&self, at: usize, cause: impl Into<String>) -> Error {
        self.scanner.fault(ErrorKind::Syntax, at, cause)
    }

    fn too_deep(&self, at: usize) -> Error {
        self.scanner.fault(
            ErrorKind::Limit,
            at,
            format!("nodes nest deeper than {}", limits::NESTING),
        )
    }

    fn keep_comments(&mut self, scope: EntryId) -> Result<()> {
        for comment in self.scanner.comments.drain(..) {
            self.tree
                .slots
                .push(scope, Span::default(), false, Body::Comment(comment.into()))?;
        }
        Ok(())
    }

    /// Makes the entry at the end of a label path, and the nodes that lead to it.
    fn define(&mut self, scope: EntryId, path: Range<usize>, body: Body) -> Result<EntryId> {
        let bytes = self.tree.text.as_bytes();
        let (mut parent, mut at) = (scope, path.start);
        if bytes[path.clone()].starts_with(b"/") {
            (parent, at) = (ROOT, at + 1);
        }
        let mut leading = true;
        while let Some(length) = bytes[at..path.end].iter().position(|&b| b == b'/') {
            match &bytes[at..at + length] {
                b"." if leading => {}
                b".." if leading && parent != ROOT => parent = self.tree.slots[parent].parent,
                _ => (parent, leading) = (self.child(parent, at..at + length, EMPTY_NODE)?, false),
            }
            at += length + 1;
        }
        self.child(parent, at..path.end, body)
    }

    fn child(&mut self, parent: EntryId, place: Range<usize>, body: Body) -> Result<EntryId> {
        let (at, label) = (place.start, &self.tree.text[place]);
        let (name, is_array) = label
            .strip_suffix("[@]")
            .map_or((label, false), |name| (name, true));
        if name.is_empty() || !name.bytes().all(is_label_byte) {
            return Err(self.syntax(
                at,
                format!("{label:.60?} is not a label; use letters, digits, _ and -"),
            ));
        }
        for (depth, above) in self.tree.slots.lineage(parent).enumerate() {
            if is_array && self.tree.is_named(above, name) {
                return Err(self.syntax(
                    at,
                    format!("{name} is nested under itself; is a `}}` missing?"),
                ));
            } else if depth + 1 >= limits::NESTING {
                return Err(self.too_deep(at));
            }
        }
        let namesake = self.tree.find(parent, name);
        if let Some(id) = namesake {
            let old = self.tree.slots[id];
            let is_node = |body| matches!(body, Body::Node { .. });
            let clash = match (is_node(old.body), is_node(body)) {
                (true, false) | (false, true) => Some("names both a node and a leaf"),
                _ if old.is_array != is_array => Some("is given both with and without [@]"),
                _ if is_array => None,
                (true, true) => return Ok(id),
                (false, false) => Some("is given twice"),
            };
            if let Some(clash) = clash {
                let line = Position::of(self.tree.text, old.label.range().start).line;
                return Err(self.syntax(at, format!("{name} {clash}; the other is on line {line}")));
            }
        }
        let id = self
            .tree
            .slots
            .push(parent, (at..at + name.len()).into(), is_array, body)?;
        if namesake.is_none() && self.tree.slots.children(parent).nth(SEARCHED).is_some() {
            self.tree
                .crowded
                .insert((parent, name.to_ascii_lowercase()), id);
        }
        Ok(id)
    }
}
