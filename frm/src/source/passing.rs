//! Passing over faulty steps, from the newest down, and saying so.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, bail};

use super::access::Access;
use crate::feedback::{Amount, Messages, Progress, count};

/// Steps are looked at one by one, and one more at a time for each so many that were faulty. That
/// bounds the looks at steps older than the one that is taken.
const FAULTY_STEPS_TO_WIDEN: usize = 8;
/// A step with more files than this keeps all threads busy by itself.
const MOST_FILES_AT_A_TIME: usize = 8192;

/// The steps that `latest` may take.
pub struct Candidates {
    pub steps: BTreeSet<u64>,
    /// About how many files each has.
    pub files: usize,
}

/// A step that `latest` does not take, and why.
struct PassedStep {
    step: u64,
    fault: String,
}

impl Candidates {
    /// The newest step without a fault. One warning tells of all the newer ones.
    ///
    /// `known_fault` takes no call to the file system, so it is asked first. `fault_on_disk` counts
    /// the files that it looks at.
    pub fn newest_without_fault(
        &self,
        known_fault: impl Fn(u64) -> Option<String>,
        fault_on_disk: impl Fn(u64, &dyn Progress) -> Option<String> + Sync,
        access: Access<'_>,
    ) -> Result<u64> {
        let mut steps = self
            .steps
            .iter()
            .rev()
            .map(|&step| (step, known_fault(step)));
        let mut passed = Vec::new();
        let mut looked_at = 0;
        loop {
            let width = self.width_after(looked_at);
            let mut round = Vec::new();
            let mut unknown = Vec::new();
            while unknown.len() < width
                && let Some((step, fault)) = steps.next()
            {
                if fault.is_none() {
                    unknown.push(step);
                }
                round.push((step, fault));
            }
            if round.is_empty() {
                break;
            }
            looked_at += unknown.len();
            let mut on_disk = self.look_at(&unknown, &fault_on_disk, access).into_iter();
            for (step, fault) in round {
                let Some(fault) = fault.or_else(|| on_disk.next()) else {
                    warn_of_passing(&passed, step, access.messages);
                    return Ok(step);
                };
                passed.push(PassedStep { step, fault });
            }
        }
        bail!(
            "of the {} listed, none is complete and sound in all the indexes{}\n  \
             `frm info` shows the state of each",
            count(self.steps.len(), "step"),
            outermost_faults(&passed)
        )
    }

    fn width_after(&self, faulty_steps: usize) -> usize {
        let widest = MOST_FILES_AT_A_TIME / self.files.max(1);
        (faulty_steps / FAULTY_STEPS_TO_WIDEN).min(widest).max(1)
    }

    /// The faults of `steps`, up to the first that has none.
    fn look_at(
        &self,
        steps: &[u64],
        fault_on_disk: &(impl Fn(u64, &dyn Progress) -> Option<String> + Sync),
        access: Access<'_>,
    ) -> Vec<String> {
        let Some(newest) = steps.first() else {
            return Vec::new();
        };
        let title = format!("looking for the latest step: {newest}");
        let phase = access
            .messages
            .begin(&title, Amount::Files(steps.len() * self.files));
        let first_sound = AtomicUsize::new(usize::MAX);
        let faults = access.threads.map(steps.len(), |n| {
            if n > first_sound.load(Relaxed) {
                return None;
            }
            let fault = fault_on_disk(steps[n], &*phase);
            if fault.is_none() {
                first_sound.fetch_min(n, Relaxed);
            }
            fault
        });
        faults.into_iter().map_while(|fault| fault).collect()
    }
}

fn warn_of_passing(passed: &[PassedStep], taken: u64, messages: Messages<'_>) {
    match passed {
        [] => {}
        [PassedStep { step, fault }] => messages.warn(format!(
            "passing over step {step} for step {taken}: {fault}"
        )),
        [newest, .., oldest] => messages.warn(format!(
            "passing over step {} and {} down to {}, for step {taken}{}",
            newest.step,
            count(passed.len() - 1, "other"),
            oldest.step,
            outermost_faults(passed)
        )),
    }
}

/// A line each for the newest and the oldest of the steps that were passed over.
fn outermost_faults(passed: &[PassedStep]) -> String {
    let line = |PassedStep { step, fault }: &PassedStep| format!("\n  step {step}: {fault}");
    match passed {
        [] => String::new(),
        [only] => line(only),
        [newest, .., oldest] => line(newest) + &line(oldest),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::feedback::{Listener, Phase};
    use crate::sys::{Threads, lock};

    #[derive(Default)]
    struct Warnings(Mutex<String>);

    impl Listener for Warnings {
        fn warn(&self, text: &str) {
            lock(&self.0).push_str(text);
        }

        fn note(&self, _: &str) {}

        fn begin(&self, _: &str, _: Amount) -> Phase<'_> {
            Box::new(())
        }
    }

    #[test]
    fn the_newest_sound_step_is_found_with_few_looks_past_it() {
        let candidates = Candidates {
            steps: (0..1000).collect(),
            files: 2,
        };
        // The index rules out the steps from 900 on, and every odd one.
        let known_fault = |step| (step >= 900 || step % 2 == 1).then(|| "known".to_owned());
        for (jobs, sound) in [(1, 500), (16, 500), (16, 898), (16, 880), (16, 0)] {
            let warnings = Warnings::default();
            let access = Access {
                threads: Threads::new(Some(jobs)),
                sees_fields: true,
                messages: Messages::to(&warnings),
            };
            let looks = AtomicUsize::new(0);
            let fault_on_disk = |step, _: &dyn Progress| {
                looks.fetch_add(1, Relaxed);
                (step > sound).then(|| "cut".to_owned())
            };
            let found = candidates.newest_without_fault(known_fault, fault_on_disk, access);
            assert_eq!(found.unwrap(), sound);
            let needed = (900 - sound as usize) / 2;
            let spare = if jobs == 1 {
                0
            } else {
                (needed / 8).saturating_sub(1)
            };
            assert!((needed..=needed + spare).contains(&looks.into_inner()));
            let passed = format!("step 999 and {} others down to {}", 998 - sound, sound + 1);
            assert!(lock(&warnings.0).contains(&passed));
        }
    }
}
