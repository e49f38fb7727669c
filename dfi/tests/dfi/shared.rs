//! The TextParser library's own examples, in the folder that `FRM_SHARED` names.

use std::fs;
use std::path::Path;

use dfi::text::{Document, Value};

use crate::trees::{leaves, parse, rewritten};

/// A line where the original misreads its own example.
struct Misreading {
    example: &'static str,
    read: &'static str,
    meant: &'static str,
}

const MISREADINGS: [Misreading; 3] = [
    Misreading {
        example: "correct_basic_9",
        read: "/x[26]\t1\t-\n",
        meant: "/x[26]\t1\t- .1234567\n",
    },
    Misreading {
        example: "correct_basic_10",
        read: "/x[26]/y\t1\t-\n",
        meant: "/x[26]/y\t1\t- .1234567\n",
    },
    Misreading {
        example: "correct_string_4",
        read: "/foo/bar/test\t",
        meant: "/foo/test\t",
    },
];
/// Incorrect only for a character inside a string.
const PARSE_HERE: [&str; 2] = ["incorrect_basic_11", "incorrect_basic_12"];
/// The original only warns about these.
const EITHER_WAY: [&str; 3] = ["incorrect_cond_2", "incorrect_cond_3", "incorrect_cond_5"];

/// The number by which the original tells the type of a value.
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

/// A line for each leaf, as in the `.expected` files, sorted.
fn listing(document: &Document) -> Vec<String> {
    let mut lines = Vec::new();
    for (path, value) in leaves(document) {
        let spelt = match &value {
            Value::String(text) => text.clone(),
            _ => value.to_string().replace(", ", ","),
        };
        lines.push(format!("{path}\t{}\t{spelt}", type_code(&value)));
    }
    lines.sort();
    lines
}

/// The original's listing of the example `name`, put right and with paths in lower case.
fn expected_listing(mut original: String, name: &str) -> Vec<String> {
    for Misreading {
        example,
        read,
        meant,
    } in MISREADINGS
    {
        if example == name {
            assert!(original.contains(read), "{name} is no longer misread");
            original = original.replace(read, meant);
        }
    }
    let mut lines = Vec::new();
    for line in original.lines() {
        if let Some((path, rest)) = line.split_once('\t') {
            lines.push(format!("{}\t{rest}", path.to_lowercase()));
        }
    }
    lines.sort();
    lines
}

fn check_refused(path: &Path, name: &str) {
    match Document::read(path) {
        Ok(_) => assert!(EITHER_WAY.contains(&name), "{name}"),
        Err(error) => assert!(error.position().is_some(), "{name}"),
    }
}

fn check_read(path: &Path, name: &str) {
    let document = Document::read(path).unwrap();
    let read = listing(&document);
    let read_again = listing(&parse(rewritten(document)));
    assert_eq!(read_again, read, "{name} rewritten");
    if let Ok(original) = fs::read_to_string(path.with_extension("expected")) {
        assert_eq!(read, expected_listing(original, name), "{name}");
    } else if name.starts_with("correct_") {
        let vector = "/average_operation/vector0\t6\t(\"A\",\"B\",\"C\")";
        assert!(read.iter().any(|line| line == vector), "{name}");
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn the_textparser_examples_behave_as_described() {
    let shared = std::env::var_os("FRM_SHARED").expect("FRM_SHARED is not set");
    let mut seen = 0;
    for entry in fs::read_dir(Path::new(&shared).join("textparser")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !name.contains("correct_") || path.extension().unwrap() == "expected" {
            continue;
        }
        seen += 1;
        if name.starts_with("incorrect_") && !PARSE_HERE.contains(&name) {
            check_refused(&path, name);
        } else {
            check_read(&path, name);
        }
    }
    assert_eq!(seen, 94);
}
