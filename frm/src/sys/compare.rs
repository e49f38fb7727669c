//! Whether a file on disk has some content, in little memory.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use anyhow::{Context, Result, bail};

use super::sink::Sink;
use super::threads::Threads;

/// Small enough to stay in the processor's cache.
const BUFFER_BYTES: usize = 256 << 10;
/// What one thread compares of a large file in one turn.
const PART_BYTES: u64 = 16 << 20;

/// Called between steps of long work. It fails when the work must stop.
pub type MayGoOn<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// For work that nothing stops.
pub const ALWAYS: MayGoOn<'static> = &|| Ok(());

/// Takes the bytes that a file should have, and fails at the first that it has not.
struct Comparison<'a> {
    file: File,
    compared: AtomicU64,
    differs: AtomicBool,
    may_go_on: MayGoOn<'a>,
}

impl Comparison<'_> {
    fn has_at(&self, offset: u64, expected: &[u8]) -> io::Result<bool> {
        thread_local! {
            /// A new one for each piece would have to be paged in each time.
            static FOUND: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
        }
        FOUND.with_borrow_mut(|buffer| {
            buffer.resize(buffer.len().max(expected.len()), 0);
            let found = &mut buffer[..expected.len()];
            match self.file.read_exact_at(found, offset) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
                read => read.map(|()| found == expected),
            }
        })
    }
}

impl Sink for Comparison<'_> {
    fn put(&self, offset: u64, expected: &[u8]) -> Result<()> {
        self.may_go_on()?;
        let offsets = (offset..).step_by(BUFFER_BYTES);
        for (expected, offset) in expected.chunks(BUFFER_BYTES).zip(offsets) {
            if !self.has_at(offset, expected)? {
                self.differs.store(true, Relaxed);
                bail!("the content differs");
            }
        }
        self.compared.fetch_add(expected.len() as u64, Relaxed);
        Ok(())
    }

    fn may_go_on(&self) -> Result<()> {
        (self.may_go_on)()
    }
}

/// Whether the file holds exactly what `produce` puts.
pub fn holds(
    path: &Path,
    may_go_on: MayGoOn<'_>,
    produce: impl FnOnce(&dyn Sink) -> Result<()>,
) -> Result<bool> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let comparison = Comparison {
        file,
        compared: 0.into(),
        differs: false.into(),
        may_go_on,
    };
    match produce(&comparison) {
        Err(_) if comparison.differs.load(Relaxed) => Ok(false),
        Err(error) => may_go_on().and(Err(error)),
        Ok(()) => {
            let end = comparison.compared.load(Relaxed);
            Ok(comparison.file.read_at(&mut [0], end)? == 0)
        }
    }
}

/// Whether two files have the same content.
pub fn holds_copy_of(
    path: &Path,
    source: &Path,
    threads: Threads,
    may_go_on: MayGoOn<'_>,
) -> Result<bool> {
    holds(path, may_go_on, |out| put_copy_of(source, out, threads))
}

/// Gives a comparison all that `source` holds.
pub fn put_copy_of(source: &Path, out: &dyn Sink, threads: Threads) -> Result<()> {
    put_start_of(source, u64::MAX, out, threads)
        .with_context(|| format!("cannot compare with {}", source.display()))
}

/// Whether `source` begins with all that the file at `path` holds.
pub fn holds_start_of(
    path: &Path,
    source: &Path,
    threads: Threads,
    may_go_on: MayGoOn<'_>,
) -> Result<bool> {
    holds(path, may_go_on, |out| {
        put_start_of(source, path.metadata()?.len(), out, threads)
    })
}

fn put_start_of(source: &Path, most_bytes: u64, out: &dyn Sink, threads: Threads) -> Result<()> {
    let mut file = File::open(source)?;
    // Seeking tells the size without another question to the file's server.
    let size = file.seek(SeekFrom::End(0));
    let size = size.or_else(|_| file.metadata().map(|entry| entry.len()))?;
    let length = size.min(most_bytes);
    let parts = length.div_ceil(PART_BYTES) as usize;
    threads.computing().try_map(parts, |part| {
        let _turn = threads.turn();
        let start = part as u64 * PART_BYTES;
        let end = length.min(start + PART_BYTES);
        let from = |offset: u64| (end - offset).min(BUFFER_BYTES as u64) as usize;
        let mut buffer = vec![0; from(start)];
        for offset in (start..end).step_by(BUFFER_BYTES) {
            let bytes = &mut buffer[..from(offset)];
            file.read_exact_at(bytes, offset)?;
            out.put(offset, bytes)?;
        }
        anyhow::Ok(())
    })?;
    Ok(())
}
