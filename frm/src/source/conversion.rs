//! printf's integer conversions, such as `%06d`: writing a number as C does, and reading it back.

use anyhow::{Result, bail};

const WIDEST: usize = 64;
/// No conversion gives more bytes than the most digits with `0x` in front.
pub const LONGEST_NUMBER: usize = WIDEST + 2;

/// One of printf's integer conversions.
#[derive(Debug, Clone)]
pub struct Conversion {
    flags: String,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

impl Conversion {
    /// A decimal number of at least `digits` digits.
    pub fn decimal(digits: usize) -> Self {
        Self {
            flags: String::new(),
            width: 0,
            precision: Some(digits),
            letter: 'd',
        }
    }

    /// Takes a conversion from the start of `rest`, which is what follows a `%`.
    pub fn take_from(rest: &mut &str) -> Result<Self> {
        let flags = take_any_of("-+ #0", rest).to_owned();
        let width = take_width(rest)?;
        let precision = if take_any_of(".", rest).is_empty() {
            None
        } else {
            Some(take_width(rest)?)
        };
        // The size of C's integer makes no difference to the text.
        take_any_of("hlzjt", rest);
        let Some(letter @ ('d' | 'i' | 'u' | 'x' | 'X' | 'o')) = rest.chars().next() else {
            bail!("only integer conversions such as %06d are allowed");
        };
        *rest = &rest[1..];
        Ok(Self {
            flags,
            width,
            precision,
            letter,
        })
    }

    pub fn render(&self, value: u64) -> String {
        let has = |flag| self.flags.contains(flag);
        let shows_base = has('#') && value > 0;
        let digits = match self.letter {
            'x' => format!("{value:x}"),
            'X' => format!("{value:X}"),
            'o' if shows_base => format!("0{value:o}"),
            'o' => format!("{value:o}"),
            _ => value.to_string(),
        };
        let prefix = match self.letter {
            'x' if shows_base => "0x",
            'X' if shows_base => "0X",
            'd' | 'i' if has('+') => "+",
            'd' | 'i' if has(' ') => " ",
            _ => "",
        };
        let width = self.width;
        let least_digits = match self.precision {
            Some(precision) => precision,
            None if has('0') && !has('-') => width.saturating_sub(prefix.len()),
            None => 0,
        };
        let number = format!("{prefix}{digits:0>least_digits$}");
        if has('-') {
            format!("{number:<width$}")
        } else {
            format!("{number:>width$}")
        }
    }

    /// The number that is rendered as exactly `text`.
    pub fn recognise(&self, text: &str) -> Option<u64> {
        let radix = match self.letter {
            'x' | 'X' => 16,
            'o' => 8,
            _ => 10,
        };
        let digits = text
            .trim()
            .trim_start_matches("0x")
            .trim_start_matches("0X");
        let value = u64::from_str_radix(digits, radix).ok()?;
        (self.render(value) == text).then_some(value)
    }
}

/// Takes from the start of `rest` for as long as its characters are among `wanted`.
fn take_any_of<'a>(wanted: &str, rest: &mut &'a str) -> &'a str {
    let length = rest.find(|c| !wanted.contains(c)).unwrap_or(rest.len());
    let (taken, after) = rest.split_at(length);
    *rest = after;
    taken
}

/// Takes a width or a precision. No digits mean 0.
fn take_width(rest: &mut &str) -> Result<usize> {
    let digits = take_any_of("0123456789", rest);
    if digits.is_empty() {
        return Ok(0);
    }
    match digits.parse() {
        Ok(width) if width <= WIDEST => Ok(width),
        _ => bail!("a width is at most {WIDEST}"),
    }
}
