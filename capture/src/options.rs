//! What the user says about a file.

use anyhow::{Result, ensure};
use edp_sink_check::Policy;
use edp_sink_files::text::printable;
use edp_sink_panel::{Frequency, Profile};

/// How a file is read.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The panel. With `None`, it is taken from the EDID in the file, if there is one.
    pub panel: Option<Profile>,
    /// Pairs of a pin and the name of its signal, for signals whose names do not say. The name
    /// `none` leaves a pin out, and `!` or `+` before a name says that it is active low or high.
    /// In place of a pin, `time` chooses a table's column of times, and
    /// `event_data` and `clock` choose the sink's event port in a dump.
    pub signals: Vec<(String, String)>,
    /// The rate of sampling, for a file that numbers its samples and has no true times.
    pub sample_rate: Option<Frequency>,
    pub policy: Policy,
}

impl Options {
    /// Takes the choice for `role`, which is no pin, out of [`Options::signals`].
    pub(crate) fn take_signal(&mut self, role: &str) -> Result<Option<String>> {
        let is_role = |(key, _): &mut (String, String)| key.eq_ignore_ascii_case(role);
        let mut names = self.signals.extract_if(.., is_role).map(|(_, name)| name);
        let name = names.next();
        ensure!(
            names.next().is_none(),
            "--signal gives `{}` twice; keep one",
            printable(role)
        );
        Ok(name)
    }
}
