//! The soak: random and damaged AUX frames on the sideband sink, whose AUX logic every build shares,
//! and random power cuts and link faults on the full sink. Each ends in a bring-up.
//!
//! `cargo bench -p edp-sink-testbench --bench soak [-- FRAMES UPSETS SEED]`

use anyhow::{Context, Result, ensure};
use edp_sink_panel::Profile;
use edp_sink_protocol::transaction::{Command, EDID_DEVICE, Reply, ReplyCode, Request};
use edp_sink_testbench::bench::{AuxShape, Bench, Damage, Options, PicturePort};
use edp_sink_testbench::picture::Picture;
use edp_sink_testbench::source::Source;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng as Random;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::Duration;

/// Registers whose value follows the link or the picture, so that only their replies' form is known.
const LIVE: [std::ops::Range<u32>; 2] = [0x201..0x250, 0x2003..0x2010];

/// What a panel must answer, by DisplayPort 1.1a, 2.4.1.2.
struct Oracle {
    /// Each register's value, and its write mask if it takes writes.
    registers: BTreeMap<u32, (u8, Option<u8>)>,
    edid: Vec<u8>,
    offset: u8,
}

impl Oracle {
    fn new(panel: &Profile) -> Self {
        let cells = panel.dpcd(false).into_iter();
        let registers = cells.map(|c| (c.address, (c.value, c.writable.then_some(c.write_mask))));
        Self {
            registers: registers.collect(),
            edid: panel.edid.clone(),
            offset: 0,
        }
    }

    fn write(&mut self, request: &Request) -> Reply {
        for (done, (address, byte)) in (0..).zip((request.address..).zip(&request.data)) {
            match self.registers.get_mut(&address) {
                Some((value, Some(mask))) => *value = *value & !*mask | byte & *mask,
                _ => return Reply::new(ReplyCode::Nack, &[done]),
            }
        }
        Reply::new(ReplyCode::Ack, &[])
    }

    /// The right reply. What cannot be foreseen is taken from `heard`.
    fn reply(&mut self, request: &Request, heard: &[u8]) -> Reply {
        let heard = |index: usize| heard.get(1 + index).copied().unwrap_or(0);
        let mut data = Vec::new();
        match request.command {
            Command::NativeWrite => return self.write(request),
            Command::NativeRead => {
                for (index, address) in (request.address..).take(request.length).enumerate() {
                    let live = LIVE.iter().any(|range| range.contains(&address));
                    let stored = self.registers.get(&address).map_or(0, |cell| cell.0);
                    data.push(if live { heard(index) } else { stored });
                }
            }
            _ if request.address != u32::from(EDID_DEVICE) => {
                return Reply::new(ReplyCode::I2cNack, &[]);
            }
            Command::I2cRead { .. } => {
                for index in 0..request.length {
                    data.push(
                        *self
                            .edid
                            .get(usize::from(self.offset))
                            .unwrap_or(&heard(index)),
                    );
                    self.offset = self.offset.wrapping_add(1);
                }
            }
            _ => self.offset = *request.data.first().unwrap_or(&self.offset),
        }
        Reply::new(ReplyCode::Ack, &data)
    }
}

fn random_request(random: &mut Random) -> Vec<u8> {
    let bases = [
        0x000, 0x100, 0x200, 0x300, 0x400, 0x600, 0x700, 0x720, 0x2000, 0x2200,
    ];
    let near = bases[random.random_range(0..bases.len())] + random.random_range(0..12);
    let address = if random.random_bool(0.8) {
        near
    } else {
        random.random_range(0..0xF_FFF0)
    };
    let device = if random.random_bool(0.9) {
        EDID_DEVICE
    } else {
        random.random_range(0x51..0x80)
    };
    let (length, mot) = (random.random_range(1..=16), random.random());
    let noise: [u8; 24] = random.random();
    let request = match random.random_range(0..10) {
        0..3 => Request::native_read(address, length),
        3..5 => Request::native_write(address, &noise[..length]),
        5 => Request::i2c_write(device, &noise[..length % 2], mot),
        6..8 => Request::i2c_read(device, length % 16, mot),
        8 => Request::i2c_write_status(device, mot),
        _ => {
            let junk = noise[..random.random_range(1..=24)].to_vec();
            // Sources attach all sorts to a write-status poll, so the sink takes any.
            let poll = junk[0] & 0xB0 == 0x20;
            return if poll || Request::from_bytes(&junk).is_ok() {
                vec![0x70]
            } else {
                junk
            };
        }
    };
    request.to_bytes()
}

