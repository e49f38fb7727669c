//! The `ActiveSubdomainFile`.

use std::path::Path;

use super::Division;
use crate::{Error, Result, file};

/// Four letters that tell the byte order, and the three numbers of the division.
const HEADER_BYTES: usize = 16;

/// Which subdomains of a division have a rank.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SubdomainMask {
    division: Division,
    active: Vec<bool>,
}

impl SubdomainMask {
    /// `active` has a flag for each subdomain, i fastest. At least one must be set.
    pub fn new(division: Division, active: Vec<bool>) -> Result<Self> {
        if active.len() as u64 != division.subdomains() {
            return Err(Error::invalid(format!(
                "the division {division} has {} subdomains, but there are {} flags",
                division.subdomains(),
                active.len()
            )));
        }
        if !active.contains(&true) {
            return Err(Error::invalid("no subdomain is active"));
        }
        Ok(Self { division, active })
    }

    /// Reads a subdomain file of either byte order.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&file::read(path)?).map_err(|error| error.in_file(path))
    }

    /// Parses the bytes of a subdomain file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let (header, flags) = bytes.split_at_checked(HEADER_BYTES).unwrap_or_default();
        let (words, _) = header.as_chunks::<4>();
        let integer = match words.first() {
            Some(b"SBDM") => i32::from_le_bytes,
            Some(b"MDBS") => i32::from_be_bytes,
            _ => {
                let cause = "not a subdomain file, which starts with SBDM or MDBS and a division";
                return Err(Error::invalid(cause));
            }
        };
        let parts = [1, 2, 3].map(|word| i64::from(integer(words[word])));
        let division = Division::new(parts)?;
        let active = flags.iter().map(|&flag| flag == 1).collect();
        Self::new(division, active)
    }

    /// The division that the mask is for.
    pub fn division(&self) -> Division {
        self.division
    }

    pub(super) fn active_count(&self) -> u64 {
        self.active.iter().filter(|&&is_active| is_active).count() as u64
    }

    /// The 0-based place of every active subdomain, i fastest.
    pub(super) fn active_positions(&self) -> impl Iterator<Item = [i64; 3]> {
        let flagged = self.division.positions().zip(&self.active);
        flagged.filter_map(|(position, is_active)| is_active.then_some(position))
    }
}
