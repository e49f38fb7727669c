//! Documents in forms that are easy to compare.

use dfi::text::{Document, Entry, Value};

#[track_caller]
pub fn parse(bytes: impl AsRef<[u8]>) -> Document {
    Document::parse(bytes.as_ref()).unwrap()
}

/// Every leaf with its full path in lower case, in order.
pub fn leaves(document: &Document) -> Vec<(String, Value)> {
    leaves_under(document.root(), "")
}

fn leaves_under(node: Entry<'_>, path: &str) -> Vec<(String, Value)> {
    let mut found = Vec::new();
    for child in node.children() {
        let mut namesakes = node.all(child.label());
        let number = namesakes
            .position(|other| other.id() == child.id())
            .unwrap();
        let mut path = format!("{path}/{}", child.label().to_lowercase());
        if child.is_array() {
            path += &format!("[{number}]");
        }
        match child.value() {
            Some(value) => found.push((path, value)),
            None => found.extend(leaves_under(child, &path)),
        }
    }
    found
}

/// The leaves of a text on one line, each as `path=value`.
pub fn flat(bytes: impl AsRef<[u8]>) -> String {
    let mut spelt = Vec::new();
    for (path, value) in leaves(&parse(bytes)) {
        spelt.push(format!("{path}={value}"));
    }
    spelt.join(" ")
}

/// The text as it is laid out after an edit, here one that changes nothing.
pub fn rewritten(mut document: Document) -> String {
    document.retain(document.root().id(), |_| true).unwrap();
    document.to_text()
}
