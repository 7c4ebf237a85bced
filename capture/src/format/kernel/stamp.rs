//! The time stamps of logs, and what each kind is good for.

use crate::format::time_axis::LATEST_NS;
use edp_sink_check::units::MS;
use regex::Captures;

const HOUR_NS: u64 = 3_600_000 * MS;

/// Alternatives for a regex in the modes `xi-u`. Since boot: as `dmesg` prints it, perhaps after a
/// CPU's number or before a delta; as ftrace does; as `/dev/kmsg` does. Then a time of day. `host`
/// marks the stamp of the journal or syslog.
pub(super) const PATTERN: &str = r"
    \[\ *(?:\d{1,4}\ +)?(?<uptime>\d{1,9}[.,]\d{6})\ *(?:<[\ \d.]+>)?\](?<host>\ [!-~]+\ kernel:)?
  | \[\d{3}\]\ +(?:[!-~]{4,5}\ +)?(?<traced>\d{1,9}\.\d{6}):
  | \b\d{1,3},\d+,(?<microseconds>\d{1,15}),[-c+][,;]
  | (?<hours>\d\d):(?<minutes>\d\d):(?<seconds>\d\d(?:[.,]\d{1,9})?)(?<after>[\ \]+Z-])";

#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    /// Since boot, or since midnight.
    pub time_ns: u64,
    pub is_of_day: bool,
    /// The kernel made it, to the microsecond. The journal, syslog and terminal programs stamp a
    /// line when they receive it, and they receive lines in bursts.
    pub is_kernels: bool,
}

impl Stamp {
    /// The stamp that [`PATTERN`] matched, if it was one.
    pub(super) fn of(entry: &Captures) -> Option<Self> {
        let text = |name| Some(entry.name(name)?.as_str());
        let part = |name| text(name)?.replace(',', ".").parse::<f64>().ok();
        let of_day = || Some(part("hours")? * 3600.0 + part("minutes")? * 60.0 + part("seconds")?);
        let since_boot =
            (part("uptime").or(part("traced"))).or(part("microseconds").map(|us| us / 1e6));
        // Only `dmesg --time-format iso` writes a comma, six digits and a zone.
        let is_kernels = text("seconds").map_or(text("host").is_none(), |seconds| {
            seconds.len() == 9 && seconds.contains(',') && matches!(text("after"), Some("+" | "-"))
        });
        Some(Self {
            time_ns: (since_boot.or_else(of_day)? * 1e6).round() as u64 * 1000,
            is_of_day: since_boot.is_none(),
            is_kernels,
        })
    }

    /// This stamp, counted on from `before` if midnight lies between them.
    pub(super) fn following(mut self, before: Option<Self>) -> Self {
        if let Some(before) = before.filter(|before| before.is_of_day && self.is_of_day) {
            let days =
                (before.time_ns + 12 * HOUR_NS).saturating_sub(self.time_ns) / (24 * HOUR_NS);
            self.time_ns = (self.time_ns + days * 24 * HOUR_NS).min(LATEST_NS);
        }
        self
    }
}
