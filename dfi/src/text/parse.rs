//! Text to a tree: the grammar of nodes and leaves.

use std::ops::Range;

use super::builder::Builder;
use super::dependent::Dependent;
use super::literal;
use super::resolve::resolve;
use super::scanner::Scanner;
use super::slots::{Body, EntryId, ROOT, Slots, Span};
use crate::{Result, limits};

/// The tree of a whole text, with every `@dep` settled.
pub(super) struct Parsed {
    pub slots: Slots,
    /// Whether the original parser would read the same from this text.
    pub is_plain: bool,
}

pub(super) fn parse(text: &str) -> Result<Parsed> {
    let mut parser = Parser {
        scanner: Scanner::new(text),
        tree: Builder::new(text),
        open_nodes: Vec::new(),
        dependents: Vec::new(),
        comparisons: 0,
    };
    parser.read_all()?;
    resolve(&mut parser.tree, &parser.dependents)?;
    Ok(Parsed {
        slots: parser.tree.slots,
        is_plain: parser.dependents.is_empty() && !parser.scanner.saw_odd_blank,
    })
}

/// One pass over a text. It does not recurse, so no nesting can overflow the stack.
struct Parser<'a> {
    scanner: Scanner<'a>,
    tree: Builder<'a>,
    /// The innermost is last.
    open_nodes: Vec<OpenNode>,
    /// The `@dep` leaves, which have no value until the whole text is read.
    dependents: Vec<(EntryId, Dependent)>,
    /// The number of comparisons in their conditions.
    comparisons: usize,
}

/// A node whose `}` is still to come.
struct OpenNode {
    id: EntryId,
    label_start: usize,
}

impl Parser<'_> {
    fn read_all(&mut self) -> Result<()> {
        loop {
            let scope = self.open_nodes.last().map_or(ROOT, |node| node.id);
            while self.scanner.take(",")? {}
            self.keep_comments(scope)?;
            match self.scanner.peek() {
                None => return self.check_all_closed(),
                Some(b'}') => self.close_node()?,
                Some(_) => self.read_entry(scope)?,
            }
        }
    }

    fn read_entry(&mut self, scope: EntryId) -> Result<()> {
        let path = self.scanner.label_path()?;
        if self.scanner.take("=")? {
            self.read_leaf(scope, path)
        } else if self.scanner.take("{")? {
            self.open_node(scope, path)
        } else {
            Err(self.scanner.expected("`=` or `{` after the label"))
        }
    }

    fn read_leaf(&mut self, scope: EntryId, path: Range<usize>) -> Result<()> {
        if self.scanner.take("@dep")? {
            return self.read_dependent_leaf(scope, path);
        }
        let value = literal::skip_value(&mut self.scanner)?;
        self.tree.define(scope, path, Body::Leaf(value.into()))?;
        Ok(())
    }

    fn read_dependent_leaf(&mut self, scope: EntryId, path: Range<usize>) -> Result<()> {
        let dependent = Dependent::parse(&mut self.scanner, &mut self.comparisons)?;
        // The chosen value replaces the expression, which lives on as a comment.
        self.scanner.comments.push(dependent.place.clone());
        self.keep_comments(scope)?;
        let leaf = self.tree.define(scope, path, Body::Leaf(Span::default()))?;
        self.dependents.push((leaf, dependent));
        Ok(())
    }

    fn open_node(&mut self, scope: EntryId, path: Range<usize>) -> Result<()> {
        let label_start = path.start;
        if self.open_nodes.len() >= limits::NESTING {
            return Err(self.tree.too_deep(label_start));
        }
        let id = self.tree.define(scope, path, Body::EMPTY_NODE)?;
        self.open_nodes.push(OpenNode { id, label_start });
        Ok(())
    }

    fn close_node(&mut self) -> Result<()> {
        if self.open_nodes.pop().is_none() {
            let cause = "this `}` closes nothing";
            return Err(self.scanner.syntax_error(self.scanner.at, cause));
        }
        self.scanner.at += 1;
        Ok(())
    }

    fn check_all_closed(&self) -> Result<()> {
        if let Some(node) = self.open_nodes.last() {
            let cause = "the file ends before the `}` of this node";
            return Err(self.scanner.syntax_error(node.label_start, cause));
        }
        Ok(())
    }

    fn keep_comments(&mut self, scope: EntryId) -> Result<()> {
        for comment in self.scanner.comments.drain(..) {
            self.tree.add_comment(scope, comment)?;
        }
        Ok(())
    }
}
