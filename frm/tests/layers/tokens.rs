//! Rust source as words and marks, without its comments and literals.

/// Words, `::`, and other marks one by one. Block comments are not known, and the source has none.
pub fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let length = match ignored_length(rest) {
            Some(length) => length,
            None => {
                let length = token_length(rest);
                tokens.push(&rest[..length]);
                length
            }
        };
        rest = rest[length..].trim_start();
    }
    tokens
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(is_in_word)
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn token_length(text: &str) -> usize {
    if is_word(text) {
        text.len() - text.trim_start_matches(is_in_word).len()
    } else if text.starts_with("::") {
        2
    } else {
        text.chars().next().unwrap().len_utf8()
    }
}

/// The length of the comment or literal that `text` starts with, if it does.
fn ignored_length(text: &str) -> Option<usize> {
    // Of the characters, only a double quote could mislead what follows.
    for quote in ["'\"'", "'\\\"'"] {
        if text.starts_with(quote) {
            return Some(quote.len());
        }
    }
    if let Some(raw) = text.strip_prefix("r#\"") {
        return Some("r#\"\"#".len() + raw.find("\"#").unwrap());
    }
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    if !text.starts_with('"') {
        return None;
    }
    let mut at = 1;
    loop {
        match text.as_bytes()[at] {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}
