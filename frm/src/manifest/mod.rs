//! What frm remembers of an output folder, in its `.frm/`. `docs/manifest.md` is the specification.

mod archive;
mod ledger;
mod receipt;
mod record;
mod scan;
mod temporary;

use serde::{Deserialize, Serialize};

pub use archive::{Archive, Recorded, Scanned};
pub use ledger::{Claim, Ledger, OPEN_END};
pub use receipt::Receipt;
pub use record::{Digest, Provenance, ReadRecord, Record, StoredPath, UnitRecord};
pub use scan::Header;
pub use temporary::{is_own_name, owner_of_temporary, temporary_name};

pub const FOLDER: &str = ".frm";
pub const VERSION: u32 = 1;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub version: u32,
    /// The same in all shards of one plan.
    pub plan: Digest,
    /// In the whole plan, whichever of them this manifest holds.
    pub unit_count: usize,
    pub units: Vec<UnitRecord>,
}
