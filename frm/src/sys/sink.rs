//! Where the bytes of a computed file go: in any order, and from any thread.

use std::io::{self, Write};

use anyhow::Result;

/// A file that is being made, or compared with what it should hold. Each byte is put once.
pub trait Sink: Sync {
    fn put(&self, offset: u64, bytes: &[u8]) -> Result<()>;

    /// Fails when the work must stop. Whoever computes for long without a `put` asks this.
    fn may_go_on(&self) -> Result<()>;
}

/// Puts bytes one after the other.
pub struct Appender<'a> {
    pub sink: &'a dyn Sink,
    pub offset: u64,
}

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink
            .put(self.offset, bytes)
            .map_err(io::Error::other)?;
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
