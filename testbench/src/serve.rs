//! The line protocol of `edp-sink serve`, which `docs/your-source.md` describes.

use crate::source::{Source, Step};
use edp_sink_files::text::{LineEnd, Lines};
use std::io::{self, BufRead, Write};

/// The version in the greeting.
const PROTOCOL: u32 = 1;
/// Bytes of a line that are kept. Any step is shorter, so a line that has no comment by then is
/// refused.
const LONGEST_LINE: usize = 4096;

/// Greets, and then answers each line of `input` with one line, until `quit` or the end of `input`.
///
/// The hardware then [settles](Source::settle). A bad line gets `error` and a reason, and changes nothing.
///
/// ```
/// # use edp_sink_testbench::{bench::{Bench, Options}, serve::serve, source::Source};
/// # let panel = edp_sink_panel::Profile::find("B116XAN02.0")?;
/// let mut source = Source::new(Bench::new(&panel, &Options::sideband())?, &panel);
/// let mut answers = Vec::new();
/// serve(&mut source, "vdd on\nwait-hpd 10 us\n".as_bytes(), &mut answers)?;
/// assert_eq!(answers, b"edp-sink 1\nok\nok 0\n");
/// # anyhow::Ok(())
/// ```
pub fn serve(source: &mut Source, input: impl BufRead, output: impl Write) -> io::Result<()> {
    converse(source, input, output)?;
    source.settle();
    Ok(())
}

fn converse(source: &mut Source, input: impl BufRead, mut output: impl Write) -> io::Result<()> {
    let mut lines = Lines::new(input, LONGEST_LINE);
    let mut answer = format!("edp-sink {PROTOCOL}");
    loop {
        match writeln!(output, "{}", answer.trim_end()).and_then(|()| output.flush()) {
            // A driver that has gone away still gets its report.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
            written => written?,
        }
        let Some(line) = next_command(&mut lines)? else {
            return Ok(());
        };
        if line.eq_ignore_ascii_case("quit") {
            return Ok(());
        }
        let step = line.parse::<Step>();
        answer = match step.and_then(|step| Ok(source.perform(&step)?)) {
            Ok(said) => format!("ok {said}"),
            Err(why) => format!("error {why}").replace(char::is_control, " "),
        };
    }
}

/// The next line that holds more than a comment.
fn next_command(lines: &mut Lines<impl BufRead>) -> io::Result<Option<String>> {
    while let Some(end) = lines.advance()? {
        let text = lines.text().into_owned();
        while end == LineEnd::Limit && lines.advance()? == Some(LineEnd::Limit) {}
        if end == LineEnd::Limit && !text.contains('#') {
            // Trimmed, the start of the line could pass for a step, or for an empty line.
            return Ok(Some(text));
        }
        let command = text.split('#').next().unwrap_or_default();
        let command = command.trim_start_matches('\u{FEFF}').trim();
        if !command.is_empty() {
            return Ok(Some(command.into()));
        }
    }
    Ok(None)
}
