//! The files that FFVC's input names besides the indexes: geometry and the subdomain file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dfi::text::{Entry, is_readable};

use super::input::{Input, is_word};
use crate::job::domain_info::Domain;
use crate::plan::{FileId, Plan, Role, Source};
use crate::source::Access;
use crate::sys::paths;

/// Where a file goes whose own path would not work in a rank folder.
const MOVED_FOLDER: &str = "inputs";

/// A file that the input names.
pub struct Named<'a> {
    pub leaf: Entry<'a>,
    pub name: &'a str,
    /// Otherwise rank 0 reads it, and sends the others their share.
    pub is_for_all: bool,
}

/// The subdomain file, and then the geometry in the input's order.
pub fn named(input: &Input) -> Result<Vec<Named<'_>>> {
    let mut files = Vec::new();
    if let Some((leaf, name)) = Domain::of(input.root())?.subdomain_file()? {
        files.push(Named {
            leaf,
            name,
            is_for_all: true,
        });
    }
    // The built-in models make their own shapes, and so does a solid of revolution.
    if !input.says("GeometryModel/Source", "polygon") {
        return Ok(files);
    }
    let Some(boundaries) = input.get("BcTable/Boundary") else {
        return Ok(files);
    };
    for boundary in boundaries.children() {
        let says = |label, word| boundary.get(label).is_some_and(|leaf| is_word(leaf, word));
        if says("kind", "inner") && !says("class", "SolidRevolution") {
            let leaf = boundary.require("filepath")?;
            let name = leaf.string()?;
            ensure!(!name.is_empty(), leaf.error("names no file"));
            files.push(Named {
                leaf,
                name,
                is_for_all: false,
            });
        }
    }
    Ok(files)
}

/// Stages the named files, and makes `copy` name them where they then are. `subdomain_file` has
/// been found before.
pub fn add(
    plan: &mut Plan,
    input: &Input,
    subdomain_file: Option<&Path>,
    copy: &mut Input,
    access: Access<'_>,
) -> Result<()> {
    // By staged name: the real path of the source, and the file in the plan.
    let mut added: HashMap<String, (PathBuf, FileId)> = HashMap::new();
    let files = named(input)?;
    // The subdomain file comes first.
    let is_found = files.first().is_some_and(|file| file.is_for_all);
    let mut found = Vec::from_iter(subdomain_file.filter(|_| is_found).map(Path::to_owned));
    let names: Vec<_> = files[found.len()..]
        .iter()
        .map(|file| file.name.to_owned())
        .collect();
    found.extend(input.find_all(&names, access));
    let real_paths = access.threads.map(found.len(), |n| paths::real(&found[n]));
    for ((file, path), real) in files.into_iter().zip(found).zip(real_paths) {
        let is_free = |name: &String| added.get(name).is_none_or(|(other, _)| *other == real);
        let name = names_for(file.name).find(is_free).unwrap_or_default();
        if name != file.name {
            copy.rename(file.leaf.id(), &name)?;
        }
        let id = match added.get(&name) {
            Some(&(_, id)) => id,
            None => {
                let source = Source::named_by(path, input.place_of(file.leaf));
                let staged = plan.copy_of(&name, Role::Input, source);
                let id = plan.listed.add(staged);
                added.insert(name, (real, id));
                id
            }
        };
        if file.is_for_all {
            plan.listed.give_to_all(id);
        } else {
            plan.listed.give(0, id);
        }
    }
    Ok(())
}

/// The paths that a file could have in a rank folder, best first. There is no end to them.
fn names_for(given: &str) -> impl Iterator<Item = String> {
    let readable = given.replace(|c| !is_readable(c), "_");
    let plain = paths::without_dots(Path::new(&readable))
        .to_string_lossy()
        .into_owned();
    let last_part = plain.rsplit('/').next().unwrap_or_default().to_owned();
    let moved = format!("{MOVED_FOLDER}/{last_part}");
    let numbered = (2..).map(move |number: u64| format!("{MOVED_FOLDER}/{number}/{last_part}"));
    let unmoved = paths::stays_inside(&plain).then_some(plain);
    unmoved.into_iter().chain([moved]).chain(numbered)
}
