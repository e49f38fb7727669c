//! What TextParser syntax means, and how faults in it are told.

use dfi::text::{Document, Number};
use dfi::{ErrorKind, limits};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::assert_fails_with;
use crate::trees::{flat, parse, rewritten};

fn number_in(text: &str, label: &str) -> dfi::Result<f64> {
    let document = Document::parse(text.as_bytes())?;
    document.root().require(label)?.number()
}

#[test]
fn paths_arrays_and_reopened_nodes_make_one_tree() {
    let text = concat!(
        r#"A { x = 1, b { ../y = "s t" } } /a/B/z = (1,2) "#,
        r#""a" { v[@] = 1 v[@] = 2 n[@]/p = UNDEF n[@] { p = 3 } }"#
    );
    assert_eq!(
        flat(text),
        r#"/a/x=1 /a/b/z=(1, 2) /a/y="s t" /a/v[0]=1 /a/v[1]=2 /a/n[0]/p=UNDEF /a/n[1]/p=3"#
    );
}

#[test]
fn numbers_in_every_spelling() {
    for (spelt, value) in [
        ("- 1.2 d 3", -1200.0),
        (".3e-4", 0.00003),
        ("3.", 3.0),
        ("064", 64.0),
        ("+ .5 E + 1", 5.0),
        ("INT_MAX", 2147483647.0),
        ("-inf", f64::NEG_INFINITY),
    ] {
        let text = format!("x = {spelt} d2 = 7 e = 8");
        assert_eq!(number_in(&text, "x").unwrap(), value, "{spelt}");
        assert_eq!(number_in(&text, "d2").unwrap(), 7.0);
    }
    let spell = |value: f64| Number::from(value).to_string();
    assert_eq!(spell(-0.125), "-1.250000e-01");
    assert_eq!(spell(0.1 + 0.2), "3.0000000000000004e-01");
}

#[test]
fn every_c_librarys_nan_and_infinity_are_numbers() {
    let number = |spelt: &str| number_in(&format!("Min = {spelt}\nMax = 1"), "Min");
    for spelt in [
        "nan",
        "-nan",
        "NaN",
        "NaNQ",
        "-nan(ind)",
        "nan(0x7ff8)",
        "1.#QNAN0e+000",
        "-1.#IND00e+000",
    ] {
        assert!(number(spelt).unwrap().is_nan(), "{spelt}");
    }
    for spelt in ["inf", "INF", "Infinity", "1.#INF00e+000"] {
        assert_eq!(number(spelt).unwrap(), f64::INFINITY, "{spelt}");
        let negative = format!("-{spelt}");
        assert_eq!(number(&negative).unwrap(), f64::NEG_INFINITY, "{spelt}");
    }
    for spelt in ["info", "nano", "nan(ind", "1.#"] {
        assert!(number(spelt).is_err(), "{spelt}");
    }
}

#[test]
fn dependent_values_look_forward_and_keep_vectors() {
    let text = "a = @dep(b == \"ON\" && (/c/v[1] != 2 || /c/v[0] == 1.0)) ? (1,2) : 0\n\
                b = @dep(c/v[0] == 1) ? \"on\" : \"off\"\n\
                c { v[@] = 1 v[@] = 2 }";
    assert_eq!(flat(text), r#"/a=(1, 2) /b="on" /c/v[0]=1 /c/v[1]=2"#);
}

#[test]
fn ranges_expand_up_to_the_limit() {
    let numbers = |text: &str| {
        let document = parse(text);
        let leaf = document.root().require("r").unwrap();
        leaf.value().unwrap().to_numbers()
    };
    assert_eq!(numbers("r = @range(5, 2)").unwrap(), [5.0, 4.0, 3.0, 2.0]);
    assert_eq!(numbers("r = @range(0, 0.3, 0.1)").unwrap().len(), 4);
    assert_eq!(numbers("r = @range(1, 1000000)").unwrap().len(), 1_000_000);
    let endless = numbers("r = @range(0, DOUBLE_MAX, DOUBLE_MIN)");
    assert_eq!(endless.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn errors_have_a_line_and_a_column() {
    for (text, line, column, word) in [
        ("a {\n  b = (2,,2)\n}", 2, 10, "number"),
        ("/* 表 */ a = 1 A = 2", 1, 15, "twice"),
        ("a {\n b = 1\n", 1, 1, "`}`"),
        ("a = 1\na { }", 2, 1, "both"),
        ("a[@] {\n a[@] { } }", 2, 2, "itself"),
        ("a = \"open\nb = 1", 1, 5, "quote"),
        ("a = (1, \"s\")", 1, 6, "mixed"),
        ("a = @dep(a == 1) ? 1 : 2", 1, 5, "itself"),
        ("a = @dep(b == 1) ? 1 : 2", 1, 10, "no such"),
        ("a = 1 /* open", 1, 7, "*/"),
    ] {
        let error = assert_fails_with(Document::parse(text.as_bytes()), word);
        let at = error.position().unwrap();
        assert_eq!(at.line, line, "{text:?}: {error}");
        assert_eq!(at.column, column, "{text:?}: {error}");
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let nested: String = (0..100_000).map(|n| format!("n{n} {{")).collect();
    let path: String = (0..1000).map(|n| format!("/n{n}")).collect();
    let brackets = "(".repeat(100_000);
    for text in [nested, format!("{path} = 1"), format!("a = @dep{brackets}")] {
        let error = Document::parse(text.as_bytes()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len(limits::FILE_BYTES + 1).unwrap();
    let error = Document::read(sparse.path()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn a_repeat_is_found_in_a_crowded_node() {
    let many: String = (0..5000).map(|n| format!("k{n} = {n}\n")).collect();
    for n in [0, 11, 12, 13, 4999] {
        let error = Document::parse(format!("{many}K{n} = 0").as_bytes()).unwrap_err();
        let first_place = format!("line {}", n + 1);
        assert!(error.cause().ends_with(&first_place), "{error}");
    }
}

/// Pieces of text that make sound and unsound files when they are strung together.
const TOKENS: &[&str] = &[
    "a = 1 ",
    "b{",
    "c[@]{",
    "}",
    "}",
    "d/e=(1,2) ",
    "../f=\"表\" ",
    "g = ",
    "- 1 d 2",
    "(",
    ")",
    ",",
    "\"",
    "/",
    "//x\n",
    "/*",
    "*/",
    "\u{3000}",
    "表",
    "h=@dep(/a==1)?2:3\n",
    "@range(1,2)",
    "@list(",
    "UNDEF ",
    "\r",
    ".",
    "[",
    "e",
];

proptest! {
    #![proptest_config(crate::seeded(3000))]

    #[test]
    fn any_text_fails_with_a_position_or_survives_a_rewrite(tokens in vec(select(TOKENS), 0..8)) {
        let text = tokens.concat();
        match Document::parse(text.as_bytes()) {
            Err(error) => prop_assert!(error.position().is_some()),
            Ok(document) => prop_assert_eq!(flat(rewritten(document)), flat(text)),
        }
    }
}
