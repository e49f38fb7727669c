//! Loops over many values at once.
//!
//! The inner ones have no way out, since that would keep them from being vectorised.

/// Values compared side by side.
const LANES: usize = 16;

/// Evaluates a loop with the widest vector instructions that the processor has. They round alike.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::values::measure::vectors::with_wide_vectors(
            #[inline(always)]
            || $work,
        )
    };
}

pub(super) use vectorised;

/// A build for every x86-64 may use only vectors of two `f64`, so `work` is compiled a second time.
#[inline(always)]
pub fn with_wide_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[allow(unsafe_code)]
        // SAFETY: the processor has AVX2, which is all that the call needs.
        return unsafe { with_avx2(work) };
    }
    work()
}

pub fn are_finite(values: &[f64]) -> bool {
    let is_finite = |value: &f64| u64::from(value.abs() < f64::INFINITY);
    vectorised!(values.iter().map(is_finite).sum::<u64>()) == values.len() as u64
}

/// NaNs are passed over.
pub fn greatest(values: &[f64]) -> f64 {
    outermost(values, f64::NEG_INFINITY, |value, best| value > best)
}

/// NaNs are passed over.
pub fn least(values: &[f64]) -> f64 {
    outermost(values, f64::INFINITY, |value, best| value < best)
}

/// The first, if there are several.
pub fn place_of(wanted: f64, values: &[f64]) -> Option<usize> {
    let (groups, _) = values.as_chunks::<LANES>();
    let lacks_it = |group: &&[f64; LANES]| group.iter().fold(true, |all, &x| all & (x != wanted));
    let before = LANES * vectorised!(groups.iter().take_while(lacks_it).count());
    Some(before + values[before..].iter().position(|&x| x == wanted)?)
}

fn outermost(values: &[f64], start: f64, beats: impl Fn(f64, f64) -> bool) -> f64 {
    let better = |best: f64, &value: &f64| if beats(value, best) { value } else { best };
    let (groups, rest) = values.as_chunks::<LANES>();
    let lanes = vectorised!({
        let mut lanes = [start; LANES];
        for group in groups {
            for lane in 0..LANES {
                lanes[lane] = better(lanes[lane], &group[lane]);
            }
        }
        lanes
    });
    lanes.iter().chain(rest).fold(start, better)
}
