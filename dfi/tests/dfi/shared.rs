//! The TextParser library's own examples, in the folder that `FRM_SHARED` names.

use std::fs;
use std::path::PathBuf;

use dfi::text::{Document, Value};

/// Lines where the original misreads its own example: what it read, and what the file says.
const MISREAD: [(&str, &str, &str); 3] = [
    (
        "correct_basic_9",
        "/x[26]\t1\t-\n",
        "/x[26]\t1\t- .1234567\n",
    ),
    (
        "correct_basic_10",
        "/x[26]/y\t1\t-\n",
        "/x[26]/y\t1\t- .1234567\n",
    ),
    ("correct_string_4", "/foo/bar/test\t", "/foo/test\t"),
];
/// Incorrect only for a character inside a string.
const PARSE_HERE: [&str; 2] = ["incorrect_basic_11", "incorrect_basic_12"];
/// The original only warns about these.
const EITHER_WAY: [&str; 3] = ["incorrect_cond_2", "incorrect_cond_3", "incorrect_cond_5"];

fn type_code(value: &Value) -> u8 {
    match value {
        Value::Undefined => 0,
        Value::Number(_) => 1,
        Value::String(_) => 2,
        Value::Vector(items) => 4 + type_code(&items[0]),
        Value::Range(_) => 7,
        _ => 8,
    }
}

fn listing(document: &Document) -> Vec<String> {
    let line = |(path, value): (String, Value)| match &value {
        Value::String(text) => format!("{path}\t2\t{text}"),
        _ => format!(
            "{path}\t{}\t{}",
            type_code(&value),
            value.to_string().replace(", ", ",")
        ),
    };
    let mut lines: Vec<_> = crate::text::leaves(document.root(), "")
        .into_iter()
        .map(line)
        .collect();
    lines.sort();
    lines
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn the_textparser_examples_behave_as_described() {
    let folder = PathBuf::from(std::env::var_os("FRM_SHARED").expect("FRM_SHARED is not set"))
        .join("textparser");
    let mut seen = 0;
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !name.contains("correct_") || path.extension().unwrap() == "expected" {
            continue;
        }
        seen += 1;
        let parsed = Document::read(&path);
        if name.starts_with("incorrect_") && !PARSE_HERE.contains(&name) {
            assert!(
                parsed.map_or_else(
                    |error| error.position().is_some(),
                    |_| EITHER_WAY.contains(&name)
                ),
                "{name}"
            );
            continue;
        }
        let mut document = parsed.unwrap();
        let read = listing(&document);
        document.retain(document.root().id(), |_| true).unwrap();
        assert_eq!(
            listing(&Document::parse(document.to_text().as_bytes()).unwrap()),
            read,
            "{name} rewritten"
        );
        if let Ok(mut expected) = fs::read_to_string(path.with_extension("expected")) {
            if let Some((_, wrong, right)) = MISREAD.iter().find(|(file, ..)| *file == name) {
                assert!(expected.contains(wrong), "{name} is no longer misread");
                expected = expected.replace(wrong, right);
            }
            let lower_path = |line: &str| {
                line.split_once('\t')
                    .map(|(path, rest)| format!("{}\t{rest}", path.to_lowercase()))
            };
            let mut expected: Vec<_> = expected.lines().filter_map(lower_path).collect();
            expected.sort();
            assert_eq!(read, expected, "{name}");
        } else if name.starts_with("correct_") {
            assert!(
                read.contains(&"/average_operation/vector0\t6\t(\"A\",\"B\",\"C\")".to_owned()),
                "{name}"
            );
        }
    }
    assert_eq!(seen, 94);
}
