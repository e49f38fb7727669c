//! An open field.

use std::collections::HashMap;
use std::ffi::{CString, c_char, c_int};
use std::mem::MaybeUninit;
use std::sync::{Mutex, OnceLock, PoisonError};

use dfi::text::Document;
use dfi::{Dataset, Slice};

use crate::pointers::{self, given};
use crate::status::{Fault, Result, c_string, free, guard};

/// An index with its proc DFI. It keeps no file open, and threads may share it.
pub struct Field {
    pub dataset: Dataset,
    /// Parsed again when an entry of it is first asked for.
    process: OnceLock<dfi::Result<Document>>,
    /// Those that the caller has been given.
    texts: Mutex<HashMap<String, CString>>,
}

impl Field {
    pub fn slice(&self, step: i64) -> Result<&Slice> {
        let listed = |step| self.dataset.index().slice(step);
        let slice = u64::try_from(step).ok().and_then(listed);
        slice.ok_or_else(|| self.lacks(&format!("step {step}")))
    }

    pub fn lacks(&self, what: &str) -> Fault {
        Fault::not_found(self.dataset.path(), what)
    }

    pub fn process_document(&self) -> Result<&Document> {
        let parse = || Document::parse(self.dataset.process().text().as_bytes());
        let parsed = self.process.get_or_init(parse).as_ref();
        Ok(parsed.map_err(Clone::clone)?)
    }

    /// A copy of `text` that lasts as long as the field.
    pub fn keep(&self, text: &str) -> *const c_char {
        let mut texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = texts.entry(text.to_owned());
        kept.or_insert_with(|| c_string(text)).as_ptr()
    }
}

/// Reads an index DFI and its proc DFI. After a fault, `*field` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_open(
    path: *const c_char,
    field: Option<&mut MaybeUninit<Option<Box<Field>>>>,
) -> c_int {
    guard(|| {
        let field = given(field, "field")?.write(None);
        // SAFETY: The caller passes a string.
        let path = unsafe { pointers::path(path, "path") }?;
        *field = Some(Box::new(Field {
            dataset: Dataset::open(path)?,
            process: OnceLock::new(),
            texts: Mutex::default(),
        }));
        Ok(())
    })
}

/// Frees a field, and the strings that it gave. For a null pointer, the last message stays.
#[unsafe(no_mangle)]
pub extern "C" fn dfi_close(field: Option<Box<Field>>) -> c_int {
    free(field)
}
