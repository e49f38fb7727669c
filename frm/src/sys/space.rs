//! The room that is left on a file system.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// What a file system has left for this user.
#[derive(Debug, Clone, Copy)]
pub struct FreeSpace {
    pub bytes: u64,
    pub block: u64,
    /// `None` where inodes are not counted.
    pub inodes: Option<u64>,
    pub device: u64,
}

impl FreeSpace {
    /// `None` if the file system does not say.
    pub fn of(folder: &Path) -> Option<Self> {
        let status = rustix::fs::statvfs(folder).ok()?;
        let bytes = if status.f_blocks == 0 {
            u64::MAX
        } else {
            status.f_bavail.saturating_mul(status.f_frsize)
        };
        // Lustre and GPFS report blocks of megabytes, but store small files in far less.
        let block = status.f_frsize.clamp(512, 4096);
        Some(Self {
            bytes,
            block,
            inodes: (status.f_files > 0).then_some(status.f_favail),
            device: folder.metadata().ok()?.dev(),
        })
    }
}

/// The size of the file system that has `path` or would get it, if it says.
pub fn capacity(path: &Path) -> Option<u64> {
    let path = std::path::absolute(path).ok()?;
    let mut statuses = path.ancestors().map(rustix::fs::statvfs);
    let status = statuses.find_map(Result::ok)?;
    (status.f_blocks > 0).then(|| status.f_blocks.saturating_mul(status.f_frsize))
}
