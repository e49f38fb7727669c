//! One word as a value.

use std::str::FromStr;

use crate::field::lines::{parse_real, quoted};
use crate::{DataType, Error, Result};

/// No number is longer.
const LONGEST_WORD: usize = 512;

/// Takes what C and Fortran print, if the type holds it. `value` gets this machine's byte order.
pub(in crate::field) fn parse(word: &[u8], data_type: DataType, value: &mut [u8]) -> Result<()> {
    match data_type {
        DataType::Float32 => value.copy_from_slice(&real(word, f32::is_finite)?.to_ne_bytes()),
        DataType::Float64 => value.copy_from_slice(&real(word, f64::is_finite)?.to_ne_bytes()),
        DataType::Int32 => value.copy_from_slice(&whole::<i32>(word, data_type)?.to_ne_bytes()),
        DataType::Int16 => value.copy_from_slice(&whole::<i16>(word, data_type)?.to_ne_bytes()),
        DataType::UInt8 => value.copy_from_slice(&[whole(word, data_type)?]),
        _ => {
            return Err(Error::unsupported(format!(
                "text is not read as {data_type}"
            )));
        }
    }
    Ok(())
}

fn unfit(word: &[u8], how: &str) -> Error {
    Error::syntax(format!("{} {how}", quoted(&String::from_utf8_lossy(word))))
}

fn real<T: FromStr + Copy>(word: &[u8], is_finite: fn(T) -> bool) -> Result<T> {
    if word.len() > LONGEST_WORD {
        return Err(unfit(word, "is too long to be a number"));
    }
    let parse = |word| parse_real(word).or_else(|| respelt(word)?.parse().ok());
    let Some(value) = str::from_utf8(word).ok().and_then(parse) else {
        return Err(unfit(word, "is not a number"));
    };
    // Both `inf` and `nan` have this letter.
    if !is_finite(value) && !word.iter().any(|c| c.eq_ignore_ascii_case(&b'n')) {
        let bits = 8 * size_of::<T>();
        return Err(unfit(word, &format!("is too large for Float{bits}")));
    }
    Ok(value)
}

fn whole<T: TryFrom<i64>>(word: &[u8], data_type: DataType) -> Result<T> {
    let real = real(word, f64::is_finite)?;
    let whole = T::try_from(real as i64)
        .ok()
        .filter(|_| real.fract() == 0.0);
    whole.ok_or_else(|| unfit(word, &format!("is not a value of type {data_type}")))
}

/// Fortran leaves out the `E` before an exponent of three digits, and C may print `nan(ind)`.
fn respelt(word: &str) -> Option<String> {
    if let Some((nan, _)) = word.strip_suffix(')').and_then(|word| word.split_once('(')) {
        return nan.contains(['a', 'A']).then(|| nan.to_owned());
    }
    let (digits, exponent) = word.split_at_checked(word.len().checked_sub(4)?)?;
    let is_bare = digits.contains('.') && exponent.starts_with(['+', '-']);
    is_bare.then(|| format!("{digits}e{exponent}"))
}
