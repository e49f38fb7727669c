//! Whether one source is there, readable and whole.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;

use crate::plan::{Origin, Source};
use crate::sys::{Settling, Stamp, holes};

/// A source as it was when it was checked.
#[derive(Debug, Clone, Copy)]
pub struct Seen {
    pub stamp: Stamp,
    pub settling: Settling,
    pub permissions: u16,
    /// The size of its holes. There is one of these for each source, so it is kept short.
    hole_pages: u32,
    pub device: u64,
    pub inode: u64,
    pub is_link: bool,
    /// Whether it belongs to the user.
    pub is_own: bool,
}

impl Seen {
    /// What a copy need not write or store.
    pub fn hole_bytes(&self) -> u64 {
        u64::from(self.hole_pages) * holes::PAGE_BYTES
    }
}

/// Looks at one source, and names it to the system once if all is well.
pub fn inspect(source: &Source) -> Result<Seen> {
    let looked = match source.origin {
        Origin::Field { .. } => open(&source.path),
        _ => stat(&source.path),
    };
    let Looked {
        metadata,
        is_link,
        file,
    } = looked.map_err(|error| unreadable(source, &error))?;
    if !metadata.is_file() {
        bail!("{} is not a plain file", source.path.display());
    }
    match (&source.origin, &file) {
        (
            Origin::Field {
                dataset,
                step,
                rank,
            },
            Some(file),
        ) => {
            dataset.check_open_field(file, &source.path, *step, *rank)?;
        }
        (Origin::Coordinates(dataset), _) => drop(dataset.node_coordinates()?),
        _ => check_readable(&source.path, &metadata).map_err(|error| unreadable(source, &error))?,
    }
    Ok(Seen {
        stamp: Stamp::from(&metadata),
        settling: Settling::from(&metadata),
        permissions: (metadata.mode() & 0o777) as u16,
        hole_pages: hole_pages(&source.path, file, &metadata),
        device: metadata.dev(),
        inode: metadata.ino(),
        is_link,
        is_own: is_own(&metadata),
    })
}

fn hole_pages(path: &Path, file: Option<fs::File>, metadata: &Metadata) -> u32 {
    if !holes::are_possible(metadata) {
        return 0;
    }
    let file = file.or_else(|| fs::File::open(path).ok());
    let bytes = file.map_or(0, |file| holes::bytes_in(&file, metadata.len()));
    u32::try_from(bytes / holes::PAGE_BYTES).unwrap_or(u32::MAX)
}

/// Says why the source was wanted, too.
fn unreadable(source: &Source, error: &io::Error) -> anyhow::Error {
    let path = source.path.display();
    let is_missing = error.kind() == io::ErrorKind::NotFound;
    match &source.origin {
        Origin::NamedBy(place) if is_missing => anyhow!("{place}: {path} is missing"),
        Origin::NamedBy(place) => anyhow!("{place}: cannot read {path}: {error}"),
        Origin::Field {
            dataset,
            step,
            rank,
        } if is_missing => {
            let index = dataset.path().display();
            let coordinates = dataset.fub_coordinates_name(*step, *rank);
            if coordinates.is_some_and(|name| source.path.ends_with(name)) {
                anyhow!("{path} is missing, but {index} needs the coordinates of step {step}")
            } else {
                anyhow!("{path} is missing, but {index} lists step {step}")
            }
        }
        Origin::Coordinates(dataset) if is_missing => {
            anyhow!(
                "{path} is missing, but the grid of {} needs it",
                dataset.path().display()
            )
        }
        _ => anyhow!("cannot read {path}: {error}"),
    }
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
    Ok(Looked {
        metadata,
        is_link,
        file: None,
    })
}

/// Without the last, a pipe would make the call wait for a writer.
const READ_WITHOUT_WAITING: OFlags = OFlags::RDONLY
    .union(OFlags::CLOEXEC)
    .union(OFlags::NONBLOCK);

pub fn open_without_waiting(path: &Path) -> io::Result<fs::File> {
    Ok(rustix::fs::open(path, READ_WITHOUT_WAITING, Mode::empty())?.into())
}

fn open(path: &Path) -> io::Result<Looked> {
    let direct = rustix::fs::open(path, READ_WITHOUT_WAITING | OFlags::NOFOLLOW, Mode::empty());
    let is_link = matches!(direct, Err(Errno::LOOP));
    let file = if is_link {
        open_without_waiting(path)?
    } else {
        direct?.into()
    };
    Ok(Looked {
        metadata: file.metadata()?,
        is_link,
        file: Some(file),
    })
}

fn is_own(metadata: &Metadata) -> bool {
    static USER: std::sync::LazyLock<u32> =
        std::sync::LazyLock::new(|| rustix::process::geteuid().as_raw());
    metadata.uid() == *USER
}

fn check_readable(path: &Path, metadata: &Metadata) -> io::Result<()> {
    let bits = if is_own(metadata) { 0o400 } else { 0o044 };
    if metadata.mode() & bits == bits {
        Ok(())
    } else {
        fs::File::open(path).map(drop)
    }
}
