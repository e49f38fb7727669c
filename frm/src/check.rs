//! The checks of a plan's names and sources. The output folder is checked by `write::survey`.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use crate::feedback::Problems;
use crate::plan::{Content, File, Origin, Plan, Source, SourceId};
use crate::sys::{Stamp, parallel, paths};

const LONGEST_NAME: usize = 255;

/// A source as it was when it was checked.
#[derive(Debug, Clone, Copy)]
pub struct Seen {
    pub stamp: Stamp,
    pub permissions: u32,
    pub device: u64,
    pub inode: u64,
    pub is_link: bool,
    /// Whether it belongs to the user.
    pub is_own: bool,
}

/// What the checks found out about the sources.
pub struct Checked {
    seen: Vec<Option<Seen>>,
    /// Every source's absolute path, without links in its folders.
    pub real_paths: Vec<PathBuf>,
}

impl Checked {
    /// For a dry run that looks at no source.
    pub fn nothing() -> Self {
        Self { seen: Vec::new(), real_paths: Vec::new() }
    }

    pub fn seen(&self, source: SourceId) -> Option<Seen> {
        self.seen.get(source).copied().flatten()
    }

    pub fn source_bytes(&self, plan: &Plan, source: SourceId) -> Option<u64> {
        self.seen(source).map(|seen| seen.stamp.bytes).or(plan.sources[source].bytes)
    }

    pub fn bytes(&self, plan: &Plan, file: &File) -> Option<u64> {
        match &file.content {
            Content::Copy(source) => self.source_bytes(plan, *source),
            Content::Text(text) => Some(text.bytes().len() as u64),
            Content::Made(made) => Some(made.bytes),
        }
    }

    /// The same for the same file in every run and shard, whatever has happened to its sources.
    pub fn identity(&self, file: &File) -> u64 {
        match &file.content {
            Content::Copy(source) => paths::digest(&self.real_paths[*source]),
            Content::Text(text) => text.digest,
            Content::Made(made) => made.digest,
        }
    }

    /// Changes whenever the file's content might.
    pub fn digest(&self, file: &File) -> u64 {
        let stamps = file.sources().iter().filter_map(|&source| self.seen(source)).map(|seen| seen.stamp);
        stamps.fold(self.identity(file), |digest, stamp| stamp.mixed_into(digest))
    }
}

/// Checks the names of the whole plan, and the sources of `units`.
pub fn check(plan: &Plan, units: impl Iterator<Item = usize>, threads: usize, problems: &mut Problems) -> Checked {
    check_names(plan, problems);
    let mut is_wanted = vec![false; plan.sources.len()];
    for file in units.flat_map(|unit| &plan.units[unit].files).map(|&file| &plan.files[file]) {
        file.sources().iter().for_each(|&source| is_wanted[source] = true);
    }
    let results = parallel::map(threads, is_wanted.len(), |n| is_wanted[n].then(|| inspect(&plan.sources[n])));
    let seen = results.into_iter().map(|result| problems.note(result?)).collect();

    let mut real_folders = HashMap::new();
    let real_paths = plan.sources.iter().map(|Source { path, .. }| {
        let folder = real_folders.entry(paths::folder_of(path)).or_insert_with_key(|folder| paths::real(folder));
        folder.join(path.file_name().unwrap_or_default())
    });
    Checked { seen, real_paths: real_paths.collect() }
}

/// Looks at one source, and names it to the system once if all is well.
pub fn inspect(source: &Source) -> Result<Seen> {
    let path = source.path.display();
    let unreadable = |error: io::Error| match (&source.origin, error.kind()) {
        (Origin::NamedBy(place), io::ErrorKind::NotFound) => anyhow!("{place}: {path} is missing"),
        (Origin::NamedBy(place), _) => anyhow!("{place}: cannot read {path}: {error}"),
        (Origin::Field { dataset, step, rank }, io::ErrorKind::NotFound)
            if dataset.fub_coordinates_name(*step, *rank).is_some_and(|name| source.path.ends_with(name)) =>
        {
            anyhow!("{path} is missing, but {} needs the coordinates of step {step}", dataset.path().display())
        }
        (Origin::Field { dataset, step, .. }, io::ErrorKind::NotFound) => {
            anyhow!("{path} is missing, but {} lists step {step}", dataset.path().display())
        }
        (Origin::Coordinates(dataset), io::ErrorKind::NotFound) => {
            anyhow!("{path} is missing, but the grid of {} needs it", dataset.path().display())
        }
        _ => anyhow!("cannot read {path}: {error}"),
    };
    let opens = matches!(source.origin, Origin::Field { .. });
    let Looked { metadata, is_link, file } =
        if opens { open(&source.path) } else { stat(&source.path) }.map_err(unreadable)?;
    if !metadata.is_file() {
        bail!("{path} is not a plain file");
    }
    match (&source.origin, file) {
        (Origin::Field { dataset, step, rank }, Some(file)) => {
            dataset.check_open_field(&file, &source.path, *step, *rank)?;
        }
        (Origin::Coordinates(dataset), _) => drop(dataset.node_coordinates()?),
        _ => check_readable(&source.path, &metadata).map_err(unreadable)?,
    }
    let (device, inode) = (metadata.dev(), metadata.ino());
    Ok(Seen {
        stamp: Stamp::from(&metadata),
        permissions: metadata.mode() & 0o777,
        device,
        inode,
        is_link,
        is_own: is_own(&metadata),
    })
}

