//! The progress line, on a pseudo-terminal. A DFI that is a pipe holds frm up until a test feeds
//! it.

use std::fs::File;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

const HELD_UP: &str = "old/held.dfi";

/// frm with both its streams on a terminal.
struct Session {
    frm: Child,
    terminal: File,
    received: String,
}

impl Session {
    fn start(work: &Work, line: &str, columns: u16, kind: &str) -> Self {
        let mut mkfifo = std::process::Command::new("mkfifo");
        assert!(mkfifo.arg(work.path(HELD_UP)).status().unwrap().success());
        let (terminal, stream) = crate::terminal::open([columns, 24]);
        let mut command = work.command(line);
        command.env("TERM", kind).env("NO_COLOR", "1");
        command.stdout(stream.try_clone().unwrap()).stderr(stream);
        Self {
            frm: command.spawn().unwrap(),
            terminal,
            received: String::new(),
        }
    }

    /// False once frm has ended.
    fn receive(&mut self) -> bool {
        let mut bytes = [0; 4096];
        let length = self.terminal.read(&mut bytes).unwrap_or(0);
        self.received += &String::from_utf8_lossy(&bytes[..length]);
        length > 0
    }

    fn wait_for(&mut self, text: &str) {
        while !self.received.contains(text) {
            assert!(self.receive(), "no {text:?} in {:?}", self.received);
        }
    }

    fn finish(&mut self) -> ExitStatus {
        while self.receive() {}
        self.frm.wait().unwrap()
    }

    /// What a terminal of any width is left with.
    fn screen(&self) -> String {
        let mut rows = Vec::new();
        for sent in self.received.split('\n') {
            let mut row: Vec<char> = Vec::new();
            for from_the_start in sent.split('\r') {
                let mut column = 0;
                for (number, text) in from_the_start.split("\x1b[J").enumerate() {
                    if number > 0 {
                        row.truncate(column);
                    }
                    let end = column + text.chars().count();
                    row.splice(column..end.min(row.len()), text.chars());
                    column = end;
                }
            }
            rows.push(String::from_iter(row));
        }
        rows.join("\n")
    }
}

#[test]
fn the_line_moves_while_a_call_blocks_and_leaves_only_what_a_pipe_would_get() {
    let work = Work::new();
    work.remove("old/SPH/prs_0000000100_id000001.sph");
    let mut session = Session::start(&work, "info --latest old/held.dfi", 80, "xterm");
    session.wait_for("reading DFIs");
    let first_drawing = session.received.len();
    while session.received[first_drawing..].matches("reading").count() == 0 {
        assert!(session.receive());
    }
    work.write(HELD_UP, work.text("old/prs.dfi"));
    assert!(session.finish().success());

    let piped = work.frm("info --latest old/prs.dfi");
    piped.mentions(&["warning: passing over step 100"]);
    let expected = piped.err.replace("prs.dfi", "held.dfi") + &piped.out;
    assert_eq!(session.screen(), expected);
}

#[test]
fn a_signal_kills_and_leaves_no_remnant_on_a_narrow_terminal() {
    let work = Work::new();
    let mut session = Session::start(&work, "-n 2 -o out old/held.dfi", 8, "xterm");
    session.wait_for("\rreading\x1b[J");
    kill_process(Pid::from_child(&session.frm), Signal::TERM).unwrap();
    assert_eq!(session.finish().signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(session.screen(), "");
}

#[test]
fn quiet_and_a_dumb_terminal_get_no_line() {
    let works = [Work::new(), Work::new(), Work::new()];
    let line = "-n 2 -o out old/held.dfi";
    let mut quiet = Session::start(&works[0], &format!("{line} -q"), 80, "xterm");
    let mut dumb = Session::start(&works[1], line, 80, "dumb");
    let mut usual = Session::start(&works[2], line, 80, "xterm");
    // By now the others have had longer to draw.
    usual.wait_for("reading DFIs");
    for (work, session) in works.iter().zip([&mut quiet, &mut dumb, &mut usual]) {
        work.write(HELD_UP, work.text("old/prs.dfi"));
        assert!(session.finish().success());
    }
    assert_eq!(quiet.received, "");
    assert!(!dumb.received.contains(['\x1b', '[']));
    for session in [dumb, usual] {
        assert!(session.screen().starts_with("staged 2 ranks"));
        assert!(session.screen().ends_with(" s\n"));
    }
}
