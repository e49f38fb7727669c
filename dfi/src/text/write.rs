//! A tree back to text.

use std::fmt::Write;

use super::tree::{Body, EntryId, ROOT};
use super::{Document, Entry};

impl Document {
    /// The text of the file, in UTF-8 without a byte-order mark, which is what the original libraries read.
    ///
    /// A clean file that was not edited comes back byte for byte. Any other is laid out afresh with all its entries
    /// and comments in order, and each `@dep` becomes a comment above the value that it chose.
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
            let entry = Entry { document: self, id };
            let (indent, label, array) = (
                2 * depth,
                entry.label(),
                if entry.is_array() { "[@]" } else { "" },
            );
            if depth == 0 && out.ends_with("}\n") {
                out.push('\n');
            }
            // Writing to a string cannot fail.
            let _ = match (self.slots[id].body, entry.value()) {
                (Body::Comment(place), _) => {
                    let comment = self.text[place.range()].replace('\r', "");
                    writeln!(
                        out,
                        "{:indent$}{}{comment}",
                        "",
                        if comment.starts_with('@') { "// " } else { "" }
                    )
                }
                (_, Some(value)) => writeln!(out, "{:indent$}{label}{array} = {value}", ""),
                (_, None) => {
                    let _ = writeln!(out, "{:indent$}{label}{array} {{", "");
                    self.write_children(id, depth + 1, out);
                    writeln!(out, "{:indent$}}}", "")
                }
            };
        }
    }
}
