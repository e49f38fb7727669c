//! The progress line on standard error, and the thread that draws it.

use std::io::{self, IsTerminal, Stderr};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::Duration;

use rustix::termios::{tcgetpgrp, tcgetwinsize};

use super::line::Gauge;
use super::screen::Screen;
use super::signals::Signals;
use crate::feedback::{Amount, Phase, Progress};
use crate::sys::{lock, memory};

/// A command that ends sooner draws nothing.
const FIRST_DRAWING: Duration = Duration::from_millis(330);
const BETWEEN_DRAWINGS: Duration = Duration::from_millis(100);
/// For a terminal that does not tell.
const USUAL_COLUMNS: usize = 80;
/// The C library reserves 64 MiB for a thread's heap, which under a tight limit the work may need.
const ADDRESS_SPACE_TO_SPARE: usize = 256 << 20;

/// Set by the first phase, to `None` if no progress can be shown.
static DISPLAY: OnceLock<Option<Mutex<Display>>> = OnceLock::new();

/// The process's terminal. Signals are held whenever it has a line.
struct Display {
    screen: Screen<Stderr>,
    signals: Signals,
}

impl Display {
    fn start() -> Option<Mutex<Self>> {
        if !is_steerable() || !memory::has_room_for(ADDRESS_SPACE_TO_SPARE) {
            return None;
        }
        thread::Builder::new().spawn(keep_drawing).ok()?;
        Some(Mutex::new(Self {
            screen: Screen::new(io::stderr()),
            signals: Signals::catch(),
        }))
    }

    fn draw(&mut self) {
        let mut line = self.screen.next_line(columns());
        if self.signals.is_waiting() || is_in_background() {
            line.clear();
        }
        self.signals.hold();
        self.screen.show(line);
        if !self.screen.has_line() {
            self.signals.release();
        }
    }
}

/// Whether standard error is a terminal that knows escape sequences.
pub fn is_steerable() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// The shell's prompt has the last line then.
fn is_in_background() -> bool {
    tcgetpgrp(io::stderr()).is_ok_and(|group| group != rustix::process::getpgrp())
}

fn columns() -> usize {
    match tcgetwinsize(io::stderr()) {
        Ok(size) if size.ws_col > 0 => size.ws_col.into(),
        _ => USUAL_COLUMNS,
    }
}

fn keep_drawing() {
    thread::sleep(FIRST_DRAWING);
    while let Some(display) = DISPLAY.wait() {
        lock(display).draw();
        thread::sleep(BETWEEN_DRAWINGS);
    }
}

/// Starts the drawing, if that is possible and has not happened yet.
fn started() -> Option<&'static Mutex<Display>> {
    DISPLAY.get_or_init(Display::start).as_ref()
}

fn if_started() -> Option<&'static Mutex<Display>> {
    DISPLAY.get()?.as_ref()
}

pub fn is_shown() -> bool {
    started().is_some()
}

pub fn begin(title: &str, amount: Amount) -> Phase<'static> {
    let Some(display) = started() else {
        return Box::new(());
    };
    let gauge = Arc::new(Gauge::new(title, amount));
    lock(display).screen.begin(gauge.clone());
    Box::new(Shown { display, gauge })
}

/// A phase that the display knows of.
struct Shown {
    display: &'static Mutex<Display>,
    gauge: Arc<Gauge>,
}

impl Progress for Shown {
    fn advance(&self, amount: u64) {
        self.gauge.advance(amount);
    }
}

impl Drop for Shown {
    fn drop(&mut self) {
        lock(self.display).screen.end(&self.gauge);
    }
}

/// Keeps the line off the terminal until it is dropped.
#[must_use]
pub struct Pause(Option<&'static Mutex<Display>>);

impl Pause {
    pub fn begin() -> Self {
        let display = if_started();
        if let Some(mut display) = display.map(lock) {
            display.screen.pause();
            display.signals.release();
        }
        Self(display)
    }

    /// Shows no more progress.
    pub fn keep_forever(self) {
        std::mem::forget(self);
    }
}

impl Drop for Pause {
    fn drop(&mut self) {
        if let Some(display) = self.0 {
            lock(display).screen.resume();
        }
    }
}

/// Runs `listen`, which gives the command handlers of its own. No signal is lost in between.
pub fn hand_over_signals<T>(listen: impl FnOnce() -> T) -> T {
    // A display that started later would not know of those handlers, so none does.
    let display = DISPLAY.get_or_init(|| None);
    let _pause = Pause::begin();
    let listening = listen();
    if let Some(display) = display {
        lock(display).signals.leave_alone();
    }
    listening
}
