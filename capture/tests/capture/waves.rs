//! A script's events as levels on wires, in each file format.

use crate::script::Script;
use edp_sink_protocol::event::{EventKind, Pwm, Supply};
use edp_sink_protocol::manchester::encode;
use std::fmt::Write as _;
use std::io::{Cursor, Write};

pub(super) const NAMES: [&str; 6] = ["LCDVCC", "HPD", "AUX+", "VLED", "PWM", "BL_EN"];
pub(super) const AUX: usize = 2;

/// Each time at which a wire changes, with one bit for each of [`NAMES`].
pub(super) struct Waves(pub Vec<(u64, u8)>);

impl Waves {
    pub(super) fn of(script: &Script) -> Self {
        let (mut edges, mut started_ns) = (vec![(script.now, 0, false)], 0);
        for event in &script.events {
            let time_ns = event.time_ns;
            match &event.kind {
                EventKind::LcdSupply(supply) => edges.push((time_ns, 0, *supply == Supply::Good)),
                EventKind::Hpd(high) => edges.push((time_ns, 1, *high)),
                EventKind::BacklightSupply(supply) => {
                    edges.push((time_ns, 3, *supply == Supply::Good))
                }
                EventKind::BacklightEnable(high) => edges.push((time_ns, 5, *high)),
                EventKind::Pwm(Pwm::Started) => started_ns = time_ns,
                EventKind::Pwm(Pwm::Stopped) => {
                    let (period_ns, high_ns) = script.pwm;
                    for rise_ns in (started_ns..time_ns).step_by(period_ns as usize) {
                        edges.extend([(rise_ns, 4, true), (rise_ns + high_ns, 4, false)]);
                    }
                }
                EventKind::AuxRequest(frame) | EventKind::AuxReply(frame) => {
                    let unit_ns = frame.unit_interval_ns.unwrap() as u64;
                    let levels = encode(&frame.bytes, frame.preamble_zeros.unwrap());
                    edges.extend(
                        (0..)
                            .zip(levels)
                            .map(|(index, level)| (time_ns + index * unit_ns, AUX, level)),
                    );
                }
                _ => {}
            }
        }
        edges.sort_by_key(|(time_ns, ..)| *time_ns);
        let mut rows = vec![(0, 0)];
        for (time_ns, wire, high) in edges {
            let (last_ns, before) = *rows.last().unwrap();
            let bits = before & !(1 << wire) | u8::from(high) << wire;
            if bits != before || time_ns == script.now {
                rows.truncate(rows.len() - usize::from(last_ns == time_ns));
                rows.push((time_ns, bits));
            }
        }
        Self(rows)
    }

    /// As an analyser sees it that samples every `step_ns`.
    pub(super) fn sampled(&self, step_ns: u64) -> Self {
        let mut rows: Vec<_> = self
            .0
            .iter()
            .rev()
            .map(|(time_ns, bits)| (time_ns.next_multiple_of(step_ns), *bits))
            .collect();
        rows.dedup_by_key(|(time_ns, _)| *time_ns);
        Self(rows.into_iter().rev().collect())
    }

    pub(super) fn vcd(&self) -> String {
        let mut text = "$timescale 1 ns $end\n$scope module top $end\n".to_owned();
        for (code, name) in ('a'..).zip(NAMES) {
            writeln!(text, "$var wire 1 {code} {name} $end").unwrap();
        }
        text += "$upscope $end\n$enddefinitions $end\n";
        let mut before = !0;
        for (time_ns, bits) in &self.0 {
            writeln!(text, "#{time_ns}").unwrap();
            let changed =
                std::mem::replace(&mut before, *bits) ^ bits | if *time_ns == 0 { !0 } else { 0 };
            for (wire, code) in (0..NAMES.len())
                .zip('a'..)
                .filter(|(wire, _)| changed >> wire & 1 == 1)
            {
                writeln!(text, "{}{code}", bits >> wire & 1).unwrap();
            }
        }
        text
    }

    /// A row for each change, as Saleae Logic exports it.
    pub(super) fn csv(&self) -> String {
        let mut text = format!("Time [s],{}\n", NAMES.join(","));
        for (time_ns, bits) in &self.0 {
            let cells: Vec<_> = (0..NAMES.len())
                .map(|wire| (bits >> wire & 1).to_string())
                .collect();
            writeln!(text, "{:.9},{}", *time_ns as f64 / 1e9, cells.join(",")).unwrap();
        }
        text
    }

    /// The levels at every `step_ns`.
    pub(super) fn samples(&self, step_ns: u64) -> Vec<u8> {
        let mut samples = Vec::new();
        for pair in self.0.windows(2) {
            samples.resize(pair[1].0.div_ceil(step_ns) as usize, pair[0].1);
        }
        samples
    }

    pub(super) fn sigrok(&self, step_ns: u64) -> Vec<u8> {
        let samples = self.samples(step_ns);
        let probes: String = (1..)
            .zip(NAMES)
            .map(|(number, name)| format!("probe{number}={name}\n"))
            .collect();
        let metadata = format!(
            "[device 1]\nsamplerate={} kHz\n{probes}unitsize=1\n",
            1_000_000 / step_ns
        );
        let chunks = (1..)
            .zip(samples.chunks(200_000))
            .map(|(number, chunk)| (format!("logic-1-{number}"), chunk));
        archive(
            [("metadata".into(), metadata.as_bytes())]
                .into_iter()
                .chain(chunks),
        )
    }
}

pub(super) fn archive<'a>(files: impl IntoIterator<Item = (String, &'a [u8])>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
