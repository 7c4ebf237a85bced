//! [`Waves`] in the binary formats, each written from its maker's description.

use super::waves::{NAMES, Waves, archive};
use fst_writer::{
    FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalType, FstVarDirection, FstVarType,
};
use std::io::Write;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// An FST file inside its own kind of gzip, as GHDL leaves it.
pub(super) fn wrapped_fst(fst: &[u8]) -> Vec<u8> {
    let packed = gzip(fst);
    let lengths = [16 + packed.len(), fst.len()].map(|length| (length as u64).to_be_bytes());
    [&[254], lengths.as_flattened(), &packed].concat()
}

impl Waves {
    pub(super) fn fst(&self) -> Vec<u8> {
        let info = FstInfo {
            start_time: 0,
            timescale_exponent: -9,
            version: "test".into(),
            date: String::new(),
            file_type: FstFileType::Verilog,
        };
        let mut header = FstHeaderWriter::write_to_mem(&info).unwrap();
        header.scope("top", "top", FstScopeType::Module).unwrap();
        let wires = NAMES.map(|name| {
            let (bit, way) = (FstSignalType::bit_vec(1), FstVarDirection::Implicit);
            header.var(name, bit, FstVarType::Wire, way, None).unwrap()
        });
        header.up_scope().unwrap();
        let mut body = header.finish().unwrap();
        for (time_ns, bits) in &self.0 {
            body.time_change(*time_ns).unwrap();
            for (index, wire) in wires.iter().enumerate() {
                body.signal_change(*wire, &[b'0' + (bits >> index & 1)])
                    .unwrap();
            }
        }
        body.finish().unwrap().into_inner()
    }

    /// Only every other probe is on.
    pub(super) fn dslogic(&self, step_ns: u64) -> Vec<u8> {
        let samples = self.samples(step_ns);
        let mut header = format!(
            "[header]\ndevice mode = 0\ntotal samples = {}\nsamplerate = {} kHz\n",
            samples.len(),
            1_000_000 / step_ns
        );
        let mut parts = Vec::new();
        for (wire, name) in NAMES.iter().enumerate() {
            header += &format!("probe{} = {name}\n", 2 * wire);
            let byte = |eight: &[u8]| {
                eight
                    .iter()
                    .rfold(0, |byte, bits| byte << 1 | bits >> wire & 1)
            };
            for (block, samples) in samples.chunks(samples.len() / 24 * 8).enumerate() {
                let bytes: Vec<u8> = samples.chunks(8).map(byte).collect();
                parts.push((format!("L-{}/{block}", 2 * wire), bytes));
            }
        }
        parts.push(("header".into(), header.into()));
        archive(parts.iter().map(|(name, bytes)| (name.clone(), &bytes[..])))
    }

    /// One wire's edges in Saleae's export. The trigger is half a second in.
    pub(super) fn saleae_digital(&self, wire: usize, version: u32) -> Vec<u8> {
        let seconds = |time_ns: u64| (time_ns as f64 / 1e9 - 0.5).to_le_bytes();
        let pairs = self
            .0
            .windows(2)
            .filter(|pair| (pair[0].1 ^ pair[1].1) >> wire & 1 == 1);
        let edges: Vec<_> = pairs.map(|pair| seconds(pair[1].0)).collect();
        let mut file = saleae_header(version, 0);
        file.extend(u32::from(self.0[0].1 >> wire & 1).to_le_bytes());
        file.extend(
            (version == 1)
                .then_some(5e8f64.to_le_bytes())
                .iter()
                .flatten(),
        );
        file.extend(
            [self.0[0].0, self.0[self.0.len() - 1].0]
                .map(seconds)
                .as_flattened(),
        );
        file.extend((edges.len() as u64).to_le_bytes());
        file.extend(edges.as_flattened());
        file
    }

    /// One wire's samples in Saleae's export, which keeps one in four.
    pub(super) fn saleae_analog(&self, wire: usize, version: u32, step_ns: u64) -> Vec<u8> {
        let (samples, rate) = (self.samples(step_ns), 4_000_000_000 / step_ns);
        let mut file = saleae_header(version, 1);
        file.extend((-0.5f64).to_le_bytes());
        if version == 1 {
            file.extend([0.0, rate as f64].map(f64::to_le_bytes).as_flattened());
        } else {
            file.extend(rate.to_le_bytes());
        }
        file.extend(
            [4, samples.len() as u64]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        file.extend(
            samples
                .iter()
                .flat_map(|bits| f32::from(bits >> wire & 1).to_le_bytes()),
        );
        file
    }
}

fn saleae_header(version: u32, kind: u32) -> Vec<u8> {
    let one_stretch = &1u64.to_le_bytes()[..8 * version as usize];
    [
        b"<SALEAE>",
        &version.to_le_bytes()[..],
        &kind.to_le_bytes(),
        one_stretch,
    ]
    .concat()
}
