//! A header that is made again when it is written, since a plan holds thousands of files at once.

use std::io::Write;

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::parts::Generator;

/// Only its size and digest are kept.
pub struct Deferred {
    bytes: u64,
    digest: u64,
    make: Box<dyn Fn() -> Result<Vec<u8>> + Send + Sync>,
}

impl Deferred {
    /// `make` gives the same every time.
    pub fn new(make: impl Fn() -> Result<Vec<u8>> + Send + Sync + 'static) -> Result<Self> {
        let made = make()?;
        Ok(Self {
            bytes: made.len() as u64,
            digest: xxh3_64(&made),
            make: Box::new(make),
        })
    }

    pub fn make(&self) -> Result<Vec<u8>> {
        (self.make)()
    }
}

impl Generator for Deferred {
    fn bytes(&self) -> u64 {
        self.bytes
    }

    fn digest(&self) -> u64 {
        self.digest
    }

    fn write(&self, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(&self.make()?)?)
    }
}
