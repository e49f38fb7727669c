//! Floating-point traps, which a solver's `-ffpe-trap` turns on and Rust assumes to be off.

use std::ffi::c_int;

/// Room for any machine's `fenv_t`.
type Environment = [u64; 32];

#[link(name = "m")]
unsafe extern "C" {
    fn feholdexcept(saved: *mut Environment) -> c_int;
    fn fesetenv(saved: *const Environment) -> c_int;
}

/// Runs `body` without traps, and then gives the caller back its own, and its flags.
pub fn without_traps<T>(body: impl FnOnce() -> T) -> T {
    let mut saved = [0; 32];
    // SAFETY: There is room, and turning traps off only makes things as Rust assumes them.
    let is_saved = unsafe { feholdexcept(&mut saved) } == 0;
    let result = body();
    if is_saved {
        // SAFETY: It was saved above, and no arithmetic follows before the return to the caller.
        unsafe { fesetenv(&saved) };
    }
    result
}
