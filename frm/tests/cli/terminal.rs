//! A pseudo-terminal for frm to write to.

use std::fs::File;
use std::io::Read;
use std::os::fd::OwnedFd;
use std::process::{Command, ExitStatus};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

/// The end that a test reads, and the one that frm gets.
pub fn open([columns, rows]: [u16; 2]) -> (File, OwnedFd) {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let terminal = openpt(flags).unwrap();
    grantpt(&terminal).unwrap();
    unlockpt(&terminal).unwrap();
    let name = ptsname(&terminal, Vec::new()).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let stream = rustix::fs::open(name, flags, Mode::empty()).unwrap();
    let size = Winsize {
        ws_row: rows,
        ws_col: columns,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    tcsetwinsize(&stream, size).unwrap();
    (terminal.into(), stream)
}

/// What a command shows with a terminal for its standard output, and how it ends.
pub fn run(mut command: Command, size: [u16; 2]) -> (String, ExitStatus) {
    let (mut terminal, stream) = open(size);
    let mut frm = command.stdout(stream).spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // A terminal that is hung up ends with an error.
    let _ = terminal.read_to_end(&mut shown);
    (String::from_utf8(shown).unwrap(), frm.wait().unwrap())
}
