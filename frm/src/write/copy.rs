//! Copying the bytes of one file: by the kernel where it will, and around the source's holes.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::disk::Disk;

/// One kernel copy is no longer than this, so that the bar moves and Ctrl-C is heard.
const KERNEL_COPY_BYTES: u64 = 32 << 20;
const PLAIN_COPY_BYTES: u64 = 1 << 20;

/// A source, and the empty file that is to get its first `length` bytes.
pub struct Copier<'a> {
    pub disk: &'a Disk,
    pub source: &'a Path,
    pub from: &'a File,
    pub to: &'a File,
    pub length: u64,
    pub has_holes: bool,
}

impl Copier<'_> {
    /// `copied` is told the size of each piece, and can stop the copy.
    pub fn copy(&self, mut copied: impl FnMut(u64) -> Result<()>) -> Result<()> {
        // There is none until the kernel has refused, and then it is not asked again.
        let mut buffer = None;
        let mut offset = 0;
        while offset < self.length {
            let mut data = self.next_data(offset);
            if data.is_empty() {
                return Ok(self.disk.lengthen(self.to, self.length)?);
            }
            while !data.is_empty() {
                let bytes = self.copy_some(&data, &mut buffer)?;
                data.start += bytes;
                copied(bytes)?;
            }
            offset = data.end;
        }
        Ok(())
    }

    /// Where holes cannot be found, all the rest is data.
    fn next_data(&self, offset: u64) -> Range<u64> {
        let rest = offset..self.length;
        if !self.has_holes {
            return rest;
        }
        self.disk.next_data(self.from, rest.clone()).unwrap_or(rest)
    }

    /// Copies the start of `data`, and gives its size.
    fn copy_some(&self, data: &Range<u64>, buffer: &mut Option<Vec<u8>>) -> Result<u64> {
        let left = data.end - data.start;
        let most = left.min(KERNEL_COPY_BYTES);
        if buffer.is_none()
            && let Some(bytes) = self.disk.kernel_copy(self.from, self.to, data.start, most)
        {
            return Ok(bytes);
        }
        let buffer =
            buffer.get_or_insert_with(|| vec![0; self.length.min(PLAIN_COPY_BYTES) as usize]);
        let piece = &mut buffer[..left.min(PLAIN_COPY_BYTES) as usize];
        let bytes = self.read(piece, data.start)?;
        self.disk.write_at(self.to, &piece[..bytes], data.start)?;
        Ok(bytes as u64)
    }

    /// Reads at least one byte.
    fn read(&self, piece: &mut [u8], offset: u64) -> Result<usize> {
        let source = self.source.display();
        let bytes = loop {
            match self.from.read_at(piece, offset) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => break read.with_context(|| format!("cannot read {source}"))?,
            }
        };
        ensure!(
            bytes > 0,
            "{source} ended after {offset} of {} bytes",
            self.length
        );
        Ok(bytes)
    }
}
