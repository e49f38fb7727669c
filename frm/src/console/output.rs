//! Results on standard output.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;

use anyhow::{Context, Result};
use rustix::fs::{FileType, fstat};

use super::progress::Pause;

/// A stream that may lead to the terminal. From its first byte on, the progress line keeps away.
pub struct Guarded<W> {
    stream: W,
    has_begun: bool,
    pause: Option<Pause>,
}

impl<W: AsFd> Guarded<W> {
    pub fn new(stream: W) -> Self {
        Self {
            stream,
            has_begun: false,
            pause: None,
        }
    }

    fn clear_the_way(&mut self) {
        let stream = self.stream.as_fd();
        let kind = fstat(stream).map(|entry| FileType::from_raw_mode(entry.st_mode));
        if stream.is_terminal() {
            self.pause = Some(Pause::begin());
        } else if matches!(kind, Ok(FileType::Fifo | FileType::Socket)) {
            // There is no telling when `less` or `head` writes to the terminal.
            Pause::begin().keep_forever();
        }
    }
}

impl<W: Write + AsFd> Write for Guarded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.clear_the_way();
        }
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

/// Standard output, which remembers its own failure, so that this is not taken for one of the
/// result's.
struct Output {
    stream: Guarded<io::StdoutLock<'static>>,
    failure: Option<io::Error>,
}

impl Output {
    fn remember(&mut self, error: io::Error) -> io::Error {
        let kind = error.kind();
        if kind != io::ErrorKind::Interrupted {
            self.failure = Some(error);
        }
        kind.into()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream
            .write(bytes)
            .map_err(|error| self.remember(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush().map_err(|error| self.remember(error))
    }
}

/// Writes a result to standard output. A reader that has seen enough and closed the pipe is no
/// fault.
pub fn print(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let output = Output {
        stream: Guarded::new(io::stdout().lock()),
        failure: None,
    };
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let written = write(&mut out).and_then(|()| Ok(out.flush()?));
    match out.get_mut().failure.take() {
        None => written,
        Some(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Some(error) => Err(error).context("cannot write to standard output"),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        Ok(writeln!(out)?)
    })
}
