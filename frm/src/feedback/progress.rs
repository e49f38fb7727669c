//! How far a phase of the work has come.

/// How much a phase has to do, in the unit that it advances by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Amount {
    /// Only the time that has passed can be shown.
    Unknown,
    Files(usize),
    /// Ranks, or the pieces of a conversion.
    Units(usize),
    Bytes(u64),
}

impl Amount {
    pub fn total(self) -> Option<u64> {
        match self {
            Self::Unknown => None,
            Self::Files(count) | Self::Units(count) => Some(count as u64),
            Self::Bytes(bytes) => Some(bytes),
        }
    }
}

/// Whoever shows one phase.
pub trait Progress: Sync {
    fn advance(&self, amount: u64);
}

/// A phase lasts until this is dropped. One that begins within another stands in its place until
/// then.
pub type Phase<'a> = Box<dyn Progress + 'a>;

/// For a phase that nobody sees.
impl Progress for () {
    fn advance(&self, _: u64) {}
}
