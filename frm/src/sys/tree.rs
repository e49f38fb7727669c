//! Listing all that lies below a folder, many folders at a time.

use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};

use super::paths;
use super::threads::Threads;

/// Something in a folder.
pub struct Node {
    pub path: PathBuf,
    /// An error for a folder that cannot be listed, and for a link that cannot be followed.
    pub kind: Result<FileType>,
}

impl Node {
    pub fn is_folder(&self) -> bool {
        self.kind.as_ref().is_ok_and(FileType::is_dir)
    }
}

/// What to list.
pub struct Tree<'a> {
    root: &'a Path,
    threads: Threads,
    depth: usize,
    follows_links: bool,
    is_wanted: fn(&Path) -> bool,
}

impl<'a> Tree<'a> {
    pub fn below(root: &'a Path, threads: Threads) -> Self {
        Self {
            root,
            threads,
            depth: usize::MAX,
            follows_links: false,
            is_wanted: |_| true,
        }
    }

    /// What lies directly in the root has depth 1.
    #[must_use]
    pub fn with_depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    #[must_use]
    pub fn following_links(self) -> Self {
        Self {
            follows_links: true,
            ..self
        }
    }

    /// Leaves out the other paths, with all that is below them.
    #[must_use]
    pub fn only(self, is_wanted: fn(&Path) -> bool) -> Self {
        Self { is_wanted, ..self }
    }

    /// By name, each folder before what it holds.
    pub fn list(&self) -> Vec<Node> {
        let mut nodes = Vec::new();
        let mut folders = vec![self.root.to_owned()];
        for _ in 0..self.depth {
            if folders.is_empty() {
                break;
            }
            let listings = self
                .threads
                .map(folders.len(), |n| self.listing(&folders[n]));
            let mut level: Vec<_> = listings.into_iter().flatten().collect();
            if self.follows_links {
                self.follow_links(&mut level);
            }
            let deeper = level.iter().filter(|node| node.is_folder());
            folders = deeper.map(|node| node.path.clone()).collect();
            nodes.append(&mut level);
        }
        nodes.sort_by(|a, b| a.path.cmp(&b.path));
        nodes
    }

    fn listing(&self, folder: &Path) -> Vec<Node> {
        let node = |entry: io::Result<fs::DirEntry>| {
            let entry = entry?;
            let path = entry.path();
            let kind = entry.file_type().map_err(|error| failure(&path, error));
            Ok(Node { path, kind })
        };
        let listed: io::Result<Vec<_>> =
            fs::read_dir(folder).and_then(|entries| entries.map(node).collect());
        match listed {
            Ok(mut nodes) => {
                nodes.retain(|node| (self.is_wanted)(&node.path));
                // Bytes compare faster than paths, which then have little left to sort.
                nodes.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
                nodes
            }
            Err(error) if error.kind() == io::ErrorKind::NotADirectory => Vec::new(),
            Err(error) => vec![Node {
                path: folder.to_owned(),
                kind: Err(failure(folder, error)),
            }],
        }
    }

    fn follow_links(&self, nodes: &mut [Node]) {
        let is_link = |node: &&mut Node| node.kind.as_ref().is_ok_and(FileType::is_symlink);
        let links: Vec<_> = nodes.iter_mut().filter(is_link).collect();
        let kinds = self
            .threads
            .map(links.len(), |n| self.follow(&links[n].path));
        for (link, kind) in links.into_iter().zip(kinds) {
            link.kind = kind;
        }
    }

    fn follow(&self, link: &Path) -> Result<FileType> {
        let target = link.metadata().map_err(|error| failure(link, error))?;
        let is_target = |folder: &&Path| {
            let entry = folder.metadata();
            entry.is_ok_and(|entry| paths::inode(&entry) == paths::inode(&target))
        };
        let ancestors = link.ancestors().skip(1);
        let mut listed = ancestors.take_while(|folder| folder.starts_with(self.root));
        if target.is_dir()
            && let Some(ancestor) = listed.find(is_target)
        {
            bail!(
                "File system loop found: {} points to an ancestor {}",
                link.display(),
                ancestor.display()
            );
        }
        Ok(target.file_type())
    }
}

fn failure(path: &Path, error: io::Error) -> anyhow::Error {
    anyhow!("IO error for operation on {}: {error}", path.display())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use walkdir::WalkDir;

    use super::*;

    #[test]
    fn the_order_and_the_faults_are_those_of_a_walk_by_one_thread() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path();
        for folder in ["a/b/c", "a-b", "a.b/a", "empty"] {
            fs::create_dir_all(root.join(folder)).unwrap();
        }
        for file in ["a/z", "a/b/c/d", "a-b/x", "a.b/a/y", "0"] {
            fs::write(root.join(file), "").unwrap();
        }
        for (link, target) in [("a/b/up", ".."), ("a/gone", "no"), ("a-b/in", "../a.b")] {
            symlink(target, root.join(link)).unwrap();
        }
        for (follows_links, depth) in [(false, 1), (false, 9), (true, 2), (true, 9)] {
            let walk = WalkDir::new(root).min_depth(1).max_depth(depth);
            let walk = walk.follow_links(follows_links).sort_by_file_name();
            let expected = walk.into_iter().map(|found| match found {
                Ok(found) => format!("{:?} {}", found.path(), found.file_type().is_dir()),
                Err(error) => error.to_string(),
            });
            let mut tree = Tree::below(root, Threads::new(Some(4))).with_depth(depth);
            tree.follows_links = follows_links;
            let listed = tree.list().into_iter().map(|node| match node.kind {
                Ok(kind) => format!("{:?} {}", node.path, kind.is_dir()),
                Err(error) => error.to_string(),
            });
            assert_eq!(Vec::from_iter(listed), Vec::from_iter(expected));
        }
    }
}
