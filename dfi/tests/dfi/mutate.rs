//! Damaged copies of a good file, for the tests of parsers. frm's tests take this file too.
//!
//! ```ignore
//! Mutations::binary(&good).run(|damaged| {
//!     fs::write(&path, damaged).unwrap();
//!     let Some(values) = accepted(read(&path), "prs.sph") else { return false };
//!     assert_eq!(values.len(), 24);
//!     true
//! });
//! ```
//!
//! | variable | meaning |
//! |---|---|
//! | `FRM_MUTATIONS` | how many copies of each good file; `--nocapture` shows the counts |
//! | `FRM_SEED` | another set of copies |
//! | `FRM_CASE` | only this copy, as a failure tells |

// Each of the test programs uses a part.
#![allow(dead_code)]

#[path = "mutate/damage.rs"]
mod damage;
#[path = "mutate/random.rs"]
mod random;

use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;
use std::{env, fs, io, process, thread};

use random::Random;

const USUAL_COPIES: u64 = 200;
const USUAL_SEED: u64 = 2013;
/// A costly check gets one copy for this many.
const COSTLY_SHARE: u64 = 25;
/// No test of speed: a check takes milliseconds, so this one will never end.
const HANG: Duration = Duration::from_secs(120);

/// The damaged copies of one good file. Each follows from the seed and its number alone.
pub struct Mutations<'a> {
    good: &'a [u8],
    damage: fn(&mut Vec<u8>, &mut Random),
    copies: u64,
    seed: u64,
}

impl<'a> Mutations<'a> {
    /// Flips bits, writes extreme words, and cuts, zeroes, repeats and drops stretches, mostly
    /// near the start and the end.
    pub fn binary(good: &'a [u8]) -> Self {
        Self {
            good,
            damage: damage::binary,
            copies: setting("FRM_MUTATIONS").unwrap_or(USUAL_COPIES),
            seed: setting("FRM_SEED").unwrap_or(USUAL_SEED),
        }
    }

    /// Also drops, doubles and swaps lines and tokens, and writes extreme numbers, stray
    /// brackets and bytes that are no UTF-8.
    pub fn text(good: &'a [u8]) -> Self {
        Self {
            damage: damage::text,
            ..Self::binary(good)
        }
    }

    /// Fewer copies, for a check that takes milliseconds, such as one that starts a program.
    pub fn costly(mut self) -> Self {
        self.copies = self.copies.div_ceil(COSTLY_SHARE);
        self
    }

    /// Hands each copy to `check`, which asserts what must hold, and says whether the copy was
    /// accepted. The good file goes first and must be, so that a check cannot pass by refusing
    /// everything.
    pub fn run(self, mut check: impl FnMut(&[u8]) -> bool) {
        assert!(check(self.good), "the good file is refused");
        let cases = match setting("FRM_CASE") {
            Some(case) => case..case + 1,
            None => 0..self.copies,
        };
        let test = thread::current().name().unwrap_or("test").to_owned();
        let (started, starts) = channel();
        thread::spawn(move || watch(&starts));
        let mut accepted = 0;
        for case in cases.clone() {
            let damaged = self.copy(case);
            let label = format!("{test} with FRM_SEED={} FRM_CASE={case}", self.seed);
            started.send(label.clone()).unwrap();
            match catch_unwind(AssertUnwindSafe(|| check(&damaged))) {
                Ok(verdict) => accepted += u64::from(verdict),
                Err(_) => panic!("{label} fails on {}", keep(&damaged, case)),
            }
        }
        println!("{test}: {} copies, {accepted} accepted", cases.count());
    }

    /// Most copies have one fault, since a second mostly hides behind the first.
    fn copy(&self, case: u64) -> Vec<u8> {
        let mut random = Random::new(self.seed, case);
        let mut bytes = self.good.to_vec();
        for _ in 0..random.pick(&[1, 1, 1, 1, 2, 2, 3, 6]) {
            (self.damage)(&mut bytes, &mut random);
        }
        while bytes == self.good {
            (self.damage)(&mut bytes, &mut random);
        }
        bytes
    }
}

/// The value, or `None` for an error, which must have `file_name` in it.
#[track_caller]
pub fn accepted<T, E: Display>(result: Result<T, E>, file_name: &str) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(error) => {
            let message = format!("{error:#}");
            assert!(message.contains(file_name), "no {file_name} in: {message}");
            None
        }
    }
}

fn setting(name: &str) -> Option<u64> {
    let number = env::var(name).ok()?.parse();
    Some(number.unwrap_or_else(|_| panic!("{name} must be a whole number")))
}

/// Ends the tests if a case never does, since a thread cannot be stopped.
fn watch(starts: &Receiver<String>) {
    let mut current = String::new();
    loop {
        match starts.recv_timeout(HANG) {
            Ok(label) => current = label,
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {
                // `eprintln!` would be captured, and lost.
                let _ = writeln!(io::stderr(), "{current} hangs");
                process::exit(1);
            }
        }
    }
}

/// Saves the copy that a check failed on, and says where.
fn keep(damaged: &[u8], case: u64) -> String {
    let path = env::temp_dir().join(format!("frm-damaged-{}-{case}", process::id()));
    fs::write(&path, damaged).unwrap();
    path.display().to_string()
}
