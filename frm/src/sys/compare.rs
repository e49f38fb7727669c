//! Whether a file on disk has some content, in little memory.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};

const BUFFER_BYTES: usize = 256 << 10;

struct Comparison<'a> {
    file: File,
    buffer: Vec<u8>,
    differs: bool,
    pulse: &'a dyn Fn() -> Result<()>,
}

impl Write for Comparison<'_> {
    fn write(&mut self, expected: &[u8]) -> io::Result<usize> {
        (self.pulse)().map_err(io::Error::other)?;
        let expected = &expected[..expected.len().min(BUFFER_BYTES)];
        self.buffer.resize(expected.len(), 0);
        self.differs = match self.file.read_exact(&mut self.buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => true,
            read => read.map(|()| self.buffer != expected)?,
        };
        if self.differs { Err(io::Error::other("the content differs")) } else { Ok(expected.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether the file holds exactly what `produce` writes. `pulse` is called often, and can stop the comparison.
pub fn holds(
    path: &Path,
    pulse: &dyn Fn() -> Result<()>,
    produce: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<bool> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut comparison = Comparison { file, buffer: Vec::new(), differs: false, pulse };
    match produce(&mut comparison) {
        Err(_) if comparison.differs => Ok(false),
        Err(error) => pulse().and(Err(error)),
        Ok(()) => Ok(comparison.file.read(&mut [0])? == 0),
    }
}

/// Whether two files have the same content.
pub fn holds_copy_of(path: &Path, source: &Path, pulse: &dyn Fn() -> Result<()>) -> Result<bool> {
    holds(path, pulse, |out| {
        let copied =
            File::open(source).and_then(|file| io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, file), out));
        copied.map(drop).with_context(|| format!("cannot compare with {}", source.display()))
    })
}

/// Whether `source` begins with all that the file at `path` holds.
pub fn holds_start_of(path: &Path, source: &Path, pulse: &dyn Fn() -> Result<()>) -> Result<bool> {
    holds(path, pulse, |out| {
        let mut start = File::open(source)?.take(path.metadata()?.len());
        Ok(io::copy(&mut start, out).map(drop)?)
    })
}
