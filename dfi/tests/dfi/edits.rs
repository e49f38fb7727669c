//! Edits to a document.

use dfi::text::{Document, Value};

use crate::assert_fails_with;
use crate::trees::parse;

#[test]
fn an_edit_keeps_order_comments_and_digits() {
    let mut document = parse("Z = 1.2500000000123000e+01 /* why */ N { old = 064 v[@] { x = 1 } }");
    let node = document.root().require("n").unwrap().id();
    document.set(node, "New", &Value::from([1, 2])).unwrap();
    let expected = "\
Z = 1.2500000000123000e+01
/* why */
N {
  old = 064
  New = (1, 2)
  v[@] {
    x = 1
  }
}
";
    assert_eq!(document.to_text(), expected);
}

#[test]
fn text_cannot_turn_into_syntax() {
    let mut document = Document::default();
    let root = document.root().id();
    for text in ["a\" b = \"c", "two\nlines"] {
        assert!(document.set(root, "x", &text.into()).is_err());
    }
    assert!(document.open(root, "a { b").is_err());
    assert_eq!(document.to_text(), "");
}

#[test]
fn only_an_array_may_not_have_the_name_of_a_node_above() {
    let mut document = parse("Pass { Solver[@] { Pass = 7 Solver { Solver = 1 } } Inner { } }");
    let pass = document.root().require("Pass").unwrap();
    let solver = pass.require("Solver").unwrap();
    assert_eq!(solver.require("Pass").unwrap().number().unwrap(), 7.0);

    let inner = pass.require("Inner").unwrap().id();
    document.set(inner, "Pass", &8.into()).unwrap();
    assert!(document.set(inner, "Inner[@]", &9.into()).is_err());
    let read_back = parse(document.to_text());
    assert!(read_back.to_text().contains("Inner {\n    Pass = 8\n"));

    assert_fails_with(Document::parse(b"Pass { Pass[@] = 7 }"), "itself");
}