/// What a path leads to, through any link.
struct Looked {
    metadata: Metadata,
    is_link: bool,
    file: Option<fs::File>,
}

fn stat(path: &Path) -> io::Result<Looked> {
    let own = fs::symlink_metadata(path)?;
    let is_link = own.is_symlink();
    let metadata = if is_link { fs::metadata(path)? } else { own };
    Ok(Looked { metadata, is_link, file: None })
}

fn open(path: &Path) -> io::Result<Looked> {
    // A pipe would make the call wait for a writer.
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK;
    let direct = rustix::fs::open(path, flags | OFlags::NOFOLLOW, Mode::empty());
    let is_link = matches!(direct, Err(Errno::LOOP));
    let file = fs::File::from(if is_link { rustix::fs::open(path, flags, Mode::empty()) } else { direct }?);
    Ok(Looked { metadata: file.metadata()?, is_link, file: Some(file) })
}

fn is_own(metadata: &Metadata) -> bool {
    static USER: std::sync::LazyLock<u32> = std::sync::LazyLock::new(|| rustix::process::geteuid().as_raw());
    metadata.uid() == *USER
}

fn check_readable(path: &Path, metadata: &Metadata) -> io::Result<()> {
    let bits = if is_own(metadata) { 0o400 } else { 0o044 };
    if metadata.mode() & bits == bits { Ok(()) } else { fs::File::open(path).map(drop) }
}

fn check_names(plan: &Plan, problems: &mut Problems) {
    let describe = |file: &File| plan.source_path(file).display().to_string();
    // A converter's DFIs go to the current folder, wherever that is.
    let closing: std::collections::HashSet<_> =
        plan.units[plan.closing()].iter().flat_map(|unit| &unit.files).collect();
    let (mut numbers, mut number_of_file) = (HashMap::new(), Vec::with_capacity(plan.files.len()));
    for (id, file) in plan.files.iter().enumerate() {
        let name = if closing.contains(&id) { file.name.trim_start_matches("../") } else { &file.name };
        if !paths::stays_inside(name) {
            problems.add(format!("{}: the name {:?} leads out of its folder", describe(file), file.name));
        } else if name.split('/').any(|part| part.len() > LONGEST_NAME) {
            problems.add(format!("{}: the name {name} is longer than {LONGEST_NAME} bytes", describe(file)));
        }
        let next = numbers.len();
        number_of_file.push(*numbers.entry(file.name.as_str()).or_insert(next));
    }
    for file in &plan.files {
        if let Some(folder) = paths::folders_above(&file.name).find(|folder| numbers.contains_key(folder)) {
            problems.add(format!("{}: {folder} would be both a file and a folder", describe(file)));
        }
    }
    if numbers.len() == plan.files.len() {
        return;
    }
    let mut holders = vec![None; numbers.len()];
    let mut reported = vec![false; numbers.len()];
    for (n, unit) in plan.units.iter().enumerate() {
        let folder = plan.arrangement.folder(n);
        for &file in &unit.files {
            let number = number_of_file[file];
            let rival = holders[number].replace((folder, file)).filter(|&(other, _)| other == folder);
            if let Some((_, rival)) = rival.filter(|_| !std::mem::replace(&mut reported[number], true)) {
                let (a, b) = (&plan.files[rival], &plan.files[file]);
                problems.add(format!(
                    "two files would be named {}: from {} and from {}",
                    b.name,
                    describe(a),
                    describe(b)
                ));
            }
        }
    }
}
