//! How a fault reaches the caller: as a status, and a message that is kept.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::fmt::Display;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use dfi::ErrorKind;

use crate::traps::without_traps;

/// All went well.
pub const DFI_OK: c_int = 0;
/// A null pointer, a short array, an unknown constant, or a layout that does not fit the field.
pub const DFI_BAD_ARGUMENT: c_int = 1;
/// There is no such file, step, unit or entry.
pub const DFI_NOT_FOUND: c_int = 2;
/// A file would have been replaced.
pub const DFI_EXISTS: c_int = 3;
/// The system could not open, read or write a file.
pub const DFI_IO_ERROR: c_int = 4;
/// A file is damaged or disagrees with its DFI, or the arguments describe no run.
pub const DFI_INVALID: c_int = 5;
/// A fault of dfi itself.
pub const DFI_INTERNAL: c_int = 6;

pub type Result<T> = std::result::Result<T, Fault>;

pub struct Fault {
    status: c_int,
    message: String,
}

impl Fault {
    pub fn argument(message: String) -> Self {
        let status = DFI_BAD_ARGUMENT;
        Self { status, message }
    }

    /// The DFI at `path` has no `what`.
    pub fn not_found(path: &Path, what: impl Display) -> Self {
        Self {
            status: DFI_NOT_FOUND,
            message: format!("{}: there is no {what}", path.display()),
        }
    }
}

impl From<dfi::Error> for Fault {
    fn from(error: dfi::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io(io::ErrorKind::NotFound) => DFI_NOT_FOUND,
            ErrorKind::Io(io::ErrorKind::AlreadyExists) => DFI_EXISTS,
            ErrorKind::Io(_) => DFI_IO_ERROR,
            _ => DFI_INVALID,
        };
        let message = error.to_string();
        Self { status, message }
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function.
pub fn guard(body: impl FnOnce() -> Result<()>) -> c_int {
    let fault = match without_traps(|| panic::catch_unwind(AssertUnwindSafe(body))) {
        Ok(Ok(())) => return DFI_OK,
        Ok(Err(fault)) => fault,
        Err(payload) => {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let cause = owned.or(payload.downcast_ref::<&str>().copied());
            Fault {
                status: DFI_INTERNAL,
                message: format!("a fault of dfi itself: {}", cause.unwrap_or("unknown")),
            }
        }
    };
    // In a handler at exit, the thread's message may be gone already.
    let _ = MESSAGE.try_with(|message| message.replace(c_string(&fault.message)));
    fault.status
}

/// Frees a handle. A null one is what a fault has left, so that fault's message stays.
pub fn free<T>(handle: Option<Box<T>>) -> c_int {
    match handle {
        Some(handle) => guard(|| {
            drop(handle);
            Ok(())
        }),
        None => DFI_BAD_ARGUMENT,
    }
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// This thread's last fault, as `file:line:column: cause`. It is never null, and lasts until the
/// thread's next fault.
#[unsafe(no_mangle)]
pub extern "C" fn dfi_message() -> *const c_char {
    let message = MESSAGE.try_with(|message| message.borrow().as_ptr());
    message.unwrap_or(c"".as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn dfi_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message() -> String {
        MESSAGE.with_borrow(|message| message.to_string_lossy().into_owned())
    }

    #[test]
    fn a_panic_becomes_a_status_and_only_this_thread_s_message() {
        assert_eq!(guard(|| panic!("cell {}\0", 7)), DFI_INTERNAL);
        assert_eq!(guard(|| Ok(())), DFI_OK);
        assert_eq!(message(), "a fault of dfi itself: cell 7\u{fffd}");
        assert_eq!(std::thread::spawn(message).join().unwrap(), "");
    }
}
