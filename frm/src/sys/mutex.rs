//! The one way in which frm takes a mutex.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Takes a mutex, also after a panic in another thread. That panic reaches the caller by itself.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
