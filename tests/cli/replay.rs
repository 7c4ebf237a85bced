//! `edp-sink replay`

use crate::edp_sink;
use edp_sink_panel::Profile;
use edp_sink_protocol::msa::Msa;
use edp_sink_protocol::symbol::{Scrambler, Symbol};
use std::fs;
use tempfile::TempDir;

const COMMAND: &str = "replay --panel panel.toml --lanes 2 --rate 1.62 lanes.u16";
/// The panel's line of 160 pixels at 25 MHz, in symbols at 1.62 Gb/s.
const LINE: usize = 1037;

fn pixel(x: usize, y: usize) -> [u8; 3] {
    [x as u8, y as u8, (7 * x + 13 * y) as u8]
}

/// Eight frames of 64 pixels by `height` in 28 lines, as each of two lanes carries them.
fn lane(lane: usize, height: usize) -> Vec<Symbol> {
    let mut msa = Msa::default();
    (msa.width, msa.height, msa.h_total, msa.v_total) = (64, height as u16, 160, 28);
    (msa.mvid, msa.nvid, msa.misc0, msa.h_start, msa.v_start) = (25, 162, 0x21, 80, 8);
    let mut symbols = Vec::new();
    for (count, line) in (0..28).cycle().take(8 * 28).enumerate() {
        symbols.push(if count == 0 { Symbol::SR } else { Symbol::BS });
        let blanking = !(9..8 + height).contains(&line);
        symbols.extend(
            [blanking.into(), 25, 0]
                .repeat(2)
                .into_iter()
                .map(Symbol::data),
        );
        if line == 0 {
            symbols.extend([Symbol::SS; 2]);
            symbols.extend(msa.to_lanes(2)[lane].iter().copied().map(Symbol::data));
            symbols.push(Symbol::SE);
        }
        if (8..8 + height).contains(&line) {
            symbols.resize((count + 1) * LINE - 97, Symbol::data(0));
            symbols.push(Symbol::BE);
            symbols.extend(
                (lane..64)
                    .step_by(2)
                    .flat_map(|x| pixel(x, line - 8))
                    .map(Symbol::data),
            );
        }
        symbols.resize((count + 1) * LINE, Symbol::data(0));
    }
    let mut scrambler = Scrambler::new(false);
    let scramble = |symbol: &Symbol| symbol.scrambled(scrambler.next_key());
    // Whatever comes before the reset cannot be descrambled.
    let mut wire = vec![Symbol::data(0x5A); 100 + 5 * lane];
    wire.push(symbols[0]);
    wire.extend(symbols[1..].iter().map(scramble));
    wire
}

fn dump(height: usize) -> Vec<u8> {
    let words = lane(0, height).into_iter().zip(lane(1, height));
    words
        .flat_map(|(a, b)| [a, b])
        .flat_map(|symbol| symbol.word().to_le_bytes())
        .collect()
}

fn folder(dump: &[u8]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("panel.toml"),
        Profile::tiny(64, 16, 8, 2).to_toml(),
    )
    .unwrap();
    fs::write(folder.path().join("lanes.u16"), dump).unwrap();
    folder
}

#[test]
fn bad_dumps_and_settings_are_refused_before_any_simulation() {
    let sound = dump(16);
    for (bytes, from, to, words) in [
        (&[][..], "", "", "lanes.u16 is empty"),
        (&sound[..5001], "", "", "cut in the middle of a word"),
        (&sound, "--lanes 2", "--lanes 4", "try --lanes 2"),
        (&sound, "--lanes 2", "--lanes 3", "1, 2 or 4 lanes"),
        (&sound, "1.62", "2.5", "multiple of 0.27"),
        (&sound, "lanes.u16", "absent.u16", "cannot open absent.u16"),
    ] {
        let folder = folder(bytes);
        edp_sink(folder.path(), &COMMAND.replacen(from, to, 1))
            .exits(2)
            .says(&[words]);
        assert!(!folder.path().join("out").exists());
    }
}

#[cfg(feature = "tools")]
mod simulated {
    use super::*;
    use edp_sink_testbench::picture::Picture;

    fn picture(folder: &TempDir, name: &str) -> Picture {
        Picture::read_png(&folder.path().join("out").join(name))
            .unwrap()
            .cut_to(8)
    }

    fn sent(height: u32) -> Picture {
        let samples = |x, y| pixel(x as usize, y as usize).map(|byte| u16::from(byte) << 2);
        Picture::from_fn(64, height, samples)
    }

    #[test]
    fn what_comes_before_a_compressed_dumps_reset_is_not_read() {
        let sound = dump(16);
        let earlier_lines = &sound[sound.len() - 4 * 8 * LINE..];
        let folder = folder(&[earlier_lines, &sound].concat());
        let panel = format!("{}/modern-panel.toml", crate::run::EXAMPLES);
        let command = COMMAND.replace("panel.toml", &panel);
        edp_sink(folder.path(), &format!("{command} --dsc")).says(&["played"]);
        let trace = fs::read_to_string(folder.path().join("out/trace.vcd")).unwrap();
        assert!(trace.contains("svideo") && !trace.contains("sgarbled"));
    }

    #[test]
    fn a_sound_dump_passes_wherever_it_ends() {
        let whole = dump(16);
        let at = |line: usize, symbol: usize| 4 * (105 + (3 * 28 + line) * LINE + symbol);
        // At the end, in the attributes, after a blanking start, in the pixels, and between lanes.
        for end in [
            whole.len(),
            at(0, 15),
            at(12, 1),
            at(12, LINE - 40),
            at(26, 500) + 2,
        ] {
            let folder = folder(&whole[..end]);
            edp_sink(folder.path(), &format!("{COMMAND} --expect lit"))
                .exits(0)
                .says(&["against lane 0 is 5 symbols"]);
            assert_eq!(picture(&folder, "received.png"), sent(16));
            assert_eq!(picture(&folder, "shown.png"), sent(16));
        }
    }

    #[test]
    fn a_picture_of_the_wrong_size_is_received_and_not_shown() {
        let folder = folder(&dump(12));
        edp_sink(folder.path(), COMMAND)
            .exits(1)
            .says(&["video.size"]);
        assert_eq!(picture(&folder, "received.png"), sent(12));
        assert_eq!(
            picture(&folder, "shown.png"),
            Picture::filled(64, 16, [0; 3])
        );
    }

    #[test]
    fn a_wrong_seed_and_a_missing_reset_are_named() {
        let (whole, wrong_seed) = (dump(16), format!("{COMMAND} --assr"));
        // The first reset shows the symptom, and the sink samples the second.
        edp_sink(folder(&whole.repeat(2)).path(), &wrong_seed)
            .exits(1)
            .says(&["dark", "video.scrambler", "scrambled with the seed FFFF"]);
        edp_sink(folder(&whole[4000..]).path(), COMMAND)
            .exits(2)
            .says(&["ends before a scrambler reset", "inconclusive"]);
    }
}

#[test]
fn a_compressed_dump_needs_a_panel_with_a_decoder() {
    let folder = TempDir::new().unwrap();
    edp_sink(
        folder.path(),
        "replay --panel B173HAN01.0 --lanes 2 --rate 2.7 --dsc lanes.u16",
    )
    .exits(2)
    .says(&["has no DSC", "`dsc = true`"]);
}
