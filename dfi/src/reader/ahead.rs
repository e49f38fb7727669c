//! Opening files ahead of their use, where the file system is slow to answer.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// A local file opens in a tenth of this, and a round trip to a server takes longer.
const SLOW: Duration = Duration::from_micros(200);

/// Opens the files numbered below `count`, and hands each to `take` on the calling thread, in any
/// order. Once an opening has been slow, up to `most_threads` open the rest side by side.
///
/// Of several faults, that of the lowest number is given.
pub(super) fn open_each<F: Send>(
    count: usize,
    most_threads: usize,
    open: impl Fn(usize) -> Result<F> + Sync,
    mut take: impl FnMut(F) -> Result<()>,
) -> Result<()> {
    let mut next = 0;
    while next < count {
        let start = Instant::now();
        let file = open(next)?;
        let was_slow = start.elapsed() > SLOW;
        take(file)?;
        next += 1;
        if was_slow && count - next > 1 {
            next = open_on_threads(next..count, most_threads, &open, &mut take)?;
        }
    }
    Ok(())
}

/// Gives the first number that is left, which is the start if no thread could be started.
fn open_on_threads<F: Send>(
    numbers: Range<usize>,
    most_threads: usize,
    open: &(impl Fn(usize) -> Result<F> + Sync),
    take: &mut impl FnMut(F) -> Result<()>,
) -> Result<usize> {
    let next = AtomicUsize::new(numbers.start);
    let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&n| n < numbers.end);
    let mut faults: Vec<(usize, Error)> = Vec::new();
    thread::scope(|scope| {
        // Without a queue, a thread has one file open at most.
        let (sender, receiver) = mpsc::sync_channel(0);
        for _ in 0..most_threads.min(numbers.len()) {
            let sender = sender.clone();
            let opener = move || {
                while let Some(number) = claim()
                    && sender.send((number, open(number))).is_ok()
                {}
            };
            if thread::Builder::new().spawn_scoped(scope, opener).is_err() {
                break;
            }
        }
        drop(sender);
        for (number, file) in receiver {
            if let Err(fault) = file.and_then(&mut *take) {
                next.store(numbers.end, Ordering::Relaxed);
                faults.push((number, fault));
            }
        }
    });
    match faults.into_iter().min_by_key(|&(number, _)| number) {
        Some((_, fault)) => Err(fault),
        None => Ok(next.into_inner().min(numbers.end)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slowly(number: usize) -> usize {
        thread::sleep(2 * SLOW);
        number
    }

    #[test]
    fn each_slow_file_is_taken_once_with_or_without_threads() {
        for most_threads in [0, 1, 16] {
            let mut taken = Vec::new();
            let take = |number| {
                taken.push(number);
                Ok(())
            };
            open_each(50, most_threads, |number| Ok(slowly(number)), take).unwrap();
            taken.sort_unstable();
            assert_eq!(taken, Vec::from_iter(0..50));
        }
    }

    #[test]
    fn the_first_of_several_faults_is_told() {
        let open = |number| match slowly(number) {
            0..7 => Ok(()),
            faulty => Err(Error::invalid(faulty.to_string())),
        };
        let fault = open_each(50, 16, open, |()| Ok(())).unwrap_err();
        assert_eq!(fault.cause(), "7");
    }
}
