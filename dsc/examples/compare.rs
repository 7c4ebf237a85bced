//! Decodes a DSC frame, and compares it with the picture that another decoder made of it.
//!
//!     cargo run -p edp-sink-dsc --example compare -- FRAME.dsc EXPECTED.ppm
//!     cargo run -p edp-sink-dsc --example compare -- PPS STREAM EXPECTED.ppm
//!
//! A `.dsc` file is what VESA's model writes: `DSCF`, the PPS and the stream. The PPM is binary (P6), at the
//! stream's depth. The exit status is 0 only if every pixel is equal and no slice has a fault.

use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use edp_sink_dsc::{Pixel, Pps, decode};

fn main() -> Result<()> {
    let files = env::args_os()
        .skip(1)
        .map(|path| fs::read(&path).with_context(|| format!("cannot read {}", path.display())))
        .collect::<Result<Vec<_>>>()?;
    let (pps, stream, ppm) = match &files[..] {
        [dsc, ppm] => {
            let (pps, stream) = dsc
                .strip_prefix(b"DSCF")
                .and_then(<[u8]>::split_first_chunk)
                .context("a .dsc file begins with DSCF and a PPS")?;
            (pps, stream, ppm)
        }
        [pps, stream, ppm] => {
            let pps = pps[..].try_into().context("a PPS has 128 bytes")?;
            (pps, &stream[..], ppm)
        }
        _ => bail!("usage: compare FRAME.dsc EXPECTED.ppm, or compare PPS STREAM EXPECTED.ppm"),
    };

    let pps = Pps::from_bytes(pps);
    for mismatch in pps.mismatches() {
        println!("warning: {mismatch}");
    }
    let decoded = decode(&pps, stream)?;
    for fault in &decoded.faults {
        println!("{fault}");
    }
    let expected = read_ppm(ppm, &pps)?;
    let mut wrong = (0..expected.len()).filter(|&at| decoded.pixels[at] != expected[at]);
    if let Some(first) = wrong.next() {
        let width = usize::from(pps.pic_width);
        bail!(
            "{} pixels differ; the first, at ({}, {}), is {:?} in place of {:?}",
            1 + wrong.count(),
            first % width,
            first / width,
            decoded.pixels[first],
            expected[first]
        );
    }
    println!("all {} pixels are equal", expected.len());
    ensure!(decoded.faults.is_empty(), "the stream has faults");
    Ok(())
}

/// The pixels of a PPM, which must have the PPS's size and depth.
fn read_ppm(file: &[u8], pps: &Pps) -> Result<Vec<Pixel>> {
    let (width, height) = (usize::from(pps.pic_width), usize::from(pps.pic_height));
    let top = (1 << pps.bits_per_component) - 1;
    let sample_size = if top > 255 { 2 } else { 1 };
    let (header, samples) =
        file.split_at(file.len().saturating_sub(3 * sample_size * width * height));
    let header = String::from_utf8_lossy(header);
    let words = header
        .lines()
        .flat_map(|line| line.split('#').next())
        .flat_map(str::split_whitespace);
    let wanted = format!("P6 {width} {height} {top}");
    ensure!(
        words.eq(wanted.split(' ')),
        "the PPM is not a whole `{wanted}`"
    );

    let number = |bytes: &[u8]| {
        bytes
            .iter()
            .fold(0, |high, &low| high << 8 | u16::from(low))
    };
    Ok(samples
        .chunks(3 * sample_size)
        .map(|pixel| [0, 1, 2].map(|i| number(&pixel[i * sample_size..][..sample_size])))
        .collect())
}
