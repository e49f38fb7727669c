//! The tokens of the syntax: blanks, comments, labels and values.

use std::ops::Range;

use super::value::{CONSTANTS, Number, Value, range_arguments};
use crate::{Error, ErrorKind, Position, Result, limits};

/// The spellings of C99, AIX and Windows. Of two that start alike, the longer comes first.
const NON_FINITE: [&str; 9] = [
    "infinity", "inf", "nanq", "nans", "nan", "1.#INF", "1.#IND", "1.#QNAN", "1.#SNAN",
];

/// A number, string or `UNDEF`, borrowed from the text.
#[derive(Clone, Copy)]
pub(super) enum Scalar<'a> {
    Undefined,
    Number(&'a str),
    String(&'a str),
}

impl From<Scalar<'_>> for Value {
    fn from(scalar: Scalar<'_>) -> Self {
        match scalar {
            Scalar::Undefined => Self::Undefined,
            Scalar::Number(spelt) => Self::Number(Number(spelt.to_owned())),
            Scalar::String(text) => text.into(),
        }
    }
}

pub(super) struct Scanner<'a> {
    text: &'a str,
    pub at: usize,
    /// Comments passed since the parser last took them.
    pub comments: Vec<Range<usize>>,
    /// Whether a blank was passed that the original parser would refuse.
    pub saw_odd_blank: bool,
}

