//! Numbers, sizes and lists as messages spell them.

use std::fmt::Display;
use std::path::Path;

/// Text from files and their names, made unable to steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() && c != '\n' {
                char::REPLACEMENT_CHARACTER
            } else {
                c
            }
        })
        .collect()
}

/// A path as one word of a command that the user can paste into a shell.
pub fn shell_word(path: &Path) -> String {
    let text = match path.to_string_lossy() {
        text if text.is_empty() => ".".into(),
        text if text.starts_with('-') => format!("./{text}"),
        text => text.into_owned(),
    };
    let is_plain = |c: char| c.is_alphanumeric() || "/._-+,:@%".contains(c);
    if text.chars().all(is_plain) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// As in "82,944".
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

/// As in "1 rank" and "82,944 ranks".
pub fn count(number: usize, noun: &str) -> String {
    let ending = if number == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", grouped(number as u64))
}

/// As in "2.1 GB".
pub fn size(bytes: u64) -> String {
    if bytes < 1000 {
        return format!("{bytes} B");
    }
    let mut tenth = 100;
    let mut units = ["kB", "MB", "GB", "TB", "PB"].into_iter();
    loop {
        let tenths = bytes.saturating_add(tenth / 2) / tenth;
        let unit = units.next().unwrap_or("EB");
        if tenths < 10_000 {
            return format!("{}.{} {unit}", tenths / 10, tenths % 10);
        }
        tenth *= 1000;
    }
}

/// As in "0, 100", with the middle of a long list left out.
pub fn some_of<T: Display>(items: &[T]) -> String {
    let joined = |items: &[T]| {
        items
            .iter()
            .map(T::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    };
    if items.len() <= 10 {
        joined(items)
    } else {
        format!(
            "{}, …, {}",
            joined(&items[..5]),
            joined(&items[items.len() - 3..])
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_round_into_the_next_unit() {
        let sizes = [999, 1000, 999_949, 999_950, 2_148_000_000, u64::MAX].map(size);
        assert_eq!(
            sizes,
            ["999 B", "1.0 kB", "999.9 kB", "1.0 MB", "2.1 GB", "18.4 EB"]
        );
        assert_eq!(
            [count(1, "rank"), count(82_944, "rank")],
            ["1 rank", "82,944 ranks"]
        );
    }
}
