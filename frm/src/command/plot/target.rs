//! The PNG files: their names, what they may replace, and putting them there whole.

use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::feedback::Amount;
use crate::report::figure::png;
use crate::source::{Access, Field};
use crate::sys::{Walk, paths};

/// The name of one step's picture among several, which sort by their steps.
pub fn of_step(path: &Path, step: u64) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{step:010}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

/// Fails unless a picture of `fields` may be written to `path`.
pub fn check(path: &Path, force: bool, fields: &[Field], access: Access<'_>) -> Result<()> {
    let name = path.display();
    let entry = match path.symlink_metadata() {
        Ok(entry) => entry,
        Err(_) if !paths::folder_of(path).join(".").is_dir() => {
            bail!("cannot write {name}: its folder does not exist")
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(error).with_context(|| format!("cannot write {name}")),
    };
    ensure!(
        entry.is_file() || entry.is_symlink(),
        "cannot write {name}: it is there already, and is not a plain file"
    );
    if entry.is_file() && is_replaceable(path, &entry) {
        return Ok(());
    }
    ensure!(
        !is_source(path, fields, access),
        "the picture {name} would replace a file of the run\n  give it another name"
    );
    ensure!(
        force,
        "-o would replace {name}, which is not a picture that frm drew\n  \
         give the picture another name, or replace the file with --force"
    );
    Ok(())
}

/// An empty file, as `mktemp` leaves, has nothing to lose.
fn is_replaceable(path: &Path, entry: &Metadata) -> bool {
    entry.len() == 0 || File::open(path).is_ok_and(|file| png::is_own(BufReader::new(file)))
}

/// By inode, since a link of either kind can give a source a second name.
fn is_source(path: &Path, fields: &[Field], access: Access<'_>) -> bool {
    let inode = |path: &Path| path.metadata().ok().map(|entry| paths::inode(&entry));
    let Some(own) = inode(path) else {
        return false;
    };
    let is_it = |other: PathBuf| inode(&other) == Some(own);
    fields.iter().any(|field| {
        let dataset = &field.dataset;
        let ranks = dataset.process().decomposition().ranks();
        let files = field.steps.len() * ranks;
        let phase = access
            .messages
            .begin("checking the picture's name", Amount::Files(files));
        field.inputs().into_iter().any(is_it)
            || Walk::evenly(access.threads, 0..files).any(|n| {
                phase.advance(1);
                is_it(dataset.field_path(field.steps[n / ranks], n % ranks))
            })
    })
}

/// Whoever looks finds the old file or the new one, whole. A link is replaced, and not followed.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let failure = || format!("cannot write {}", path.display());
    let (mut file, temporary) = create_beside(path).with_context(failure)?;
    let written = (file.write_all(bytes))
        .and_then(|()| file.sync_data())
        .and_then(|()| fs::rename(&temporary, path));
    if written.is_err() {
        // The first fault is the one to tell.
        let _ = fs::remove_file(&temporary);
    }
    written.with_context(failure)
}

/// A process on another node may have the same number.
fn create_beside(path: &Path) -> io::Result<(File, PathBuf)> {
    let mut attempt = 0;
    loop {
        let temporary = path.with_file_name(format!(".plot-{}-{attempt}", std::process::id()));
        match File::create_new(&temporary) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            created => return Ok((created?, temporary)),
        }
    }
}