fn soak_aux(source: &mut Source, panel: &Profile, frames: u64, random: &mut Random) -> Result<()> {
    let (mut oracle, bench) = (Oracle::new(panel), source.bench());
    let [mut sound, mut malformed, mut damaged] = [0; 3];
    for frame in 0..frames {
        let (bytes, mut shape) = (random_request(random), AuxShape::default());
        shape.unit_interval_ns = random.random_range(400.0..=600.0);
        (shape.preamble_zeros, shape.jitter) =
            (random.random_range(16..=32), random.random_range(0.0..0.1));
        let bit = Damage::NoTransition(random.random_range(0..192));
        let kinds = [Damage::BadSync, Damage::PartByte, Damage::NoStop, bit, bit];
        shape.damage = kinds
            .choose(random)
            .copied()
            .filter(|_| random.random_bool(0.3));
        // Noise can stand in for a missing stop, and then the frame is sound.
        bench.set_aux_noise(random.random::<bool>() && shape.damage != Some(Damage::NoStop));
        bench.aux_send(&bytes, &shape);
        let heard = bench.aux_listen(Duration::from_micros(300));
        let reply = heard.as_ref().map(|heard| &heard.bytes[..]);
        let (count, right) = match Request::from_bytes(&bytes) {
            _ if shape.damage.is_some() => (&mut damaged, reply.is_none()),
            Err(_) => (&mut malformed, matches!(reply, None | Some([0x10, ..]))),
            Ok(request) => {
                let due = oracle.reply(&request, reply.unwrap_or_default()).to_bytes();
                (&mut sound, reply == Some(&due))
            }
        };
        *count += 1;
        let whole = heard.as_ref().is_none_or(|heard| !heard.damaged);
        ensure!(
            right && whole,
            "frame {frame}, {bytes:02X?} as {shape:?}, got {heard:02X?}"
        );
        bench.wait(Duration::from_micros(random.random_range(1..30)));
    }
    bench.set_aux_noise(false);
    println!(
        "AUX: {sound} sound, {malformed} malformed and {damaged} damaged frames; no wrong reply"
    );
    Ok(())
}

fn perform(source: &mut Source, lines: &str) -> Result<()> {
    for line in lines.split(';') {
        source
            .perform(&line.parse()?)
            .with_context(|| line.to_owned())?;
    }
    Ok(())
}

/// Something that goes wrong under live video, and then comes right again.
fn upset(random: &mut Random) -> String {
    let (lane, time) = (random.random_range(0..2), random.random_range(1..800));
    let harm = match random.random_range(0..8) {
        0 => "vdd ramp".into(),
        1 | 2 => "vdd off".into(),
        3 => format!(
            "vdd off; wait 9 us; vdd on; wait {} us; vdd off",
            random.random_range(1..1500)
        ),
        4 => "link off".into(),
        5 => format!("cable cut {lane}"),
        6 => format!("cable invert {lane}"),
        _ => format!("cable errors 1e-{}", random.random_range(1..5)),
    };
    let start = random.random_range(0..400);
    format!("wait {start} us; {harm}; wait {time} us; cable good; vdd on; wait-hpd 5 ms")
}

fn aux_part(panel: &Profile, frames: u64, random: &mut Random) -> Result<()> {
    let mut source = Source::new(Bench::new(panel, &Options::sideband())?, panel);
    perform(&mut source, "power-on")?;
    soak_aux(&mut source, panel, frames, random)?;

    // With no reset, so the random writes that started a pattern or the self test are taken back.
    perform(&mut source, "write 102 00; write 10A 00; write 720 00")?;
    perform(
        &mut source,
        "probe; train; video-on; backlight-on; wait 3 ms",
    )?;
    ensure!(source.bench().backlight_on(), "the backlight stays dark");
    ensure!(source.read_edid()? == panel.edid, "the EDID has changed");
    println!(
        "a good bring-up after {:.1?} of simulated time",
        source.bench().now()
    );
    Ok(())
}

fn link_part(panel: &Profile, upsets: u64, random: &mut Random) -> Result<()> {
    let picture = Picture::noise(panel.modes[0].width, panel.modes[0].height, 1).cut_to(8);
    let (live, wrong) = (Cell::new(0u64), Cell::new(0u64));
    let mut bench = Bench::new(panel, &Options::default())?;
    bench.on_frame(|frame| {
        if frame.port == PicturePort::Video && !frame.black {
            let count = if frame.picture == picture {
                &live
            } else {
                &wrong
            };
            count.set(count.get() + 1);
        }
    });
    let mut source = Source::new(bench, panel);
    source.set_picture(picture.clone());
    perform(&mut source, "power-on; probe; train; video-on; frames 4")?;
    for number in 0..upsets {
        let steps = upset(random);
        perform(&mut source, &steps)?;
        let recovered = perform(&mut source, "train; video-on");
        recovered.with_context(|| format!("upset {number}: {steps}"))?;
        live.set(0);
        let back = source
            .bench()
            .wait_until(Duration::from_millis(5), |_| live.get() > 0);
        ensure!(back, "no picture after upset {number}: {steps}");
        // A pair that is crossed after training still gives sound codes, so no sink can tell.
        let excused = steps.contains("invert");
        ensure!(
            wrong.take() == 0 || excused,
            "a wrong frame in upset {number}: {steps}"
        );
    }
    println!(
        "{upsets} power cuts and link faults; the picture came back after each, and none but a crossed pair showed a wrong frame"
    );

    perform(&mut source, "video-off; power-off; power-on; probe; train")?;
    perform(&mut source, "video-on; backlight-on; wait 3 ms")?;
    ensure!(source.bench().backlight_on(), "the backlight stays dark");
    let outcome = source.into_bench().finish()?;
    ensure!(
        outcome.shown.as_ref() == Some(&picture),
        "the last bring-up shows {:?}",
        outcome.shown
    );
    println!(
        "a good bring-up after {:.1?} of simulated time",
        outcome.duration
    );
    Ok(())
}

fn main() -> Result<()> {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<u64>().ok());
    let [frames, upsets, seed] = [100_000, 1000, 1].map(|usual| numbers.next().unwrap_or(usual));
    let panel = Profile::tiny_at(64, 48, 8, 2, 80_000_000);
    aux_part(&panel, frames, &mut Random::seed_from_u64(seed))?;
    link_part(&panel, upsets, &mut Random::seed_from_u64(seed))
}
