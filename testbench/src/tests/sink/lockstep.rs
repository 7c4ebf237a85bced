//! rust-hdl, the exported Verilog and the tuned Verilog, compared at every output after every edge.
//!
//! The native engine is slow, so the panel is minute and no microsecond is wasted. A [`Rig`] fails
//! when it is dropped if the engines ever differed.

use crate::bench::{Bench, Options, Pin};
use crate::engine::Model;
use crate::link::{Frame, LinkSettings, Region, Signal};
use crate::scenario::Scenario;
use crate::source::Source;
use crate::tests::rig::{Rig, us};
use edp_sink_hdl::{Build, Receiver};
use edp_sink_panel::{Profile, Time};
use edp_sink_protocol::event::Supply;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A frame takes 41 us.
fn panel(bpc: u8) -> Profile {
    let mut profile = Profile::tiny_at(21, 2, bpc, 4, 40_000_000);
    profile.hpd_delay = Time::from_us(0);
    profile
}

fn options(receiver: Receiver, clock_hz: Option<u64>) -> Options {
    Options {
        lockstep: true,
        receiver,
        clock_hz,
        ..Options::default()
    }
}

#[test]
fn random_levels_on_every_input() {
    for (receiver, edges) in [(Receiver::None, 12_000), (Receiver::Raw, 2_000)] {
        let mut both = Model::sink_in_lockstep(Build::everything(receiver)).unwrap();
        let mut random = ChaCha8Rng::seed_from_u64(edges);
        let inputs = both.ports().filter(|(_, info)| info.input);
        let inputs = inputs.map(|(port, info)| (port, info.name.clone()));
        let (clocks, inputs): (Vec<_>, Vec<_>) =
            inputs.partition(|(_, name)| name.ends_with("clock"));
        for edge in 0..edges {
            for (port, name) in &inputs {
                // Those that reset the panel change rarely, or it would never start.
                let (chance, value) = match name.as_str() {
                    "image_write" => (1.0, u64::from(edge > edges - 100 && random.random())),
                    "lcd_vdd" => (
                        0.01,
                        if edge % 3000 < 2800 {
                            3
                        } else {
                            random.random()
                        },
                    ),
                    _ if name.starts_with("lane") => (1.0, random.random()),
                    _ => (0.1, random.random()),
                };
                if random.random_bool(chance) {
                    both.set(*port, value);
                }
            }
            both.tick(clocks[random.random_range(0..clocks.len())].0);
        }
        assert_eq!(both.disagreement(), None, "{receiver:?}");
    }
}

#[test]
fn a_sideband_scenario() {
    let text = r#"format = 1
        steps = ["vdd on", "vled on", "pwm 10 kHz 30 %", "pin bl_enable 1", "wait-hpd 2 ms",
            "write 100 0A 02 21", "read 202 6", "aux 40 00 50 00 08", "aux 10 00 50 03",
            "pin self_test 1", "wait 100 us", "status", "vdd off", "wait 20 us"]
        aux.probe_reads = false"#;
    let (panel, mut said) = (panel(8), String::new());
    let bench = Bench::new(&panel, &options(Receiver::None, None)).unwrap();
    let mut source = Source::new(bench, &panel);
    let scenario = Scenario::parse("lockstep", text).unwrap();
    assert!(scenario.play(&mut source, |_, line| said += line).unwrap());
    source.into_bench().finish().unwrap();
    let (edid, lit) = (hex::encode(&panel.edid[8..12]), "backlight=1");
    assert!(said.contains(&edid) && said.contains(lit), "{said}");
}

/// Trains by timer, and sends `frame` until it is shown.
fn show(rig: &mut Rig, link: LinkSettings, frame: &Frame) {
    rig.link().channel_mut().delay_bits = [7, 31, 0, 64];
    rig.declare(link);
    rig.start_link(link, Signal::Tps1);
    rig.wait(us(30));
    rig.link().send(Signal::Tps2);
    // The sink takes this long to be sure of the rate.
    rig.wait(us(90));
    rig.play(frame, 3);
    assert_eq!(rig.received(), Some(&*frame.picture));
    assert!(!rig.video_black());
}

