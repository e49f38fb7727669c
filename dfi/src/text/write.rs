//! A tree back to text.

use std::fmt::Write;

use super::document::Document;
use super::entry::Entry;
use super::slots::{Body, EntryId, ROOT};

impl Document {
    /// The text of the file, in UTF-8 without a byte-order mark, which is what the original
    /// libraries read.
    ///
    /// A clean file that was not edited comes back byte for byte. Any other is laid out afresh with
    /// all its entries and comments in order, and each `@dep` becomes a comment above the value
    /// that it chose.
    pub fn to_text(&self) -> String {
        if self.is_verbatim {
            return self.text.clone();
        }
        let mut text = String::new();
        self.write_children(ROOT, 0, &mut text);
        text
    }

    pub(crate) fn into_text(self) -> String {
        if self.is_verbatim {
            self.text
        } else {
            self.to_text()
        }
    }

    fn write_children(&self, parent: EntryId, depth: usize, out: &mut String) {
        for id in self.slots.children(parent) {
            if depth == 0 && out.ends_with("}\n") {
                out.push('\n');
            }
            indent(depth, out);
            match self.slots[id].body {
                Body::Comment(place) => write_comment(&self.text[place.range()], out),
                _ => self.write_entry(self.entry(id), depth, out),
            }
            out.push('\n');
        }
    }

    fn write_entry(&self, entry: Entry<'_>, depth: usize, out: &mut String) {
        out.push_str(entry.label());
        if entry.is_array() {
            out.push_str("[@]");
        }
        if let Some(value) = entry.value() {
            // Writing to a string cannot fail.
            let _ = write!(out, " = {value}");
        } else {
            out.push_str(" {\n");
            self.write_children(entry.id(), depth + 1, out);
            indent(depth, out);
            out.push('}');
        }
    }
}

fn indent(depth: usize, out: &mut String) {
    for _ in 0..depth {
        out.push_str("  ");
    }
}

fn write_comment(comment: &str, out: &mut String) {
    // A settled `@dep` is kept as a comment, but has no mark of one yet.
    if comment.starts_with('@') {
        out.push_str("// ");
    }
    out.push_str(&comment.replace('\r', ""));
}
