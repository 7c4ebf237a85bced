//! Printing that survives a closed pipe, so that `edp-sink run ... | head` still writes its
//! reports and gives its verdict. `println!` would panic.

pub(crate) use Console::{Stderr, Stdout};
use edp_sink_files::text::printable_lines;
use std::io::{self, ErrorKind, Write};

/// Standard output or standard error, which drops what it is given once its reader has gone.
pub(crate) enum Console {
    Stdout,
    Stderr,
}

impl Console {
    /// Prints `text`, in which a name or a file's content may be, with no control code but line ends.
    pub(crate) fn line(mut self, text: &str) -> io::Result<()> {
        writeln!(self, "{}", printable_lines(text))
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match self {
            Self::Stdout => io::stdout().write(bytes),
            Self::Stderr => io::stderr().write(bytes),
        };
        unless_closed(written, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(io::stdout().flush(), ())
    }
}

fn unless_closed<T>(result: io::Result<T>, dropped: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(dropped),
        Err(error) => Err(io::Error::new(
            error.kind(),
            format!("cannot print: {error}"),
        )),
        written => written,
    }
}

/// Prints a line on standard output. Any failure but a closed pipe is returned, as by `?`.
macro_rules! say {
    () => { $crate::console::say!("") };
    ($($format:tt)+) => {
        $crate::console::Stdout.line(&format!($($format)+))?
    };
}

/// Prints a line on standard error, where a failure has nowhere to be reported.
macro_rules! note {
    ($($format:tt)*) => {{
        let _ = $crate::console::Stderr.line(&format!($($format)*));
    }};
}

pub(crate) use {note, say};
