//! One fault at a time, in a binary file or in a text.

use std::ops::Range;

use super::random::Random;

/// What a number in a text becomes.
const NUMBERS: &str = "0 -1 1 2 3 7 -0 255 256 65535 65536 1000000 2147483647 2147483648 \
    -2147483648 -2147483649 4294967295 4294967296 9007199254740993 9223372036854775807 \
    -9223372036854775808 18446744073709551615 18446744073709551616 \
    99999999999999999999999999999999999999999 0.5 -0.5 1e-320 1e39 1e308 -1e308 1e999 1e-999 \
    1e99999999999 1d3 1e . - nan inf -inf 0x10";

/// What is put into a text.
const STRAYS: [&str; 36] = [
    "{", "}", "(", ")", "[", "]", "<", ">", "\"", "'", "=", ",", ":", ";", "/", "../", "\\", "/*",
    "//", "#", "!", "@", "[@]", "%", "%s", "&", "*", " ", "\t", "\n", "\r", "\0", "\u{1b}",
    "\u{feff}", "é", "流",
];

const NOT_UTF8: [&[u8]; 5] = [b"\xff", b"\x80", b"\xe6\xb5", b"\x95\x5c", b"\xff\xfe"];

pub fn binary(bytes: &mut Vec<u8>, random: &mut Random) {
    if bytes.is_empty() {
        return bytes.push(random.below(256) as u8);
    }
    let stretch = random.stretch(bytes.len());
    match random.below(12) {
        0..3 => bytes[stretch.start] ^= 1 << random.below(8),
        3..8 => replace_word(bytes, random),
        8 => bytes.truncate(stretch.start),
        9 => bytes[stretch].fill(0),
        10 => repeat(bytes, stretch, 1),
        _ => replace(bytes, stretch, b""),
    }
}

pub fn text(bytes: &mut Vec<u8>, random: &mut Random) {
    let tokens = tokens(bytes);
    if tokens.is_empty() {
        return binary(bytes, random);
    }
    let token = random.pick(&tokens);
    let inside = token.start + random.below(token.len() + 1);
    match random.below(16) {
        0..3 => {
            let lines = lines(bytes);
            rearrange(bytes, &lines, random);
        }
        3..6 => rearrange(bytes, &tokens, random),
        6..10 => replace_number(bytes, tokens, random),
        10 | 11 => replace(bytes, inside..inside, random.pick(&STRAYS).as_bytes()),
        12 => replace(bytes, token, random.pick(&STRAYS).as_bytes()),
        13 => replace(bytes, inside..inside, random.pick(&NOT_UTF8)),
        14 => bytes.truncate(inside),
        _ => binary(bytes, random),
    }
}

/// Writes an extreme over a word of 1 to 8 bytes, or a neighbour of what it holds.
fn replace_word(bytes: &mut [u8], random: &mut Random) {
    let width = random.pick(&[1, 2, 4, 4, 4, 8, 8]).min(bytes.len());
    let place = random.place(bytes.len() - width + 1);
    let alignment = random.pick(&[1, 4, 4, width]);
    let word = &mut bytes[place - place % alignment..][..width];
    let big_endian = random.below(3) == 0;
    if big_endian {
        word.reverse();
    }
    let mut padded = [0; 8];
    padded[..width].copy_from_slice(word);
    let old = u64::from_le_bytes(padded);
    let sign = 1 << (8 * width - 1);
    let infinity = match width {
        8 => f64::INFINITY.to_bits(),
        _ => f32::INFINITY.to_bits().into(),
    };
    let power = 1 << random.below(8 * width);
    let new = random.pick(&[
        0,
        1,
        u64::MAX,
        sign,
        sign - 1,
        power,
        infinity,
        old.wrapping_add(1),
        old.wrapping_sub(1),
        old.wrapping_mul(2),
        old.wrapping_neg(),
    ]);
    word.copy_from_slice(&new.to_le_bytes()[..width]);
    if big_endian {
        word.reverse();
    }
}

fn replace_number(bytes: &mut Vec<u8>, mut tokens: Vec<Range<usize>>, random: &mut Random) {
    let is_number = |token: &Range<usize>| {
        let first = bytes[token.clone()].iter().find(|b| !b"+-.".contains(b));
        first.is_some_and(u8::is_ascii_digit)
    };
    if tokens.iter().any(is_number) {
        tokens.retain(is_number);
    }
    // The numbers that tell sizes come first.
    let among = random.pick(&[8, tokens.len(), tokens.len()]);
    let token = random.pick(&tokens[..among.min(tokens.len())]);
    let numbers: Vec<&str> = NUMBERS.split(' ').collect();
    replace(bytes, token, random.pick(&numbers).as_bytes());
}

/// Drops, repeats or overwrites one of `parts`, or swaps two.
fn rearrange(bytes: &mut Vec<u8>, parts: &[Range<usize>], random: &mut Random) {
    let one = random.pick(parts);
    let other = random.pick(parts);
    let one_text = bytes[one.clone()].to_vec();
    let other_text = bytes[other.clone()].to_vec();
    match random.below(5) {
        0 | 1 => replace(bytes, one, b""),
        2 => repeat(bytes, one, random.pick(&[1, 1, 1, 2, 300])),
        3 => replace(bytes, one, &other_text),
        // The later one first, so that the earlier stays where it is.
        _ if one.start > other.start => {
            replace(bytes, one, &other_text);
            replace(bytes, other, &one_text);
        }
        _ => {
            replace(bytes, other, &one_text);
            replace(bytes, one, &other_text);
        }
    }
}

fn replace(bytes: &mut Vec<u8>, range: Range<usize>, new: &[u8]) {
    bytes.splice(range, new.iter().copied());
}

fn repeat(bytes: &mut Vec<u8>, range: Range<usize>, times: usize) {
    let copies = bytes[range.clone()].repeat(times);
    replace(bytes, range.end..range.end, &copies);
}

fn lines(bytes: &[u8]) -> Vec<Range<usize>> {
    ranges(bytes.split_inclusive(|&byte| byte == b'\n'))
}

/// Words, numbers and single signs.
fn tokens(bytes: &[u8]) -> Vec<Range<usize>> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.+-".contains(byte);
    let mut tokens = ranges(bytes.chunk_by(|a, b| in_word(a) && in_word(b)));
    tokens.retain(|token| !bytes[token.start].is_ascii_whitespace());
    tokens
}

fn ranges<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<Range<usize>> {
    let mut end = 0;
    let range = |part: &[u8]| {
        end += part.len();
        end - part.len()..end
    };
    parts.map(range).collect()
}
