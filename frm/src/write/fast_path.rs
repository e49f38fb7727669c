//! Giving up on a quicker way that this file system does not have.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// A refusal may hold for one file or one pair of folders only, so it takes several to give up.
const MOST_REFUSALS: usize = 64;
const HAS_WORKED: usize = usize::MAX;

/// How a fast path has fared in this run. One that has ever worked is always tried.
#[derive(Default)]
pub struct FastPath {
    refusals: AtomicUsize,
}

impl FastPath {
    pub fn is_worth_trying(&self) -> bool {
        !(MOST_REFUSALS..HAS_WORKED).contains(&self.refusals.load(Relaxed))
    }

    /// Gives the value of a call that worked.
    pub fn note<T, E>(&self, result: Result<T, E>) -> Option<T> {
        let next = |refusals| match result {
            _ if refusals == HAS_WORKED => None,
            Ok(_) => Some(HAS_WORKED),
            Err(_) => Some(refusals + 1),
        };
        let _ = self.refusals.fetch_update(Relaxed, Relaxed, next);
        result.ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_path_that_never_worked_is_given_up() {
        for has_worked in [false, true] {
            let path = FastPath::default();
            path.note(if has_worked { Ok(()) } else { Err(()) });
            assert!(path.is_worth_trying());
            for _ in 0..1000 {
                path.note(Err::<(), ()>(()));
            }
            assert_eq!(path.is_worth_trying(), has_worked);
        }
    }
}
