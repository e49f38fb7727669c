//! Warnings about misspelt keys, which would otherwise be ignored without a word.

use dfi::text::Entry;

use crate::feedback::Messages;

/// Each warning counts lines from the top of the file, so a flood of them would be slow as well as
/// useless.
const MOST_KEYS: usize = 100;

/// How much frm knows of the keys that a node may have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Knowledge {
    AllKeys,
    SomeKeys,
}

/// Warns of each child of `node` that is none of `known`.
pub fn warn_of_unknown(node: Entry<'_>, known: &[&str], messages: Messages<'_>) {
    warn(node, known, Knowledge::AllKeys, messages);
}

/// For a node that may have other keys too: warns only of those that are close to one of `known`.
pub fn warn_of_near_misses(node: Entry<'_>, known: &[&str], messages: Messages<'_>) {
    warn(node, known, Knowledge::SomeKeys, messages);
}

/// The children of `node` that are none of `known`.
pub fn unknown<'a>(node: Entry<'a>, known: &[&str]) -> impl Iterator<Item = Entry<'a>> {
    node.children()
        .filter(|child| !known.iter().any(|key| child.is_named(key)))
}

fn warn(node: Entry<'_>, known: &[&str], knowledge: Knowledge, messages: Messages<'_>) {
    for child in unknown(node, known).take(MOST_KEYS) {
        let label = format!("{:.64}", child.label().to_lowercase());
        let distance = |key: &str| strsim::damerau_levenshtein(&label, &key.to_lowercase());
        let distances = known.iter().map(|key| (key, distance(key)));
        let Some((key, distance)) = distances.min_by_key(|&(_, distance)| distance) else {
            continue;
        };
        let hint = if distance <= key.len().div_ceil(4) {
            format!("did you mean {key}?")
        } else if knowledge == Knowledge::AllKeys {
            format!("the nearest is {key}")
        } else {
            continue;
        };
        messages.warn(child.error(format!("is not a known key and is ignored; {hint}")));
    }
}
