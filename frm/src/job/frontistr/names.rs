//! File names as the solver's inputs spell them, with `/` between their parts.

use crate::job::rank_files::resolve;

/// A name as a plan spells it. `None` if it is absolute or leads out.
pub fn inside(name: &str) -> Option<String> {
    if name.starts_with('/') {
        return None;
    }
    Some(resolve(name)?.name)
}

/// The folder of a name, as it is spelt there and with its slash.
pub fn folder_of(name: &str) -> Option<&str> {
    name.rfind('/').map(|slash| &name[..=slash])
}

/// A name without its folders.
pub fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}
