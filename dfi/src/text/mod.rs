//! TextParser, the syntax of DFI files, `proc.txt` and `fconv.tp`: bytes to an ordered tree and
//! back.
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

mod builder;
mod decode;
mod dependent;
mod document;
mod edit;
mod entry;
mod label;
mod literal;
mod number;
mod parse;
mod resolve;
mod scanner;
mod slots;
mod value;
mod write;

pub use decode::{decode, read_to_string};
pub use document::Document;
pub use entry::Entry;
pub use number::Number;
pub use slots::EntryId;
pub use value::{Value, is_readable};
