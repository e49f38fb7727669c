//! Which phase the progress line shows, and when it must be off the terminal.

use std::io::Write;
use std::sync::Arc;

use super::line::Gauge;

/// Clears to the end of the screen, since a terminal that was made narrower has wrapped the line.
const ERASE: &str = "\r\x1b[J";

/// The last line of a terminal.
pub struct Screen<W> {
    terminal: W,
    /// The phases that are going on, the innermost last.
    phases: Vec<Arc<Gauge>>,
    /// One that has ended since the last drawing, so that a run of short ones shows too.
    just_ended: Option<Arc<Gauge>>,
    /// Empty if there is no line.
    drawn: String,
    /// How many others are using the terminal.
    pauses: usize,
}

impl<W: Write> Screen<W> {
    pub fn new(terminal: W) -> Self {
        Self {
            terminal,
            phases: Vec::new(),
            just_ended: None,
            drawn: String::new(),
            pauses: 0,
        }
    }

    pub fn begin(&mut self, phase: Arc<Gauge>) {
        self.phases.push(phase);
    }

    pub fn end(&mut self, phase: &Arc<Gauge>) {
        self.phases.retain(|other| !Arc::ptr_eq(other, phase));
        self.just_ended = Some(phase.clone());
    }

    /// Takes the line away until [`resume`](Self::resume).
    pub fn pause(&mut self) {
        self.pauses += 1;
        self.show(String::new());
    }

    pub fn resume(&mut self) {
        self.pauses -= 1;
        self.just_ended = None;
    }

    /// What the line should be now. The last column stays free, or some terminals would wrap.
    pub fn next_line(&mut self, columns: usize) -> String {
        let just_ended = self.just_ended.take();
        match self.phases.last().or(just_ended.as_ref()) {
            Some(phase) if self.pauses == 0 => {
                phase.line(phase.began.elapsed(), columns.saturating_sub(1))
            }
            _ => String::new(),
        }
    }

    /// The cursor goes back to the start, so that the echo of a key does not wrap the line.
    pub fn show(&mut self, line: String) {
        if line == self.drawn {
            return;
        }
        let bytes = if line.is_empty() {
            ERASE.to_owned()
        } else {
            format!("\r{line}\x1b[J\r")
        };
        // Work goes on without a terminal.
        let _ = self.terminal.write_all(bytes.as_bytes());
        self.drawn = line;
    }

    pub fn has_line(&self) -> bool {
        !self.drawn.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feedback::Amount;

    fn begin(screen: &mut Screen<Vec<u8>>, title: &str) -> Arc<Gauge> {
        let phase = Arc::new(Gauge::new(title, Amount::Unknown));
        screen.begin(phase.clone());
        phase
    }

    /// Draws, and gives the title that is then shown.
    fn draw(screen: &mut Screen<Vec<u8>>) -> String {
        let line = screen.next_line(80);
        screen.show(line);
        screen.drawn.split(':').next().unwrap().to_owned()
    }

    #[test]
    fn an_inner_phase_stands_in_for_the_outer_whichever_ends_first() {
        let mut screen = Screen::new(Vec::new());
        let outer = begin(&mut screen, "outer");
        let first = begin(&mut screen, "first");
        let second = begin(&mut screen, "second");
        screen.end(&first);
        assert_eq!(draw(&mut screen), "second");
        screen.end(&second);
        assert_eq!(draw(&mut screen), "outer");
        screen.end(&outer);
    }

    #[test]
    fn a_phase_between_two_drawings_is_shown_once() {
        let mut screen = Screen::new(Vec::new());
        let short = begin(&mut screen, "short");
        screen.end(&short);
        assert_eq!(draw(&mut screen), "short");
        assert_eq!(draw(&mut screen), "");
        assert!(screen.terminal.ends_with(ERASE.as_bytes()));
    }

    #[test]
    fn nothing_is_written_in_a_pause_but_what_takes_the_line_away() {
        let mut screen = Screen::new(Vec::new());
        begin(&mut screen, "work");
        screen.pause();
        screen.resume();
        assert_eq!(screen.terminal, b"");
        draw(&mut screen);
        screen.terminal.clear();
        screen.pause();
        screen.pause();
        screen.resume();
        draw(&mut screen);
        assert_eq!(screen.terminal, ERASE.as_bytes());
        screen.resume();
        assert_eq!(draw(&mut screen), "work");
    }
}
