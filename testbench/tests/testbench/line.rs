//! The AUX physical layer (DisplayPort 1.1a, 2.3.5 and 3.4).

use super::{converse, powered, tiny};
use edp_sink_testbench::bench::{AuxShape, Damage, Heard};
use edp_sink_testbench::source::Source;
use std::time::Duration;

/// Reads MAX_LINK_RATE.
const REQUEST: [u8; 4] = [0x90, 0x00, 0x01, 0x00];
const REPLY: [u8; 2] = [0x00, 0x0A];

fn send(source: &mut Source, bytes: &[u8], change: impl FnOnce(&mut AuxShape)) -> Option<Heard> {
    let mut shape = AuxShape::default();
    change(&mut shape);
    source.bench().aux_send(bytes, &shape);
    let heard = source.bench().aux_listen(Duration::from_micros(400));
    source.bench().wait(Duration::from_micros(5));
    heard
}

#[test]
fn every_allowed_bit_rate_is_answered_in_time_through_jitter_and_noise() {
    let mut source = powered(&tiny());
    for (noise, zeros) in [(false, 32), (true, 26), (true, 16), (false, 10)] {
        source.bench().set_aux_noise(noise);
        for half_bit in [400.0, 450.0, 500.0, 550.0, 600.0] {
            let heard = send(&mut source, &REQUEST, |shape| {
                (shape.unit_interval_ns, shape.preamble_zeros, shape.jitter) =
                    (half_bit, zeros, 0.1);
            });
            let heard = heard.unwrap_or_else(|| panic!("no reply at {half_bit} ns, {zeros} zeros"));
            assert_eq!((&heard.bytes[..], heard.damaged), (&REPLY[..], false));
            // The precharge has to fit into the 300 us too.
            assert!(
                heard.delay < Duration::from_micros(284),
                "{:?}",
                heard.delay
            );
        }
    }
}

#[test]
fn a_bad_frame_gets_silence_and_writes_nothing() {
    let mut source = powered(&tiny());
    let bits = [0, 7, 20, 39].map(Damage::NoTransition);
    for damage in [Damage::BadSync, Damage::PartByte, Damage::NoStop]
        .into_iter()
        .chain(bits)
    {
        let write = [0x80, 0x03, 0x00, 0x00, 0x5A];
        let heard = send(&mut source, &write, |shape| shape.damage = Some(damage));
        assert_eq!(heard, None, "{damage:?}");
        converse(&mut source, &[("90 03 00 00", "00 00")]);
    }
}

#[test]
fn noise_and_its_own_echo_start_no_reply() {
    let mut source = powered(&tiny());
    source.bench().set_aux_noise(true);
    // The reply to this read is itself a well-formed request.
    converse(
        &mut source,
        &[("80 03 00 01 00 50", "00"), ("90 03 00 01", "00 00 50")],
    );
    assert_eq!(source.bench().aux_listen(Duration::from_millis(3)), None);
}

#[test]
fn a_malformed_request_is_never_acknowledged() {
    let mut source = powered(&tiny());
    let requests: [&[u8]; 7] = [
        &[0x90],
        &[0x90, 0, 0],
        &[0x30, 0, 0, 0],
        &[0xA0, 0, 0, 0],
        &[0x90, 0, 0, 0x10],
        &[0x80, 3, 0, 1, 0x5A],
        &[0x80, 3, 0, 0, 0x5A, 0x5A],
    ];
    for request in requests {
        let code = send(&mut source, request, |_| {}).map(|heard| heard.bytes[0]);
        assert!(
            matches!(code, None | Some(0x10)),
            "{request:02X?}: {code:?}"
        );
        converse(&mut source, &[("90 03 00 01", "00 00 00")]);
    }
}

#[test]
fn wrong_wiring_is_reported_and_gives_the_source_no_reply() {
    use edp_sink_protocol::event::{AuxTrouble, EventKind};
    for (damage, expected) in [
        (None, None),
        (Some(Damage::Inverted), Some(AuxTrouble::Inverted)),
        (Some(Damage::BadSync), Some(AuxTrouble::Undecoded)),
        (Some(Damage::NotReleased), Some(AuxTrouble::Contention)),
        (Some(Damage::Disabled), Some(AuxTrouble::Disabled)),
    ] {
        let (sender, events) = std::sync::mpsc::channel();
        let mut source = powered(&tiny());
        let bench = source.bench();
        bench.on_event(move |event| sender.send(event.kind.clone()).unwrap());
        bench.aux_send(
            &[0x90, 0, 0, 0x0F],
            &AuxShape {
                damage,
                ..AuxShape::default()
            },
        );
        let heard = bench.aux_listen(Duration::from_micros(400));
        assert_eq!(heard.is_some_and(|reply| !reply.damaged), damage.is_none());
        bench.wait(Duration::from_micros(400));
        let troubles: Vec<_> = events
            .try_iter()
            .filter(|kind| matches!(kind, EventKind::AuxTrouble(_)))
            .collect();
        assert_eq!(
            troubles,
            Vec::from_iter(expected.map(EventKind::AuxTrouble))
        );
    }
}
