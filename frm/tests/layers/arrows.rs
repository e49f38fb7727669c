//! Which files and folders of a crate use which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::source::{ItemPath, Source};

/// The source of each module, by its path from the crate's root.
pub struct Crate(BTreeMap<ItemPath, Source>);

/// For each file or folder, those beside it that it uses. A folder's `mod.rs` is one of its files.
pub type Arrows = BTreeMap<String, BTreeSet<String>>;

impl Crate {
    /// `files` has the text of each file, by its name below `src`.
    pub fn new(files: &[(impl AsRef<str>, impl AsRef<str>)]) -> Self {
        let mut modules = BTreeMap::new();
        for (name, text) in files {
            let stem = name.as_ref().trim_end_matches(".rs");
            let mut module: ItemPath = stem.split('/').map(str::to_owned).collect();
            module.retain(|part| part != "mod" && part != "lib");
            modules.insert(module, Source::parse(text.as_ref()));
        }
        Self(modules)
    }

    /// The module that defines what `path` means in the module `from`, past all re-exports.
    /// A name that is not the crate's own stays where it is used.
    fn home_of(&self, from: &[String], path: &[String]) -> ItemPath {
        let Some((first, rest)) = path.split_first() else {
            return from.to_vec();
        };
        let child = [from, &path[..1]].concat();
        let is_child = self.0.contains_key(&child);
        match first.as_str() {
            "crate" => self.home_of(&[], rest),
            "self" => self.home_of(from, rest),
            "super" => self.home_of(&from[..from.len() - 1], rest),
            _ if is_child => self.home_of(&child, rest),
            _ => match self.0[from].imports.get(first) {
                Some(import) if import[0] != *first => self.home_of(from, &[import, rest].concat()),
                _ => from.to_vec(),
            },
        }
    }

    pub fn arrows(&self) -> Arrows {
        let mut arrows = Arrows::new();
        for (module, source) in &self.0 {
            for path in &source.paths {
                add_arrow(&mut arrows, module, &self.home_of(module, path));
            }
            // A method needs no import, so the file of a type could call one that a file above it
            // adds.
            for method in &source.methods {
                let home = self.home_of(module, std::slice::from_ref(&method.of_type));
                if self.0[&home].own_calls.contains(&method.name) {
                    add_arrow(&mut arrows, &home, module);
                }
            }
        }
        arrows
    }

    /// Some files or folders of which each uses the next, with the first again at the end.
    pub fn find_circle(&self) -> Option<Vec<String>> {
        let mut arrows = self.arrows();
        // What uses nothing that is left is in no circle.
        loop {
            let left: BTreeSet<String> = arrows.keys().cloned().collect();
            arrows.retain(|_, used| {
                used.retain(|name| left.contains(name));
                !used.is_empty()
            });
            if arrows.len() == left.len() {
                break;
            }
        }
        // From the rest, any walk goes on for ever.
        let mut walk = Vec::new();
        let mut next = arrows.keys().next()?;
        while !walk.contains(next) {
            walk.push(next.clone());
            next = arrows[next].first().unwrap();
        }
        let start = walk.iter().position(|name| name == next).unwrap();
        walk.push(next.clone());
        Some(walk.split_off(start))
    }
}

/// Draws the arrow in the folder where the ways to the two modules part.
fn add_arrow(arrows: &mut Arrows, from: &[String], to: &[String]) {
    if from == to {
        return;
    }
    let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count();
    let name_of = |module: &[String]| {
        let mut parts = module[..depth].to_vec();
        parts.push(module.get(depth).cloned().unwrap_or("mod".to_owned()));
        parts.join("/")
    };
    arrows.entry(name_of(from)).or_default().insert(name_of(to));
}

/// The name and text of every Rust file below `folder`. Each name starts with `prefix`.
pub fn read_files(folder: &Path, prefix: &str) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = format!("{prefix}{}", path.file_name().unwrap().display());
        if path.is_dir() {
            files.extend(read_files(&path, &format!("{name}/")));
        } else if name.ends_with(".rs") {
            files.push((name, fs::read_to_string(path).unwrap()));
        }
    }
    files
}
