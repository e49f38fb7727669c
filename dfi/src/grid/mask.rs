//! The `ActiveSubdomainFile`.

use std::path::Path;

use super::Division;
use crate::{Error, Result, file};

/// Which subdomains of a division have a rank.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SubdomainMask {
    division: Division,
    pub(super) active: Vec<bool>,
}

impl SubdomainMask {
    /// `active` has a flag for each subdomain, i fastest. At least one must be set.
    pub fn new(division: Division, active: Vec<bool>) -> Result<Self> {
        if active.len() as u64 != division.subdomains() {
            let (wanted, given) = (division.subdomains(), active.len());
            Err(Error::invalid(format!(
                "the division {division} has {wanted} subdomains, but there are {given} flags"
            )))
        } else if !active.contains(&true) {
            Err(Error::invalid("no subdomain is active"))
        } else {
            Ok(Self { division, active })
        }
    }

    /// Reads a subdomain file of either byte order.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&file::read(path.as_ref())?).map_err(|error| error.in_file(path.as_ref()))
    }

    /// Parses the bytes of a subdomain file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let integer: fn([u8; 4]) -> i32 = match bytes.first_chunk::<16>().map(|header| &header[..4])
        {
            Some(b"SBDM") => i32::from_le_bytes,
            Some(b"MDBS") => i32::from_be_bytes,
            _ => {
                return Err(Error::invalid(
                    "not a subdomain file, which starts with SBDM or MDBS and a division",
                ));
            }
        };
        let parts = [4, 8, 12].map(|at| i64::from(integer([0, 1, 2, 3].map(|n| bytes[at + n]))));
        Self::new(
            Division::new(parts)?,
            bytes[16..].iter().map(|&flag| flag == 1).collect(),
        )
    }

    /// The division that the mask is for.
    pub fn division(&self) -> Division {
        self.division
    }
}