pub(super) fn is_label_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        Self {
            text,
            at,
            comments: Vec::new(),
            saw_odd_blank: false,
        }
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn fault(&self, kind: ErrorKind, at: usize, cause: impl Into<String>) -> Error {
        Error::new(kind, cause).at(Some(Position::of(self.text, at)))
    }

    pub fn expected(&self, wanted: &str) -> Error {
        let found = self
            .rest()
            .chars()
            .next()
            .map_or("the end of the file".to_owned(), |c| format!("{c:?}"));
        self.fault(
            ErrorKind::Syntax,
            self.at,
            format!("expected {wanted}, found {found}"),
        )
    }

    /// Gives the number of bytes passed.
    #[inline]
    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> usize {
        let count = self.text.as_bytes()[self.at..]
            .iter()
            .take_while(|&&b| wanted(b))
            .count();
        self.at += count;
        count
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.skip_while(wanted);
        &self.text[start..self.at]
    }

    fn take_byte(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let taken = self.peek().is_some_and(wanted);
        self.at += usize::from(taken);
        taken
    }

    fn skip_spaces(&mut self) {
        self.skip_while(|b| b == b' ' || b == b'\t');
    }

    /// Passes blanks, line ends and comments.
    #[inline(always)]
    pub fn skip_blanks(&mut self) -> Result<()> {
        self.skip_while(|b| b == b' ' || b == b'\n');
        if self
            .peek()
            .is_some_and(|b| b.is_ascii_graphic() && b != b'/')
        {
            Ok(())
        } else {
            self.skip_rarer_blanks()
        }
    }

    fn skip_rarer_blanks(&mut self) -> Result<()> {
        loop {
            match self.peek() {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
                Some(b'/') if self.rest().starts_with("//") => {
                    self.comment(self.rest().find(['\n', '\r']).unwrap_or(self.rest().len()))?;
                }
                Some(b'/') if self.rest().starts_with("/*") => match self.rest()[2..].find("*/") {
                    Some(length) => self.comment(length + 4)?,
                    None => {
                        return Err(self.fault(
                            ErrorKind::Syntax,
                            self.at,
                            "this comment has no closing */",
                        ));
                    }
                },
                Some(0x0B | 0x0C | 0x1A | 0x80..) => {
                    // 0x1A ends a DOS text file, and joining files leaves byte-order marks inside.
                    let is_blank =
                        |c: &char| c.is_whitespace() || matches!(c, '\u{1A}' | '\u{FEFF}');
                    let Some(blank) = self.rest().chars().next().filter(is_blank) else {
                        return Ok(());
                    };
                    self.at += blank.len_utf8();
                    self.saw_odd_blank = true;
                }
                _ => return Ok(()),
            }
        }
    }

    fn comment(&mut self, length: usize) -> Result<()> {
        if self.comments.len() >= limits::ENTRIES {
            return Err(self.fault(
                ErrorKind::Limit,
                self.at,
                format!("more than {} comments", limits::ENTRIES),
            ));
        }
        self.comments.push(self.at..self.at + length);
        self.at += length;
        Ok(())
    }

    /// Passes blanks, then `token` in any letter case if it comes next.
    #[inline]
    pub fn take(&mut self, token: &str) -> Result<bool> {
        self.skip_blanks()?;
        let next = self.text.as_bytes().get(self.at..self.at + token.len());
        let taken = next.is_some_and(|next| next.eq_ignore_ascii_case(token.as_bytes()));
        self.at += if taken { token.len() } else { 0 };
        Ok(taken)
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.take(token)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    fn quoted(&mut self) -> Result<&'a str> {
        let start = self.at;
        self.at += 1;
        let inside = self.take_while(|b| !matches!(b, b'"' | b'\n' | b'\r'));
        if self.take_byte(|b| b == b'"') {
            Ok(inside)
        } else {
            Err(self.fault(
                ErrorKind::Syntax,
                start,
                "this string has no closing quote on its line",
            ))
        }
    }

    /// The place of a label path, without its quotes.
    pub fn label_path(&mut self) -> Result<Range<usize>> {
        self.skip_blanks()?;
        let start = self.at;
        if self.peek() == Some(b'"') {
            return self
                .quoted()
                .map(|inside| start + 1..start + 1 + inside.len());
        }
        loop {
            self.take_while(|b| is_label_byte(b) || matches!(b, b'.' | b'[' | b']' | b'@'));
            if self.rest().starts_with("//")
                || self.rest().starts_with("/*")
                || !self.take_byte(|b| b == b'/')
            {
                break;
            }
        }
        if self.at == start {
            Err(self.expected("a label"))
        } else {
            Ok(start..self.at)
        }
    }

    pub fn scalar(&mut self) -> Result<Scalar<'a>> {
        self.skip_blanks()?;
        if self.peek() == Some(b'"') {
            return self.quoted().map(Scalar::String);
        }
        let start = self.at;
        // Nearly all of a large proc DFI is plain whole numbers in brackets.
        if self.skip_while(|b| b.is_ascii_digit()) > 0
            && matches!(self.peek(), Some(b',' | b')' | b'\n'))
        {
            return Ok(Scalar::Number(&self.text[start..self.at]));
        }
        self.at = start;
        let signed = self.take_byte(|b| b == b'+' || b == b'-');
        self.skip_spaces();
        let is_number = if self.non_finite() {
            true
        } else if self.peek().is_some_and(|b| b.is_ascii_alphabetic()) {
            let word = self.take_while(is_label_byte);
            let is = |name: &str| word.eq_ignore_ascii_case(name);
            if !signed && is("UNDEF") {
                return Ok(Scalar::Undefined);
            }
            !signed && CONSTANTS.iter().any(|(name, _)| is(name))
        } else {
            self.digits()
        };
        if !is_number {
            self.at = start;
            return Err(self.expected("a number, a \"quoted string\" or UNDEF"));
        }
        if self.peek().is_some_and(|b| is_label_byte(b) || b == b'.') {
            return Err(self.expected("the end of the number"));
        }
        Ok(Scalar::Number(&self.text[start..self.at]))
    }

    /// Passes what a C library prints for NaN or infinity. A run that diverged leaves that in its last slices, and
    /// its earlier steps must stay usable.
    fn non_finite(&mut self) -> bool {
        let rest = self.rest().as_bytes();
        let is_next = |word: &&str| {
            rest.get(..word.len())
                .is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()))
        };
        let Some(word) = NON_FINITE.into_iter().find(is_next) else {
            return false;
        };
        self.at += word.len();
        if word.starts_with("1.#") {
            // Padded to the precision, as in `1.#INF00e+000`.
            self.skip_while(|b| b == b'0');
            self.optional_exponent();
        } else if self.take_byte(|b| b == b'(') {
            self.skip_while(is_label_byte);
            return self.take_byte(|b| b == b')');
        }
        true
    }

    fn digits(&mut self) -> bool {
        let mut count = self.skip_while(|b| b.is_ascii_digit());
        if self.take_byte(|b| b == b'.') {
            count += self.skip_while(|b| b.is_ascii_digit());
        }
        self.optional_exponent();
        count > 0
    }

    fn optional_exponent(&mut self) {
        let mantissa_end = self.at;
        if !self.exponent() {
            self.at = mantissa_end;
        }
    }

    fn exponent(&mut self) -> bool {
        self.skip_spaces();
        if !self.take_byte(|b| matches!(b, b'e' | b'E' | b'd' | b'D')) {
            return false;
        }
        self.skip_spaces();
        self.take_byte(|b| b == b'+' || b == b'-');
        self.skip_spaces();
        // In `a = 1 d2 = 3` the `d2` is the next label.
        self.skip_while(|b| b.is_ascii_digit()) > 0
            && !self.peek().is_some_and(is_label_byte)
            && !self
                .rest()
                .trim_start_matches([' ', '\t'])
                .starts_with(['=', '{', '['])
    }

    /// Passes `(a, b, …)` and hands each element to `each`.
    pub fn elements(&mut self, mut each: impl FnMut(Scalar<'a>)) -> Result<()> {
        self.expect("(")?;
        let (start, mut numbers, mut strings) = (self.at, false, false);
        for _ in 0..limits::LIST_LENGTH {
            let element = self.scalar()?;
            numbers |= matches!(element, Scalar::Number(_));
            strings |= matches!(element, Scalar::String(_));
            if numbers && strings {
                return Err(self.fault(
                    ErrorKind::Syntax,
                    start,
                    "numbers and strings cannot be mixed in brackets",
                ));
            }
            each(element);
            if !(self.take_byte(|b| b == b',') || self.take(",")?) {
                return if self.take(")")? {
                    Ok(())
                } else {
                    Err(self.expected("`,` or `)`"))
                };
            }
        }
        Err(self.fault(
            ErrorKind::Limit,
            start,
            format!("more than {} elements", limits::LIST_LENGTH),
        ))
    }

    fn numbers(&mut self) -> Result<Vec<Number>> {
        let (start, mut numbers) = (self.at, Vec::new());
        self.elements(|element| {
            numbers.push(if let Scalar::Number(spelt) = element {
                Some(Number(spelt.to_owned()))
            } else {
                None
            });
        })?;
        let numbers: Option<_> = numbers.into_iter().collect();
        numbers.ok_or_else(|| {
            self.fault(
                ErrorKind::Syntax,
                start,
                "@list and @range take numbers only",
            )
        })
    }

    pub fn value(&mut self) -> Result<Value> {
        if self.take("@list")? {
            self.numbers().map(Value::List)
        } else if self.take("@range")? {
            let (start, arguments) = (self.at, self.numbers()?);
            range_arguments(&arguments)
                .map_err(|cause| self.fault(ErrorKind::Syntax, start, cause))?;
            Ok(Value::Range(arguments))
        } else if self.peek() == Some(b'(') {
            let mut items = Vec::new();
            self.elements(|element| items.push(element.into()))?;
            Ok(Value::Vector(items))
        } else {
            self.scalar().map(Value::from)
        }
    }

    /// Checks a value and gives its place. A proc DFI has millions, so the common ones allocate nothing.
    pub fn skip_value(&mut self) -> Result<Range<usize>> {
        self.skip_blanks()?;
        let start = self.at;
        match self.peek() {
            Some(b'(') => self.elements(|_| {})?,
            Some(b'@') => drop(self.value()?),
            _ => drop(self.scalar()?),
        }
        Ok(start..self.at)
    }
}
