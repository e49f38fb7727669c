//! The caller's pointers, checked. Each is named as the header names it.

use std::ffi::{CStr, OsStr, c_char};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::slice;

use crate::status::{Fault, Result};

pub fn given<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Fault::argument(format!("{name} is a null pointer")))
}

/// # Safety
///
/// `pointer` is null, or leads to a string that ends in a zero and lasts for `'a`.
pub unsafe fn path<'a>(pointer: *const c_char, name: &str) -> Result<&'a Path> {
    given((!pointer.is_null()).then_some(()), name)?;
    // SAFETY: It is not null, and the caller vouches for the rest.
    let bytes = unsafe { CStr::from_ptr(pointer) }.to_bytes();
    Ok(Path::new(OsStr::from_bytes(bytes)))
}

/// # Safety
///
/// As for [`path`].
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: The conditions are the same.
    let text = unsafe { path(pointer, name) }?.to_str();
    text.ok_or_else(|| Fault::argument(format!("{name} is not UTF-8")))
}

/// One of the caller's arrays.
pub struct Array<T> {
    start: *mut T,
    length: usize,
    name: &'static str,
}

impl<T> Array<T> {
    /// # Safety
    ///
    /// `start` is null, or leads to `length` elements that nothing else uses while this lasts.
    pub unsafe fn new(start: *const T, length: usize, name: &'static str) -> Self {
        let start = start.cast_mut();
        Self {
            start,
            length,
            name,
        }
    }

    /// The first elements of an array that the caller has filled.
    pub fn first(&self, needed: usize) -> Result<&[T]> {
        self.check(needed)?;
        // SAFETY: It is aligned, not null, and has that many.
        Ok(unsafe { slice::from_raw_parts(self.start, needed) })
    }

    /// Fails unless it has just that many. More would mean that the caller arranges them otherwise.
    pub fn require_length(&self, needed: usize) -> Result<()> {
        self.check(needed)?;
        if self.length != needed {
            let Self { length, name, .. } = *self;
            let cause = format!("{name} has {length} bytes, but its layout has only {needed}");
            return Err(Fault::argument(cause));
        }
        Ok(())
    }

    /// The first elements of an array that is to be filled. They are only ever written.
    pub fn first_mut(&mut self, needed: usize) -> Result<&mut [T]> {
        self.check(needed)?;
        // SAFETY: It is aligned, not null, and has that many.
        Ok(unsafe { slice::from_raw_parts_mut(self.start, needed) })
    }

    /// Writes all of `items`, or none.
    pub fn fill(&mut self, items: impl ExactSizeIterator<Item = T>) -> Result<()> {
        self.check(items.len())?;
        let start = self.start.cast::<MaybeUninit<T>>();
        // SAFETY: It is aligned, not null, and has that many.
        let places = unsafe { slice::from_raw_parts_mut(start, items.len()) };
        for (place, item) in places.iter_mut().zip(items) {
            place.write(item);
        }
        Ok(())
    }

    fn check(&self, needed: usize) -> Result<()> {
        let Self { length, name, .. } = *self;
        let unit = if size_of::<T>() == 1 {
            "bytes"
        } else {
            "elements"
        };
        let cause = if self.start.is_null() {
            "is a null pointer".to_owned()
        } else if !self.start.is_aligned() {
            "is not aligned".to_owned()
        } else if length > isize::MAX as usize {
            "has a negative length".to_owned()
        } else if length < needed {
            format!("has {length} {unit}, but needs {needed}")
        } else {
            return Ok(());
        };
        Err(Fault::argument(format!("{name} {cause}")))
    }
}
