//! What frm remembers of an output folder, in its `.frm/`. `docs/manifest.md` is the specification.

mod archive;
mod ledger;
mod receipt;
mod record;
mod scan;
mod temporary;
mod witness;

pub use archive::{Archive, Entry, Recorded, Scanned};
pub use ledger::{Claim, FOLDER, Ledger, OPEN_END};
pub use receipt::Receipt;
pub use record::{Digest, Provenance, ReadRecord, Record, StoredPath, UnitRecord, made_after};
pub use scan::{Header, VERSION};
pub use temporary::{TemporaryNames, is_own_name, owner_of_temporary};
pub use witness::Witness;
