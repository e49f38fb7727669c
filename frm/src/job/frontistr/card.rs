//! One header of an analysis, of a mesh or of the visualizer's settings.

use anyhow::{Result, bail};

/// No header that bears on files has more data lines, and a load can have millions.
const KEPT_LINES: usize = 5;

/// A header line and its first data lines.
#[derive(Clone)]
pub struct Card {
    /// The file and line of the header.
    pub place: String,
    /// The whole header line.
    pub text: String,
    data: Vec<String>,
}

impl Card {
    pub fn new(line: &[u8], place: String) -> Self {
        Self {
            place,
            text: dfi::text::decode(line.to_vec()),
            data: Vec::new(),
        }
    }

    /// Takes the next data line, unless the card has all that can matter.
    pub fn add_data(&mut self, line: &[u8]) {
        if self.data.len() < KEPT_LINES {
            self.data.push(dfi::text::decode(line.to_vec()));
        }
    }

    /// In capitals, with its `!`.
    pub fn name(&self) -> String {
        let name = self.text.split([',', ' ']).next().unwrap_or_default();
        name.to_ascii_uppercase()
    }

    /// The first word of a parameter's value, which is empty if it has none.
    pub fn get(&self, key: &str) -> Option<&str> {
        for parameter in self.text.split(',').skip(1) {
            let (own_key, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            if first_word(own_key).eq_ignore_ascii_case(key) {
                return Some(first_word(value));
            }
        }
        None
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Whether the parameter `key` has `value`, in any letter case.
    pub fn is(&self, key: &str, value: &str) -> bool {
        self.get(key)
            .is_some_and(|own| own.eq_ignore_ascii_case(value))
    }

    /// `None` if the parameter is not there or has no value.
    pub fn integer(&self, key: &str) -> Result<Option<i64>> {
        let Some(value) = self.get(key).filter(|value| !value.is_empty()) else {
            return Ok(None);
        };
        match leading_integer(value) {
            Some(number) => Ok(Some(number)),
            None => bail!(
                "{}: {key} must be a whole number, not {value:.40}",
                self.place
            ),
        }
    }

    /// The first word of a field of a data line. Both count from 0.
    pub fn field(&self, line: usize, column: usize) -> Option<&str> {
        let field = self.data.get(line)?.split(',').nth(column)?;
        field.split_ascii_whitespace().next()
    }

    pub fn integer_at(&self, line: usize, column: usize) -> Option<i64> {
        leading_integer(self.field(line, column)?)
    }

    pub fn real_at(&self, line: usize, column: usize) -> Option<f64> {
        self.field(line, column)?.parse().ok()
    }
}

fn first_word(text: &str) -> &str {
    text.split_ascii_whitespace().next().unwrap_or_default()
}

/// As C reads a number: `4.0` is 4.
fn leading_integer(word: &str) -> Option<i64> {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    let number = &word[..word.len() - rest.len()];
    number.parse::<i32>().ok().map(i64::from)
}
