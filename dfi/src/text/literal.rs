//! The grammar of values: numbers, strings, vectors, `@list` and `@range`.

use std::ops::Range;

use super::label::is_label_byte;
use super::number::{Number, constant};
use super::scanner::Scanner;
use super::value::{Progression, Value};
use crate::{Result, limits};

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

/// Reads a value of any kind.
pub(super) fn value(scanner: &mut Scanner<'_>) -> Result<Value> {
    if scanner.take("@list")? {
        numbers(scanner).map(Value::List)
    } else if scanner.take("@range")? {
        let start = scanner.at;
        let arguments = numbers(scanner)?;
        Progression::new(&arguments).map_err(|cause| scanner.syntax_error(start, cause))?;
        Ok(Value::Range(arguments))
    } else if scanner.peek() == Some(b'(') {
        let mut items = Vec::new();
        elements(scanner, |element| items.push(element.into()))?;
        Ok(Value::Vector(items))
    } else {
        scalar(scanner).map(Value::from)
    }
}

/// Checks a value and gives its place. A proc DFI has millions, so common ones allocate nothing.
pub(super) fn skip_value(scanner: &mut Scanner<'_>) -> Result<Range<usize>> {
    scanner.skip_blanks()?;
    let start = scanner.at;
    match scanner.peek() {
        Some(b'(') => elements(scanner, |_| {})?,
        Some(b'@') => drop(value(scanner)?),
        _ => drop(scalar(scanner)?),
    }
    Ok(start..scanner.at)
}

/// Passes `(a, b, …)` and hands each element to `each`.
pub(super) fn elements<'a>(
    scanner: &mut Scanner<'a>,
    mut each: impl FnMut(Scalar<'a>),
) -> Result<()> {
    scanner.expect("(")?;
    let start = scanner.at;
    let mut has_numbers = false;
    let mut has_strings = false;
    for _ in 0..limits::LIST_LENGTH {
        let element = scalar(scanner)?;
        has_numbers |= matches!(element, Scalar::Number(_));
        has_strings |= matches!(element, Scalar::String(_));
        if has_numbers && has_strings {
            let cause = "numbers and strings cannot be mixed in brackets";
            return Err(scanner.syntax_error(start, cause));
        }
        each(element);
        // The comma nearly always comes at once, which saves the search for blanks.
        if scanner.take_byte(|b| b == b',') || scanner.take(",")? {
            continue;
        }
        if scanner.take(")")? {
            return Ok(());
        }
        return Err(scanner.expected("`,` or `)`"));
    }
    let cause = format!("more than {} elements", limits::LIST_LENGTH);
    Err(scanner.limit_error(start, cause))
}

/// The arguments of `@list` or `@range`.
fn numbers(scanner: &mut Scanner<'_>) -> Result<Vec<Number>> {
    let start = scanner.at;
    let mut numbers = Vec::new();
    let mut has_others = false;
    elements(scanner, |element| match element {
        Scalar::Number(spelt) => numbers.push(Number(spelt.to_owned())),
        _ => has_others = true,
    })?;
    if has_others {
        return Err(scanner.syntax_error(start, "@list and @range take numbers only"));
    }
    Ok(numbers)
}

pub(super) fn scalar<'a>(scanner: &mut Scanner<'a>) -> Result<Scalar<'a>> {
    scanner.skip_blanks()?;
    if scanner.peek() == Some(b'"') {
        return scanner.quoted().map(Scalar::String);
    }
    let start = scanner.at;
    // Nearly all of a large proc DFI is plain whole numbers in brackets.
    let digits = scanner.skip_while(|b| b.is_ascii_digit());
    if digits > 0 && matches!(scanner.peek(), Some(b',' | b')' | b'\n')) {
        return Ok(Scalar::Number(scanner.since(start)));
    }
    scanner.at = start;

    let is_signed = scanner.take_byte(is_sign);
    scanner.skip_spaces();
    let is_number = if take_non_finite(scanner) {
        true
    } else if scanner.peek().is_some_and(|b| b.is_ascii_alphabetic()) {
        let word = scanner.take_while(is_label_byte);
        if !is_signed && word.eq_ignore_ascii_case("UNDEF") {
            return Ok(Scalar::Undefined);
        }
        !is_signed && constant(word).is_some()
    } else {
        take_decimal(scanner)
    };
    if !is_number {
        scanner.at = start;
        return Err(scanner.expected("a number, a \"quoted string\" or UNDEF"));
    }
    if scanner
        .peek()
        .is_some_and(|b| is_label_byte(b) || b == b'.')
    {
        return Err(scanner.expected("the end of the number"));
    }
    Ok(Scalar::Number(scanner.since(start)))
}

fn is_sign(byte: u8) -> bool {
    byte == b'+' || byte == b'-'
}

/// Passes what a C library prints for NaN or infinity. A run that diverged leaves that in its last
/// slices, and its earlier steps must stay usable.
fn take_non_finite(scanner: &mut Scanner<'_>) -> bool {
    let Some(word) = NON_FINITE.into_iter().find(|word| scanner.take_word(word)) else {
        return false;
    };
    if word.starts_with("1.#") {
        // Padded to the precision, as in `1.#INF00e+000`.
        scanner.skip_while(|b| b == b'0');
        skip_any_exponent(scanner);
    } else if scanner.take_byte(|b| b == b'(') {
        scanner.skip_while(is_label_byte);
        return scanner.take_byte(|b| b == b')');
    }
    true
}

/// Passes a mantissa and any exponent, and tells whether the mantissa had a digit.
fn take_decimal(scanner: &mut Scanner<'_>) -> bool {
    let mut digits = scanner.skip_while(|b| b.is_ascii_digit());
    if scanner.take_byte(|b| b == b'.') {
        digits += scanner.skip_while(|b| b.is_ascii_digit());
    }
    skip_any_exponent(scanner);
    digits > 0
}

fn skip_any_exponent(scanner: &mut Scanner<'_>) {
    let mantissa_end = scanner.at;
    if !take_exponent(scanner) {
        scanner.at = mantissa_end;
    }
}

/// Where there is no exponent, this may have passed some of what is there instead.
fn take_exponent(scanner: &mut Scanner<'_>) -> bool {
    scanner.skip_spaces();
    if !scanner.take_byte(|b| matches!(b, b'e' | b'E' | b'd' | b'D')) {
        return false;
    }
    scanner.skip_spaces();
    scanner.take_byte(is_sign);
    scanner.skip_spaces();
    let digits = scanner.skip_while(|b| b.is_ascii_digit());
    if digits == 0 || scanner.peek().is_some_and(is_label_byte) {
        return false;
    }
    // In `a = 1 d2 = 3` the `d2` is the next label.
    let next = scanner.rest().trim_start_matches([' ', '\t']);
    !next.starts_with(['=', '{', '['])
}
