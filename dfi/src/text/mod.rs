//! TextParser, the syntax of DFI files, `proc.txt` and `fconv.tp`: bytes to an ordered tree and back.
//!
//! ```
//! use dfi::text::{Document, Value};
//!
//! let mut document = Document::parse(b"Domain { GlobalVoxel = (64, 64, 32) }  // cells")?;
//! let domain = document.root().require("domain")?;
//! assert_eq!(domain.require("GlobalVoxel")?.integers()?, [64, 64, 32]);
//!
//! document.set(domain.id(), "Note", &Value::from("coarse"))?;
//! assert!(document.to_text().contains("// cells"));
//! # Ok::<(), dfi::Error>(())
//! ```

mod decode;
mod dependent;
mod entry;
mod parse;
mod scanner;
mod tree;
mod value;
mod write;

pub use decode::{decode, read_to_string};
pub use entry::Entry;
pub use tree::{Document, EntryId};
pub use value::{Number, Value};
