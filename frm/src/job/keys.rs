//! Warnings about misspelt keys, which would otherwise be ignored without a word.

use dfi::text::Entry;

use crate::feedback::Messages;

/// Warns of each child of `node` that is close to one of `known` without being it. With `is_closed`, also of those
/// that are close to none.
pub fn warn_of_unknown(node: Entry<'_>, known: &[&str], is_closed: bool, messages: Messages<'_>) {
    let unknown = node
        .children()
        .filter(|child| !known.iter().any(|key| child.is_named(key)));
    // Each warning counts lines from the top of the file, so a flood of them would be slow as well as useless.
    for child in unknown.take(100) {
        let label = format!("{:.64}", child.label().to_lowercase());
        let distances = known.iter().map(|key| {
            (
                strsim::damerau_levenshtein(&label, &key.to_lowercase()),
                key,
            )
        });
        match distances.min_by_key(|&(distance, _)| distance) {
            Some((distance, key)) if distance <= key.len().div_ceil(4) => {
                messages.warn(child.error(format!(
                    "is not a known key and is ignored; did you mean {key}?"
                )));
            }
            Some((_, key)) if is_closed => messages.warn(child.error(format!(
                "is not a known key and is ignored; the nearest is {key}"
            ))),
            _ => {}
        }
    }
}
