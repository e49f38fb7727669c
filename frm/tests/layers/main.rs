//! The layout of `docs/architecture.md`, held against the source of both crates.

mod arrows;
mod source;
mod tokens;

use std::path::Path;

use arrows::{Crate, read_files};

/// From the top down. A module may use only those of later rows. `mod` is the crate's root.
const FRM: &[&[&str]] = &[
    &["mod"],
    &["cli"],
    &["command"],
    &["console"],
    &["job"],
    &["write", "report"],
    &["export"],
    &["manifest", "check"],
    &["source"],
    &["values"],
    &["plan"],
    &["feedback", "sys"],
];
const DFI: &[&[&str]] = &[
    &["mod"],
    &["reader", "writer"],
    &["dataset"],
    &["field"],
    &["plan"],
    &["index", "process"],
    &["dialect", "related"],
    &["grid", "array"],
    &["keyword"],
    &["text"],
    &["file"],
    &["error", "limits"],
];

fn files_of(name: &str) -> Vec<(String, String)> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut files = read_files(&workspace.join(name).join("src"), "");
    // The writer's tests run whole commands.
    files.retain(|(name, _)| !name.contains("/tests"));
    for (name, text) in &mut files {
        if let Some(tests) = text.find("\nmod tests {") {
            text.truncate(tests);
        }
        if name == "main.rs" {
            *name = "lib.rs".into();
        }
    }
    files
}

fn assert_points_down(name: &str, table: &[&[&str]]) {
    let source = Crate::new(&files_of(name));
    if let Some(circle) = source.find_circle() {
        panic!("these use each other in a circle: {}", circle.join(" -> "));
    }
    let row_of = |module: &str| {
        let row = table.iter().position(|row| row.contains(&module));
        row.unwrap_or_else(|| panic!("{module} of {name} has no row"))
    };
    let mut arrows = source.arrows();
    arrows.retain(|module, _| !module.contains('/'));
    assert!(arrows.len() >= table.len() - 1, "the check is blind");
    for (module, used) in arrows {
        for other in used {
            assert!(
                row_of(&module) < row_of(&other),
                "{module} of {name} uses {other}"
            );
        }
    }
}

#[test]
fn every_import_of_frm_points_down() {
    assert_points_down("frm", FRM);
}

#[test]
fn every_import_of_dfi_points_down() {
    assert_points_down("dfi", DFI);
}

#[test]
fn only_the_commands_print() {
    let may_print = |name: &str| name.starts_with("console/") || name.starts_with("command/");
    for (name, text) in [files_of("frm"), files_of("dfi")].concat() {
        let code = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        for line in code.filter(|_| !may_print(&name)) {
            for word in ["print!", "println!", "stdout()", "stderr()"] {
                assert!(!line.contains(word), "{name} has {word}");
            }
        }
    }
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let circle_with = |low: &str| {
        let library = Crate::new(&[
            ("lib.rs", "pub use a::{High as Top, Low}; pub use b::B;"),
            ("b.rs", "use crate::Low; pub struct B;"),
            ("a/mod.rs", "pub use high::High; pub use low::Low;"),
            ("a/high.rs", "use super::middle::{self, Middle};"),
            ("a/middle.rs", "use crate::Low; impl Low { fn up() {} }"),
            ("a/low.rs", low),
        ]);
        library.find_circle().unwrap_or_default().join(" ")
    };
    let longest = "a/high a/middle a/low a/high";
    assert_eq!(circle_with("use super::high::High;"), longest);
    assert_eq!(circle_with("use super::High;"), longest);
    assert_eq!(circle_with("use crate::{Error, a::{high::*}};"), longest);
    assert_eq!(
        circle_with("fn f(_: &'a str) { g('\"', crate::Top) }"),
        longest
    );
    assert_eq!(circle_with("use crate::B;"), "a b a");
    assert_eq!(
        circle_with("fn f() { Self::up() }"),
        "a/middle a/low a/middle"
    );
    assert_eq!(
        circle_with("/// [crate::B]\nconst C: &str = \"crate::B\";"),
        ""
    );
}
