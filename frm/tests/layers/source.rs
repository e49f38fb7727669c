//! What one Rust file says of the items in others.

use std::collections::{BTreeMap, BTreeSet};

use super::tokens::{is_word, tokens};

/// The parts of a path such as `crate::grid::CellBox`.
pub type ItemPath = Vec<String>;

/// The names that a file brings in and uses, as they are spelt there.
#[derive(Default)]
pub struct Source {
    /// What each name stands for that a `use` brings in or passes on.
    pub imports: BTreeMap<String, ItemPath>,
    /// Every path that the file's own code needs. To pass a name on is not to need it.
    pub paths: Vec<ItemPath>,
    pub methods: Vec<Method>,
    /// The names that follow `self.` or `Self::` in a call.
    pub own_calls: BTreeSet<String>,
}

/// A function in an `impl` block that is not a trait's.
pub struct Method {
    pub of_type: String,
    pub name: String,
}

impl Source {
    pub fn parse(text: &str) -> Self {
        let mut source = Self::default();
        let tokens = tokens(text);
        let mut rest = &tokens[..];
        let mut previous = "";
        while let Some(&token) = rest.first() {
            source.note_methods_and_calls(rest);
            match rest {
                ["use", word, ..] if is_word(word) => {
                    rest = &rest[1..];
                    // `)` is the end of `pub(crate)`.
                    let is_re_export = matches!(previous, "pub" | ")");
                    source.read_use_tree(&mut rest, Vec::new(), is_re_export);
                }
                // A name that is declared here, though it may be a module's too.
                ["mod" | "fn", _, ..] => rest = &rest[2..],
                [word, "::", ..] if is_word(word) => source.paths.push(read_path(&mut rest)),
                [word, ..] if word.starts_with(char::is_uppercase) => {
                    source.paths.push(read_path(&mut rest));
                }
                _ => rest = &rest[1..],
            }
            previous = token;
        }
        source
    }

    fn read_use_tree(&mut self, rest: &mut &[&str], mut path: ItemPath, is_re_export: bool) {
        path.extend(read_path(rest));
        if rest[0] == "{" {
            while rest[0] != "}" {
                // Past the `{` or a `,`.
                *rest = &rest[1..];
                if rest[0] != "}" {
                    self.read_use_tree(rest, path.clone(), is_re_export);
                }
            }
            *rest = &rest[1..];
            return;
        }
        if path.last().unwrap() == "self" {
            path.pop();
        }
        let mut name = path.last().unwrap().clone();
        match **rest {
            ["as", alias, ..] => {
                name = alias.to_owned();
                *rest = &rest[2..];
            }
            ["*", ..] => {
                assert!(!is_re_export, "cannot follow a re-export of all of {name}");
                *rest = &rest[1..];
            }
            _ => {}
        }
        if !is_re_export {
            self.paths.push(path.clone());
        }
        self.imports.insert(name, path);
    }

    fn note_methods_and_calls(&mut self, rest: &[&str]) {
        match *rest {
            ["self", ".", name, "(", ..] | ["Self", "::", name, "(", ..] => {
                self.own_calls.insert(name.to_owned());
            }
            ["impl", of_type, "{", ref body @ ..] => {
                for name in function_names(body) {
                    let of_type = of_type.to_owned();
                    self.methods.push(Method { of_type, name });
                }
            }
            _ => {}
        }
    }
}

/// Passes words that are joined by `::`.
fn read_path(rest: &mut &[&str]) -> ItemPath {
    let mut path = Vec::new();
    while is_word(rest[0]) {
        path.push(rest[0].to_owned());
        *rest = &rest[1..];
        match rest.strip_prefix(&["::"]) {
            Some(after) => *rest = after,
            None => break,
        }
    }
    path
}

/// The functions up to the `}` that ends `body`.
fn function_names(body: &[&str]) -> Vec<String> {
    let mut names = Vec::new();
    let mut depth = 0;
    for pair in body.windows(2) {
        match pair[0] {
            "{" => depth += 1,
            "}" if depth == 0 => break,
            "}" => depth -= 1,
            "fn" if depth == 0 => names.push(pair[1].to_owned()),
            _ => {}
        }
    }
    names
}
