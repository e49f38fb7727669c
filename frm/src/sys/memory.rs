//! Refusing work that would not fit in memory, since a failed allocation ends the process without a
//! word of why.

/// Less than this is taken for granted.
const SMALL: usize = 32 << 20;

/// Whether so many more bytes can be had, under `ulimit -v` and the system's own limits. They are
/// not touched.
pub fn has_room_for(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let fits = bytes < SMALL || trial.try_reserve_exact(bytes).is_ok();
    // An allocation that nothing looks at may be optimised away, and then always succeeds.
    std::hint::black_box(&trial);
    fits
}
