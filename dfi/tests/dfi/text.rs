use dfi::text::{Document, Entry, Number, Value};
use dfi::{ErrorKind, limits};
use proptest::prelude::*;

/// Every leaf with its full path, in order.
pub fn leaves(node: Entry<'_>, path: &str) -> Vec<(String, Value)> {
    let mut found = Vec::new();
    for child in node.children() {
        let number = node
            .all(child.label())
            .position(|other| other.id() == child.id())
            .unwrap();
        let number = if child.is_array() {
            format!("[{number}]")
        } else {
            String::new()
        };
        let path = format!("{path}/{}{number}", child.label().to_lowercase());
        found.extend(
            child
                .value()
                .map_or_else(|| leaves(child, &path), |value| vec![(path.clone(), value)]),
        );
    }
    found
}

fn flat(bytes: impl AsRef<[u8]>) -> String {
    let document = Document::parse(bytes.as_ref()).unwrap();
    leaves(document.root(), "")
        .iter()
        .map(|(path, value)| format!("{path}={value}"))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn paths_arrays_and_reopened_nodes_make_one_tree() {
    let text = r#"A { x = 1, b { ../y = "s t" } } /a/B/z = (1,2) "a" { v[@] = 1 v[@] = 2 n[@]/p = UNDEF n[@] { p = 3 } }"#;
    assert_eq!(
        flat(text),
        r#"/a/x=1 /a/b/z=(1, 2) /a/y="s t" /a/v[0]=1 /a/v[1]=2 /a/n[0]/p=UNDEF /a/n[1]/p=3"#
    );
}

#[test]
fn numbers_in_every_spelling() {
    let spellings = [
        ("- 1.2 d 3", -1200.0),
        (".3e-4", 0.00003),
        ("3.", 3.0),
        ("064", 64.0),
        ("+ .5 E + 1", 5.0),
    ];
    for (spelt, value) in spellings
        .into_iter()
        .chain([("INT_MAX", 2147483647.0), ("-inf", f64::NEG_INFINITY)])
    {
        let document = Document::parse(format!("x = {spelt} d2 = 7 e = 8").as_bytes()).unwrap();
        assert_eq!(
            document.root().require("x").unwrap().number().unwrap(),
            value,
            "{spelt}"
        );
        assert_eq!(
            document.root().require("d2").unwrap().number().unwrap(),
            7.0
        );
    }
    assert_eq!(Number::from(-0.125).to_string(), "-1.250000e-01");
    assert_eq!(
        Number::from(0.1 + 0.2).to_string(),
        "3.0000000000000004e-01"
    );
}

#[test]
fn dependent_values_look_forward_and_keep_vectors() {
    let text = "a = @dep(b == \"ON\" && (/c/v[1] != 2 || /c/v[0] == 1.0)) ? (1,2) : 0\nb = @dep(c/v[0] == 1) ? \"on\" : \"off\"\n\
                c { v[@] = 1 v[@] = 2 }";
    assert_eq!(flat(text), r#"/a=(1, 2) /b="on" /c/v[0]=1 /c/v[1]=2"#);
}

#[test]
fn ranges_expand_up_to_the_limit() {
    let numbers = |text: &str| {
        Document::parse(text.as_bytes())
            .unwrap()
            .root()
            .require("r")
            .unwrap()
            .value()
            .unwrap()
            .to_numbers()
    };
    assert_eq!(numbers("r = @range(5, 2)").unwrap(), [5.0, 4.0, 3.0, 2.0]);
    assert_eq!(numbers("r = @range(0, 0.3, 0.1)").unwrap().len(), 4);
    assert_eq!(numbers("r = @range(1, 1000000)").unwrap().len(), 1_000_000);
    assert_eq!(
        numbers("r = @range(0, DOUBLE_MAX, DOUBLE_MIN)")
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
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
        let error = Document::parse(text.as_bytes()).unwrap_err();
        let at = error.position().unwrap();
        assert!(
            (at.line, at.column) == (line, column) && error.cause().contains(word),
            "{text:?}: {error}"
        );
    }
}

#[test]
fn every_encoding_gives_the_same_tree_and_clean_text() {
    let text = "// 表ソ\r\nA {\r\n\u{3000}Path = \"結果/表\"\r\n}\r\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let mixed = [
        &encoding_rs::SHIFT_JIS.encode("// 表ソ\n").0[..],
        "A { Path = \"結果/表\" }".as_bytes(),
    ]
    .concat();
    let saved: [Vec<u8>; 8] = [
        text.into(),
        format!("\u{FEFF}{text}").into(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        utf16(u16::to_le_bytes, ""),
        encoding_rs::SHIFT_JIS.encode(text).0.into(),
        encoding_rs::EUC_JP.encode(text).0.into(),
        mixed,
    ];
    for bytes in saved {
        assert_eq!(
            Document::parse(&bytes).unwrap().to_text(),
            "// 表ソ\nA {\n  Path = \"結果/表\"\n}\n",
            "{bytes:?}"
        );
    }
}

#[test]
fn latin_1_is_not_taken_for_japanese() {
    assert_eq!(
        dfi::text::decode(b"\xB5m \xB0C // Temp\xE9rature\n".into()),
        "µm °C // Température\n"
    );
    for text in ["ﾃｽﾄ\n", "表\n"] {
        assert_eq!(
            dfi::text::decode(encoding_rs::SHIFT_JIS.encode(text).0.into()),
            text
        );
    }
}

#[test]
fn an_edit_keeps_order_comments_and_digits() {
    let mut document =
        Document::parse(b"Z = 1.2500000000123000e+01 /* why */ N { old = 064 v[@] { x = 1 } }")
            .unwrap();
    document
        .set(
            document.root().require("n").unwrap().id(),
            "New",
            &Value::from([1, 2]),
        )
        .unwrap();
    let expected = "Z = 1.2500000000123000e+01\n/* why */\nN {\n  old = 064\n  New = (1, 2)\n  v[@] {\n    x = 1\n  }\n}\n";
    assert_eq!(document.to_text(), expected);
}

#[test]
fn text_cannot_turn_into_syntax() {
    let mut document = Document::default();
    for text in ["a\" b = \"c", "two\nlines"] {
        assert!(
            document
                .set(document.root().id(), "x", &text.into())
                .is_err()
        );
    }
    assert!(document.open(document.root().id(), "a { b").is_err());
    assert_eq!(document.to_text(), "");
}

#[test]
fn input_past_a_limit_is_refused() {
    let nested: String = (0..100_000).map(|n| format!("n{n} {{")).collect();
    let path = (0..1000).map(|n| format!("/n{n}")).collect::<String>() + " = 1";
    for text in [nested, path, format!("a = @dep{}", "(".repeat(100_000))] {
        assert_eq!(
            Document::parse(text.as_bytes()).unwrap_err().kind(),
            ErrorKind::Limit
        );
    }
    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len(limits::FILE_BYTES + 1).unwrap();
    assert_eq!(
        Document::read(sparse.path()).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn a_repeat_is_found_in_a_crowded_node() {
    let many: String = (0..5000).map(|n| format!("k{n} = {n}\n")).collect();
    for n in [0, 11, 12, 13, 4999] {
        let error = Document::parse(format!("{many}K{n} = 0").as_bytes()).unwrap_err();
        assert!(
            error.cause().ends_with(&format!("line {}", n + 1)),
            "{error}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(3000))]

    #[test]
    fn any_text_fails_with_a_position_or_survives_a_rewrite(
        tokens in prop::collection::vec(prop::sample::select(&[
            "a = 1 ", "b{", "c[@]{", "}", "}", "d/e=(1,2) ", "../f=\"表\" ", "g = ", "- 1 d 2", "(", ")", ",", "\"", "/", "//x\n", "/*",
            "*/", "\u{3000}", "表", "h=@dep(/a==1)?2:3\n", "@range(1,2)", "@list(", "UNDEF ", "\r", ".", "[", "e",
        ][..]), 0..8)
    ) {
        match Document::parse(tokens.concat().as_bytes()) {
            Err(error) => prop_assert!(error.position().is_some()),
            Ok(mut document) => {
                document.retain(document.root().id(), |_| true).unwrap();
                prop_assert_eq!(flat(document.to_text()), flat(tokens.concat()));
            }
        }
    }
}

#[test]
fn only_an_array_may_not_have_the_name_of_a_node_above() {
    let mut document =
        Document::parse(b"Pass { Solver[@] { Pass = 7 Solver { Solver = 1 } } Inner { } }")
            .unwrap();
    let pass = document.root().require("Pass").unwrap();
    assert_eq!(
        pass.require("Solver")
            .unwrap()
            .require("Pass")
            .unwrap()
            .number()
            .unwrap(),
        7.0
    );
    let inner = pass.require("Inner").unwrap().id();
    document.set(inner, "Pass", &8.into()).unwrap();
    assert!(document.set(inner, "Inner[@]", &9.into()).is_err());
    assert!(
        Document::parse(document.to_text().as_bytes())
            .unwrap()
            .to_text()
            .contains("Inner {\n    Pass = 8\n")
    );
    assert!(
        Document::parse(b"Pass { Pass[@] = 7 }")
            .unwrap_err()
            .cause()
            .contains("itself")
    );
}

#[test]
fn every_c_librarys_nan_and_infinity_are_numbers() {
    let number = |spelt: &str| {
        let document = Document::parse(format!("Min = {spelt}\nMax = 1").as_bytes())?;
        document.root().require("Min")?.number()
    };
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
        assert_eq!(
            number(&format!("-{spelt}")).unwrap(),
            f64::NEG_INFINITY,
            "{spelt}"
        );
    }
    for spelt in ["info", "nano", "nan(ind", "1.#"] {
        assert!(number(spelt).is_err(), "{spelt}");
    }
}

#[test]
fn lines_that_end_in_a_return_alone_are_written_with_line_feeds() {
    let text_of = |file: &[u8]| Document::parse(file).unwrap().to_text();
    assert_eq!(text_of(b"a = 1\rb = 2\r"), "a = 1\nb = 2\n");
    assert_eq!(text_of(b"a=1\r\nb=2\r\n"), "a=1\r\nb=2\r\n");
}