/// Random trouble on a running link.
fn upset(rig: &mut Rig, seed: u64) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    rig.set_aux_noise(true);
    for _ in 0..12 {
        let channel = rig.link().channel_mut();
        channel.bit_error_rate = [0.0, 0.001, 0.02][random.random_range(0..3)];
        channel.clock_stopped = random.random_bool(0.2);
        for pin in [Pin::EventStall, Pin::BlackVideoOff, Pin::SelfTest] {
            rig.set_pin(pin, random.random_bool(0.3));
        }
        rig.wait(us(3));
    }
    rig.set_lcd_supply(Supply::Off);
    rig.wait(us(2));
}

#[test]
fn raw_lanes_and_frc_with_a_link_clock_four_times_the_clock() {
    let mut profile = panel(6);
    profile.frc = true;
    let mut rig = Rig::with(profile, &options(Receiver::Raw, None));
    let mut link = LinkSettings::new(1, 2700);
    link.enhanced = true;
    let frame = rig.noise(1);
    show(&mut rig, link, &frame);
    upset(&mut rig, 1);
}

#[test]
fn decoded_lanes_with_a_link_clock_slower_than_the_clock() {
    let mut rig = Rig::with(panel(10), &options(Receiver::Decoded, Some(43_000_000)));
    let frame = rig.noise(2);
    show(&mut rig, LinkSettings::new(4, 1620), &frame);
    upset(&mut rig, 2);
}

#[test]
fn self_refresh_with_a_link_clock_twice_the_clock() {
    let mut profile = panel(8);
    (profile.self_refresh, profile.link) = {
        let capable = super::self_refresh::panel();
        (capable.self_refresh, capable.link)
    };
    let mut rig = Rig::with(profile, &options(Receiver::Raw, Some(20_250_000)));
    let [live, update] = [3, 4].map(|seed| rig.noise(seed));
    rig.write(0x170, &[0x65]);
    show(&mut rig, LinkSettings::new(2, 1620), &live);
    let (x, width, y, height) = (8, 8, 1, 1);
    rig.link().queue(live.clone().entering());
    rig.link().queue(update.clone().selective_update(Region {
        x,
        width,
        y,
        height,
    }));
    rig.play(&update.clone().staying(), 2);
    let shown = rig.shown().unwrap();
    assert_eq!(
        [0, 8].map(|x| shown.pixel(x, 1)),
        [live.picture.pixel(0, 1), update.picture.pixel(8, 1)]
    );
    rig.play(&live.leaving(), 1);
    upset(&mut rig, 3);
}

#[test]
fn compressed_lines_at_the_fastest_rate_and_brightness_in_nits() {
    let mut profile = crate::tests::rig::capable(Profile::tiny_at(54, 2, 8, 4, 40_000_000));
    (profile.hpd_delay, profile.link.dsc) = (Time::from_us(0), true);
    profile.link.max_rate = edp_sink_panel::BitRate::from_code(0x1E);
    crate::scenario::offer_nits(&mut profile);
    // Rate control needs taller slices than the picture, so they reach below it.
    let mut settings = edp_sink_dsc::Settings::new(54, 108);
    settings.slices_per_line = 2;
    let mut pps = edp_sink_dsc::Pps::new(&settings).unwrap();
    pps.pic_height = 2;

    // The lowest clock would need longer for a PPS than these frames last.
    let mut rig = Rig::with(profile, &options(Receiver::Raw, Some(36_000_000)));
    rig.set_backlight_supply(Supply::Good);
    rig.write(0x160, &[1]);
    rig.write(0x734, &[0x50, 0xC3, 0]);
    rig.write(0x720, &[0x01, 0x82]);
    // A flat grey comes through unchanged.
    let mut frame = rig.noise(5);
    frame.picture = crate::picture::Picture::filled(54, 2, [0x200; 3]).into();
    show(
        &mut rig,
        LinkSettings::new(2, 8100),
        &frame.compressed_by(&pps),
    );
    assert!(rig.backlight_on());
    upset(&mut rig, 4);
}
