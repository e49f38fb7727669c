//! The text of the progress line.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::feedback::{Amount, grouped, size};

const NARROWEST_BAR: usize = 10;
const WIDEST_BAR: usize = 40;
/// A rate that is taken over less than this would only jump about.
const TIME_FOR_A_RATE: Duration = Duration::from_millis(500);

/// How far one phase has come.
pub struct Gauge {
    title: String,
    amount: Amount,
    done: AtomicU64,
    pub began: Instant,
}

impl Gauge {
    pub fn new(title: &str, amount: Amount) -> Self {
        // Only in plain ASCII is a character sure to be one column.
        let plain = |c: char| if c.is_ascii_graphic() { c } else { ' ' };
        Self {
            title: title.chars().map(plain).collect(),
            amount,
            done: 0.into(),
            began: Instant::now(),
        }
    }

    pub fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }

    /// At most `width` columns. The last figures go first, then the bar, and then the line is cut.
    pub fn line(&self, elapsed: Duration, width: usize) -> String {
        let title = &self.title;
        let Some(total) = self.amount.total().filter(|&total| total > 0) else {
            return cut(format!("{title}: {}", duration(elapsed)), width);
        };
        let done = self.done.load(Relaxed).min(total);
        let figures = self.figures(done, total, elapsed);
        for kept in (1..=figures.len()).rev() {
            let figures = figures[..kept].join(", ");
            let room = width.saturating_sub(title.len() + " [] ".len() + figures.len());
            if room >= NARROWEST_BAR {
                let bar = bar(done, total, room.min(WIDEST_BAR));
                return format!("{title} [{bar}] {figures}");
            }
        }
        cut(format!("{title}: {}", figures[0]), width)
    }

    /// The most telling comes first.
    fn figures(&self, done: u64, total: u64, elapsed: Duration) -> Vec<String> {
        // The clock shows that frm is alive while a call blocks.
        if !matches!(self.amount, Amount::Bytes(_)) {
            let counts = format!("{} of {}", grouped(done), grouped(total));
            return vec![counts, duration(elapsed)];
        }
        let sizes = format!("{} of {}", size(done), size(total));
        if done == 0 || done == total || elapsed < TIME_FOR_A_RATE {
            return vec![sizes, duration(elapsed)];
        }
        let rate = done as f64 / elapsed.as_secs_f64();
        let left = Duration::from_secs(((total - done) as f64 / rate).ceil() as u64);
        vec![
            sizes,
            format!("{}/s", size(rate as u64)),
            format!("{} left", duration(left)),
        ]
    }
}

fn bar(done: u64, total: u64, width: usize) -> String {
    let filled = (u128::from(done) * width as u128 / u128::from(total)) as usize;
    format!("{:width$.width$}", "=".repeat(filled) + ">")
}

fn cut(mut line: String, width: usize) -> String {
    line.truncate(width);
    line
}

/// As in "7 s", "2 min 05 s" and "3 h 20 min".
fn duration(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {:02} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {:02} min", seconds / 3600, seconds / 60 % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(amount: Amount, done: u64, seconds: u64, width: usize) -> String {
        let gauge = Gauge::new("work", amount);
        gauge.advance(done);
        gauge.line(Duration::from_secs(seconds), width)
    }

    #[test]
    fn each_kind_of_amount_has_its_figures() {
        assert_eq!(line(Amount::Unknown, 0, 125, 79), "work: 2 min 05 s");
        assert_eq!(
            line(Amount::Files(2000), 1000, 3, 37),
            "work [=====>    ] 1,000 of 2,000, 3 s"
        );
        assert_eq!(
            line(Amount::Bytes(5_000_000), 1_000_000, 1000, 63),
            "work [==>         ] 1.0 MB of 5.0 MB, 1.0 kB/s, 1 h 06 min left"
        );
        assert_eq!(line(Amount::Units(4), 9, 1, 24), "work [==========] 4 of 4");
        assert_eq!(line(Amount::Units(4), 1, 1, 23), "work: 1 of 4");
    }

    #[test]
    fn no_line_is_wider_than_the_terminal() {
        for amount in [Amount::Unknown, Amount::Files(0), Amount::Bytes(u64::MAX)] {
            for width in 0..150 {
                for done in [0, 1, u64::MAX] {
                    assert!(line(amount, done, 90, width).len() <= width);
                }
            }
        }
    }
}
