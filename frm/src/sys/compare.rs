//! Whether a file on disk has some content, in little memory.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};

const BUFFER_BYTES: usize = 256 << 10;

/// Called between steps of long work. It fails when the work must stop.
pub type MayGoOn<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// For work that nothing stops.
pub const ALWAYS: MayGoOn<'static> = &|| Ok(());

/// Takes the bytes that a file should have, and fails at the first that it has not.
struct Comparison<'a> {
    file: File,
    buffer: Vec<u8>,
    differs: bool,
    may_go_on: MayGoOn<'a>,
}

impl Write for Comparison<'_> {
    fn write(&mut self, expected: &[u8]) -> io::Result<usize> {
        (self.may_go_on)().map_err(io::Error::other)?;
        let expected = &expected[..expected.len().min(BUFFER_BYTES)];
        self.buffer.resize(expected.len(), 0);
        self.differs = match self.file.read_exact(&mut self.buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => true,
            read => read.map(|()| self.buffer != expected)?,
        };
        if self.differs {
            Err(io::Error::other("the content differs"))
        } else {
            Ok(expected.len())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether the file holds exactly what `produce` writes.
pub fn holds(
    path: &Path,
    may_go_on: MayGoOn<'_>,
    produce: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<bool> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut comparison = Comparison {
        file,
        buffer: Vec::new(),
        differs: false,
        may_go_on,
    };
    match produce(&mut comparison) {
        Err(_) if comparison.differs => Ok(false),
        Err(error) => may_go_on().and(Err(error)),
        Ok(()) => Ok(comparison.file.read(&mut [0])? == 0),
    }
}

/// Whether two files have the same content.
pub fn holds_copy_of(path: &Path, source: &Path, may_go_on: MayGoOn<'_>) -> Result<bool> {
    holds(path, may_go_on, |out| {
        let copied = File::open(source)
            .and_then(|file| io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, file), out));
        copied
            .map(drop)
            .with_context(|| format!("cannot compare with {}", source.display()))
    })
}

/// Whether `source` begins with all that the file at `path` holds.
pub fn holds_start_of(path: &Path, source: &Path, may_go_on: MayGoOn<'_>) -> Result<bool> {
    holds(path, may_go_on, |out| {
        let mut start = File::open(source)?.take(path.metadata()?.len());
        Ok(io::copy(&mut start, out).map(drop)?)
    })
}
