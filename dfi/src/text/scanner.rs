//! A cursor in the text, and the tokens between values: blanks, comments, marks and labels.

use std::ops::Range;

use super::label::is_label_byte;
use crate::{Error, Result, limits};

/// A place in a text that is being read. It always rests between two characters.
pub(super) struct Scanner<'a> {
    text: &'a str,
    pub at: usize,
    /// Comments passed since the parser last took them.
    pub comments: Vec<Range<usize>>,
    /// Whether a blank was passed that the original parser would refuse.
    pub saw_odd_blank: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            comments: Vec::new(),
            saw_odd_blank: false,
        }
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// What has been passed since `start`.
    pub fn since(&self, start: usize) -> &'a str {
        &self.text[start..self.at]
    }

    pub fn syntax_error(&self, at: usize, cause: impl Into<String>) -> Error {
        Error::syntax(cause).at_offset(self.text, at)
    }

    pub fn limit_error(&self, at: usize, cause: String) -> Error {
        Error::limit(cause).at_offset(self.text, at)
    }

    /// The error that what comes next is not `wanted`.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = match self.rest().chars().next() {
            Some(character) => format!("{character:?}"),
            None => "the end of the file".to_owned(),
        };
        self.syntax_error(self.at, format!("expected {wanted}, found {found}"))
    }

    /// Gives the number of bytes passed.
    #[inline]
    pub fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> usize {
        let rest = &self.text.as_bytes()[self.at..];
        let count = rest.iter().take_while(|&&b| wanted(b)).count();
        self.at += count;
        count
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.skip_while(wanted);
        self.since(start)
    }

    /// Passes the very next byte, if it is wanted.
    pub fn take_byte(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let is_taken = self.peek().is_some_and(wanted);
        self.at += usize::from(is_taken);
        is_taken
    }

    /// Passes `word` in any letter case, if it comes next with no blank before it.
    #[inline]
    pub fn take_word(&mut self, word: &str) -> bool {
        let next = self.text.as_bytes().get(self.at..self.at + word.len());
        let is_taken = next.is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        if is_taken {
            self.at += word.len();
        }
        is_taken
    }

    /// Passes blanks, then `token` in any letter case if it comes next.
    #[inline]
    pub fn take(&mut self, token: &str) -> Result<bool> {
        self.skip_blanks()?;
        Ok(self.take_word(token))
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if !self.take(token)? {
            return Err(self.expected(&format!("`{token}`")));
        }
        Ok(())
    }

    /// Passes blanks within the line.
    pub fn skip_spaces(&mut self) {
        self.skip_while(|b| b == b' ' || b == b'\t');
    }

    /// Passes blanks, line ends and comments.
    #[inline(always)]
    pub fn skip_blanks(&mut self) -> Result<()> {
        self.skip_while(|b| b == b' ' || b == b'\n');
        let starts_token = |b: u8| b.is_ascii_graphic() && b != b'/';
        if self.peek().is_some_and(starts_token) {
            return Ok(());
        }
        self.skip_rarer_blanks()
    }

    fn skip_rarer_blanks(&mut self) -> Result<()> {
        loop {
            match self.peek() {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
                Some(b'/') if self.is_at_comment() => self.skip_comment()?,
                Some(0x0B | 0x0C | 0x1A | 0x80..) => match self.rest().chars().next() {
                    Some(blank) if is_odd_blank(blank) => {
                        self.at += blank.len_utf8();
                        self.saw_odd_blank = true;
                    }
                    _ => return Ok(()),
                },
                _ => return Ok(()),
            }
        }
    }

    fn is_at_comment(&self) -> bool {
        matches!(self.text.as_bytes()[self.at..], [b'/', b'/' | b'*', ..])
    }

    fn skip_comment(&mut self) -> Result<()> {
        let rest = self.rest();
        let length = if let Some(inside) = rest.strip_prefix("/*") {
            let Some(inner_length) = inside.find("*/") else {
                return Err(self.syntax_error(self.at, "this comment has no closing */"));
            };
            inner_length + "/**/".len()
        } else {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        };
        if self.comments.len() >= limits::ENTRIES {
            let cause = format!("more than {} comments", limits::ENTRIES);
            return Err(self.limit_error(self.at, cause));
        }
        self.comments.push(self.at..self.at + length);
        self.at += length;
        Ok(())
    }

    /// Passes the string whose opening quote comes next, and gives what is inside.
    pub fn quoted(&mut self) -> Result<&'a str> {
        let start = self.at;
        self.at += 1;
        let inside = self.take_while(|b| !matches!(b, b'"' | b'\n' | b'\r'));
        if !self.take_byte(|b| b == b'"') {
            let cause = "this string has no closing quote on its line";
            return Err(self.syntax_error(start, cause));
        }
        Ok(inside)
    }

    /// Passes a label path, and gives its place without any quotes.
    pub fn label_path(&mut self) -> Result<Range<usize>> {
        self.skip_blanks()?;
        let start = self.at;
        if self.peek() == Some(b'"') {
            self.quoted()?;
            return Ok(start + 1..self.at - 1);
        }
        loop {
            self.skip_while(|b| is_label_byte(b) || matches!(b, b'.' | b'[' | b']' | b'@'));
            if self.is_at_comment() || !self.take_byte(|b| b == b'/') {
                break;
            }
        }
        if self.at == start {
            return Err(self.expected("a label"));
        }
        Ok(start..self.at)
    }
}

/// 0x1A ends a DOS text file, and joining files leaves byte-order marks inside.
fn is_odd_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{1A}' | '\u{FEFF}')
}
