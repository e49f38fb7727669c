//! Text files as editors save them.

use dfi::text::decode;
use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS};

use crate::trees::parse;

fn encode(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    let (bytes, ..) = encoding.encode(text);
    bytes.into()
}

fn utf16(text: &str, byte_order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(byte_order).collect()
}

#[test]
fn every_encoding_gives_the_same_tree_and_clean_text() {
    let text = "// 表ソ\r\nA {\r\n\u{3000}Path = \"結果/表\"\r\n}\r\n";
    let marked = format!("\u{FEFF}{text}");
    let mut mixed = encode("// 表ソ\n", SHIFT_JIS);
    mixed.extend("A { Path = \"結果/表\" }".bytes());
    for bytes in [
        text.into(),
        marked.as_str().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encode(text, SHIFT_JIS),
        encode(text, EUC_JP),
        mixed,
    ] {
        let clean = "// 表ソ\nA {\n  Path = \"結果/表\"\n}\n";
        assert_eq!(parse(&bytes).to_text(), clean, "{bytes:?}");
    }
}

#[test]
fn latin_1_is_not_taken_for_japanese() {
    let latin_1 = b"\xB5m \xB0C // Temp\xE9rature\n";
    assert_eq!(decode(latin_1.into()), "µm °C // Température\n");
    for text in ["ﾃｽﾄ\n", "表\n"] {
        assert_eq!(decode(encode(text, SHIFT_JIS)), text);
    }
}

#[test]
fn lines_that_end_in_a_return_alone_are_written_with_line_feeds() {
    assert_eq!(parse("a = 1\rb = 2\r").to_text(), "a = 1\nb = 2\n");
    assert_eq!(parse("a=1\r\nb=2\r\n").to_text(), "a=1\r\nb=2\r\n");
}
