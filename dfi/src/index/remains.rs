//! What is left of a DFI whose writer was killed.
//!
//! The libraries write an index anew at every step, in place. A job that dies then leaves a part of
//! it, and a machine that dies leaves NUL bytes where the rest should be.

use std::path::Path;

use super::Index;
use crate::related;
use crate::text::{Document, read_to_string};

/// The first node of an index and of a proc DFI.
const FIRST_NODES: [&str; 2] = ["FileInfo", "Domain"];
/// The last that each needs.
const LAST_NODES: [&str; 2] = ["TimeSlice", "Process"];

impl Index {
    /// The whole entries of an index or proc DFI that is empty or cut short, which may be none.
    /// Only the last top-level node can lack some of its own.
    ///
    /// `None` for any other file: one that is whole, cannot be read, or does not start as a DFI.
    pub fn remains(path: impl AsRef<Path>) -> Option<Document> {
        let whole_text = read_to_string(path).ok()?;
        let text = whole_text.split('\0').next()?;
        let scan = Scan::of(text);
        let closing = if scan.is_within_node { "}" } else { "" };
        let kept = format!("{}{closing}", &text[..scan.whole_length]);
        let document = Document::parse(kept.as_bytes()).ok()?;

        let root = document.root();
        related::refuse(root).ok()?;
        let starts_as = |label: &&str| match root.children().next() {
            Some(first) => first.is_named(label),
            None => label.starts_with(text.trim()),
        };
        let has_end = LAST_NODES.iter().any(|label| root.get(label).is_some());
        let is_cut = text.len() < whole_text.len() || scan.depth > 0 || !has_end;
        (is_cut && FIRST_NODES.iter().any(starts_as)).then_some(document)
    }
}

/// How far a text consists of whole entries of its top-level nodes.
#[derive(Default)]
struct Scan {
    whole_length: usize,
    /// Whether a top-level node is open there.
    is_within_node: bool,
    /// The nodes that are open at the end of the text.
    depth: usize,
}

impl Scan {
    fn of(text: &str) -> Self {
        let mut scan = Self::default();
        let mut has_leaf_in_line = false;
        let mut at = 0;
        while let Some(rest @ [first, ..]) = text.as_bytes().get(at..) {
            // A label alone is no entry yet, and a value may have lost digits until its line ends.
            let is_boundary = match first {
                b'{' | b'}' => true,
                b'\n' => std::mem::take(&mut has_leaf_in_line),
                _ => false,
            };
            match first {
                b'{' => scan.depth += 1,
                b'}' => scan.depth = scan.depth.saturating_sub(1),
                b'=' => has_leaf_in_line = true,
                _ => {}
            }
            at += token_length(rest);
            if is_boundary && scan.depth <= 1 {
                scan.whole_length = at;
                scan.is_within_node = scan.depth == 1;
            }
        }
        scan
    }
}

/// The length of the string or comment that `text` starts with, or else 1.
fn token_length(text: &[u8]) -> usize {
    let end = match text {
        [b'"', rest @ ..] => rest.iter().position(|&b| b == b'"').map(|at| at + 2),
        [b'/', b'/', ..] => text.iter().position(|&b| b == b'\n'),
        [b'/', b'*', rest @ ..] => rest.windows(2).position(|w| w == b"*/").map(|at| at + 4),
        _ => Some(1),
    };
    end.unwrap_or(text.len())
}
