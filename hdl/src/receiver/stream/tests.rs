//! DisplayPort 1.1a, 2.2.1. These cover the framer, the vote and the unpacker with its parts.

use super::StreamDecoder;
use crate::common::bundles::{BeatHeader, PacketWord, StreamFlags};
use crate::prelude::*;
use crate::receiver::lanes::Symbols;
use crate::tests::rig::link::{ACTIVE, BLANK, IDLE, Link, words};
use crate::tests::rig::{Rig, noise, random, rig};
use crate::{Build, Receiver};
use edp_sink_protocol::msa::Msa;
use edp_sink_protocol::symbol::Symbol;

const COMPRESSED: u8 = 0x40;

#[derive(Default)]
struct Received {
    /// Each line's pixels, and the header that ended it.
    lines: Vec<(Vec<u64>, BeatHeader)>,
    fragments: Vec<PacketWord>,
    /// From the last report.
    signs: StreamFlags,
}

/// A stream, and a link that has sent it a scrambler reset.
fn start(lanes: usize, enhanced: bool, bpc: usize) -> (Rig<StreamDecoder>, Link) {
    // The narrowest build that will do.
    let build = Build {
        lanes: lanes as u8,
        ..Build::everything(Receiver::Decoded)
    };
    let mut rig = rig!(StreamDecoder::new(build));
    rig.setup.next.lanes = bits((1 << lanes) - 1);
    rig.setup.next.depth = (bpc / 2 - 3).to_bits();
    let mut link = Link::new(lanes, enhanced);
    link.dummy(5);
    link.blanking(Symbol::SR, [BLANK; 4]);
    (rig, link)
}

/// The link's words, with enough dummy data behind them to push all through.
fn sent(mut link: Link, assr: bool) -> Vec<Symbols> {
    link.dummy(4 * 32);
    words(&link.sent(assr))
}

/// `meddle` may act before each word. The line that the first reset ends is left out.
fn receive(
    rig: &mut Rig<StreamDecoder>,
    words: &[Symbols],
    mut meddle: impl FnMut(&mut StreamDecoder, &Received),
) -> Received {
    let (mut received, mut pixels) = (Received::default(), Vec::new());
    for &word in words {
        rig.symbols.next = word;
        meddle(rig, &received);
        rig.tick();
        if rig.push_pixels.val() {
            let header = rig.header.val();
            pixels.extend(rig.pixels.val().0);
            if header.ends {
                received.lines.push((std::mem::take(&mut pixels), header));
            }
        }
        received
            .fragments
            .extend(rig.push_packet.val().then(|| rig.packet_word.val()));
        if rig.send_report.val() {
            received.signs = rig.report.val().flags;
        }
    }
    received.lines.remove(0);
    received
}

#[test]
fn every_width_is_unpacked_at_every_depth_and_lane_count() {
    let random = &mut random();
    for (case, lanes) in [1, 2, 4].repeat(3).into_iter().enumerate() {
        let (bpc, enhanced, assr) = (6 + case / 3 * 2, case % 2 == 0, case % 4 < 2);
        let (mut rig, mut link) = start(lanes, enhanced, bpc);
        if bpc != 8 {
            let setup = rig.setup.next;
            rig = rig!(StreamDecoder::new(Build::new(Receiver::Decoded)));
            rig.setup.next = setup;
        }
        rig.setup.next.assr = assr;
        let lines: Vec<Vec<u64>> = (17..=32)
            .map(|width| noise(random, width, 1, bpc).remove(0))
            .collect();
        for line in &lines {
            link.pixels(line, bpc, random);
            link.blanking(
                if line.len() % 5 == 0 {
                    Symbol::SR
                } else {
                    Symbol::BS
                },
                [ACTIVE; 4],
            );
        }
        let received = receive(&mut rig, &sent(link, assr), |_, _| {});
        assert_eq!(received.lines.len(), lines.len());
        for (turn, (line, (pixels, end))) in (1..).zip(lines.iter().zip(received.lines)) {
            let (width, case) = (
                line.len(),
                format!("{} pixels, {lanes} lanes, {bpc} bpc", line.len()),
            );
            assert_eq!(pixels[..width], line[..], "{case}");
            assert_eq!(end.length.index(), width.next_multiple_of(lanes), "{case}");
            assert!(
                end.active && !end.damaged && !end.vertical_blanking,
                "{case}"
            );
            assert_eq!(
                (end.line_tag, end.depth),
                (bits(turn % 4), rig.setup.next.depth)
            );
        }
        let signs = received.signs;
        assert!(signs.synchronized && !signs.wrong_scrambler && signs.enhanced == enhanced);
    }
}

#[test]
fn twelve_symbols_of_blanking_are_enough_at_any_place_in_a_word() {
    let random = &mut random();
    for (lanes, bpc) in [(2, 6), (4, 6), (4, 10)] {
        let (mut rig, mut link) = start(lanes, true, bpc);
        let lines: Vec<Vec<u64>> = (40..72)
            .map(|width| noise(random, width, 1, bpc).remove(0))
            .collect();
        for line in &lines {
            link.pixels(line, bpc, random);
            // The next line's BE is the twelfth.
            let end = link.lanes[0].len() + 11;
            link.blanking(Symbol::BS, [ACTIVE; 4]);
            link.lanes.iter_mut().for_each(|lane| lane.truncate(end));
        }
        let received = receive(&mut rig, &sent(link, false), |_, _| {}).lines;
        assert_eq!(received.len(), lines.len());
        for (line, (pixels, end)) in lines.iter().zip(received) {
            assert_eq!(pixels[..line.len()], line[..], "{lanes} lanes, {bpc} bpc");
            assert_eq!(end.length.index(), line.len().next_multiple_of(lanes));
            assert!(end.active && !end.damaged);
        }
    }
}

#[test]
fn one_wrong_copy_of_a_vb_id_is_outvoted() {
    for lanes in [1, 2, 4] {
        let (mut rig, mut link) = start(lanes, lanes == 2, 8);
        let mut expected = Vec::new();
        for (vbid, wrong) in [ACTIVE, BLANK, IDLE]
            .into_iter()
            .flat_map(|vbid| [0, 1, 2, 3].map(|wrong| (vbid, wrong)))
        {
            let mut copies = [vbid; 4];
            copies[wrong] = !vbid;
            link.dummy(wrong);
            link.blanking(Symbol::BS, copies);
            expected.push([vbid != ACTIVE, vbid == IDLE, false, false]);
        }
        link.blanking(Symbol::BS, [0x80; 4]);
        expected.push([false, false, true, false]);
        let flags = |(_, end): (_, BeatHeader)| {
            [end.vertical_blanking, end.no_video, end.damaged, end.active]
        };
        let lines = receive(&mut rig, &sent(link, false), |_, _| {}).lines;
        assert_eq!(
            lines.into_iter().map(flags).collect::<Vec<_>>(),
            expected,
            "{lanes} lanes"
        );
    }
}

#[test]
fn the_vote_waits_for_the_last_copy_at_any_place_in_a_word() {
    let (mut rig, mut link) = start(1, true, 8);
    for _ in 0..4 {
        // The last copy of each decides, and differs from that of the line before.
        link.blanking(Symbol::BS, [BLANK, ACTIVE, ACTIVE, BLANK]);
        link.dummy(1);
        link.blanking(Symbol::BS, [BLANK, ACTIVE, ACTIVE, ACTIVE]);
    }
    let lines = receive(&mut rig, &sent(link, false), |_, _| {}).lines;
    let blanking: Vec<bool> = lines.iter().map(|(_, end)| end.vertical_blanking).collect();
    assert_eq!(blanking, [true, false].repeat(4));
}

#[test]
fn a_wrong_copy_that_is_outvoted_says_nothing_of_the_scrambler() {
    let (mut rig, mut link) = start(1, false, 8);
    for _ in 0..12 {
        link.blanking(Symbol::BS, [IDLE, IDLE, IDLE, !IDLE]);
        link.blanking(Symbol::BS, [!IDLE, IDLE, IDLE, IDLE]);
    }
    let signs = receive(&mut rig, &sent(link, false), |_, _| {}).signs;
    assert!(signs.synchronized && !signs.wrong_scrambler);
}

#[test]
fn a_compressed_line_comes_as_bytes_with_any_end_of_chunk() {
    for (lanes, end_of_chunk) in [(1, 0x19C), (2, 0x1DC), (4, 0x1FC)] {
        let (mut rig, mut link) = start(lanes, true, 10);
        for _ in 0..3 {
            link.dummy(40);
            link.blanking(Symbol::BS, [BLANK | COMPRESSED; 4]);
        }
        // Every number of bytes that a pair of "pixels" can be short of.
        for length in 25..=36 {
            let mut line: Vec<_> = (1..=length).map(Symbol::data).collect();
            line.insert(11, Symbol::from_word(end_of_chunk).unwrap());
            link.all(&[&[Symbol::BE], &line[..], &line[11..12]].concat());
            link.blanking(Symbol::BS, [ACTIVE | COMPRESSED; 4]);
        }
        let lines = receive(&mut rig, &sent(link, false), |_, _| {}).lines;
        let believed = lines
            .iter()
            .map(|(_, end)| (!end.damaged).then_some(end.compressed));
        assert!(believed.take(3).eq([None, Some(true), Some(true)]));
        for (length, (pixels, end)) in (25..=36).zip(&lines[3..]) {
            let bytes = pixels
                .iter()
                .step_by(lanes)
                .flat_map(|pixel| [22, 12, 2].map(|at| (pixel >> at) as u8));
            assert!(
                bytes.take(length.into()).eq(1..=length),
                "{length} bytes, {lanes} lanes"
            );
            assert!(end.length == u64::from(length) && end.compressed && !end.damaged);
        }
    }
}

#[test]
fn compression_may_begin_soon_after_a_reset_that_follows_noise() {
    let (mut rig, mut link) = start(2, true, 8);
    link.blanking(Symbol::BS, [COMPRESSED; 4]);
    link.blanking(Symbol::SR, [IDLE; 4]);
    (0..28).for_each(|_| link.blanking(Symbol::BS, [BLANK | COMPRESSED; 4]));
    let signs = receive(&mut rig, &sent(link, false), |_, _| {}).signs;
    assert!(signs.synchronized && !signs.wrong_scrambler);
}

#[test]
fn commas_just_before_a_reset_say_nothing_of_the_scrambler() {
    for (lanes, case) in [1, 4]
        .into_iter()
        .flat_map(|n| (0..48).map(move |case| (n, case)))
    {
        let (gap, place) = (case / 4, case % 4);
        let (mut rig, mut link) = start(lanes, gap % 2 == 1, 8);
        (0..20).for_each(|_| link.blanking(Symbol::BS, [IDLE; 4]));
        (0..place).for_each(|_| link.all(&[Symbol::data(0)]));
        // As in TPS2, each comma has behind it what cannot be a VB-ID.
        (0..20).for_each(|_| link.all(&[Symbol::BS, Symbol::data(0xFF)]));
        (0..gap).for_each(|_| link.all(&[Symbol::data(0xFF)]));
        link.blanking(Symbol::SR, [IDLE; 4]);
        (0..28).for_each(|_| link.blanking(Symbol::BS, [IDLE; 4]));
        let signs = receive(&mut rig, &sent(link, false), |_, _| {}).signs;
        assert!(
            signs.synchronized && !signs.wrong_scrambler,
            "{lanes} lanes, {gap} symbols between, moved by {place}"
        );
    }
}

#[test]
fn another_scrambler_seed_is_noticed_until_it_is_put_right() {
    let (mut rig, mut link) = start(2, true, 8);
    (0..28).for_each(|_| link.blanking(Symbol::BS, [IDLE; 4]));
    let words = sent(link, true);
    for assr in [false, true] {
        rig.setup.next.assr = assr;
        assert_eq!(
            receive(&mut rig, &words, |_, _| {}).signs.wrong_scrambler,
            !assr
        );
    }
}

/// Which of three long lines are damaged, if `meddle` acts while the second is on its way.
fn damaged(meddle: fn(&mut StreamDecoder, bool)) -> Vec<bool> {
    let ((mut rig, mut link), random) = (start(2, false, 8), &mut random());
    for line in noise(random, 120, 3, 8) {
        link.pixels(&line, 8, random);
        link.blanking(Symbol::BS, [ACTIVE; 4]);
    }
    let mut clocks = 0;
    let received = receive(&mut rig, &sent(link, false), |stream, received| {
        clocks += usize::from(received.lines.len() == 2);
        meddle(stream, (15..30).contains(&clocks));
    });
    received.lines.iter().map(|(_, end)| end.damaged).collect()
}

#[test]
fn a_symbol_error_or_a_full_queue_damages_its_own_line() {
    let only_second = [false, true, false];
    assert_eq!(
        damaged(|stream, now| stream.symbols.next.code_errors = bits(u64::from(now) << 4)),
        only_second
    );
    assert_eq!(
        damaged(|stream, now| stream.pixel_fifo_full.next = now),
        only_second
    );
    assert_eq!(
        damaged(|stream, now| stream.symbols.next.code_errors = bits(u64::from(now) << 8)),
        [false; 3]
    );
}

#[test]
fn an_error_in_a_lines_first_or_last_word_damages_it() {
    for last in [false, true] {
        let ((mut rig, mut link), random) = (start(1, false, 8), &mut random());
        let first = link.lanes[0].len() + 1;
        link.pixels(&[0; 40], 8, random);
        let symbol = if last { link.lanes[0].len() - 1 } else { first };
        link.blanking(Symbol::BS, [ACTIVE; 4]);
        let mut words = sent(link, false);
        words[symbol / 4].code_errors = bits(1 << (symbol % 4));
        assert!(receive(&mut rig, &words, |_, _| {}).lines[0].1.damaged);
    }
}

#[test]
fn a_new_depth_waits_for_the_lines_end() {
    let ((mut rig, mut link), random) = (start(1, false, 8), &mut random());
    let lines = [8, 6].map(|bpc| (noise(random, 60, 1, bpc).remove(0), bpc));
    for (line, bpc) in &lines {
        link.pixels(line, *bpc, random);
        link.blanking(Symbol::BS, [ACTIVE; 4]);
    }
    let mut clocks = 0;
    let received = receive(&mut rig, &sent(link, false), |stream, _| {
        clocks += 1;
        stream.setup.next.depth = bits(u64::from(clocks < 45));
    });
    for (index, (line, _)) in lines.iter().enumerate() {
        assert_eq!(received.lines[index].0[..60], line[..]);
    }
}

/// Each packet's bytes on lane 1, and whether it is the attributes.
fn packets(fragments: &[PacketWord]) -> Vec<(Vec<u8>, bool)> {
    let (mut packets, mut bytes) = (Vec::new(), Vec::new());
    for fragment in fragments {
        for i in 0..4 {
            if fragment.body.get_bit(i) {
                bytes.push(fragment.data.get_bits::<8>(32 + 8 * i).to_u8());
            }
            if fragment.ends.get_bit(i) {
                packets.push((std::mem::take(&mut bytes), fragment.is_msa));
            }
        }
    }
    packets
}

#[test]
fn packets_are_cut_out_at_any_place_in_a_word() {
    let mut msa = Msa::default();
    (msa.mvid, msa.nvid, msa.h_start) = (0x123456, 0x8000, 192);
    let bodies = [vec![9; 14], (1..=14).collect()];
    let (mut rig, mut link) = start(2, true, 8);
    let mut expected = Vec::new();
    for _ in 0..4 {
        link.attributes(&msa);
        link.packet(&bodies);
        link.dummy(2);
        expected.push((msa.to_lanes(2).remove(1), true));
        expected.push((bodies[1].clone(), false));
    }
    let fragments = receive(&mut rig, &sent(link, false), |_, _| {}).fragments;
    assert_eq!(packets(&fragments), expected);
    assert!(fragments.iter().all(|fragment| !fragment.gap));
}

#[test]
fn a_packet_has_the_tag_of_the_line_before_it() {
    let ((mut rig, mut link), random) = (start(2, false, 8), &mut random());
    for _ in 0..4 {
        link.pixels(&[0; 16], 8, random);
        link.blanking(Symbol::BS, [ACTIVE; 4]);
        link.packet(&[vec![1], vec![2]]);
    }
    let fragments = receive(&mut rig, &sent(link, false), |_, _| {}).fragments;
    let ends = fragments.iter().filter(|fragment| fragment.ends.any());
    let tags: Vec<usize> = ends.map(|fragment| fragment.line_tag.index()).collect();
    assert_eq!(tags, [1, 2, 3, 0]);
}

#[test]
fn a_packet_that_lost_its_end_stops_where_blanking_starts_or_ends() {
    let (mut rig, mut link) = start(2, false, 8);
    for closer in [Symbol::BE, Symbol::BS] {
        link.all(&[Symbol::SS, Symbol::data(1), Symbol::data(2), closer]);
        link.dummy(40);
    }
    let fragments = receive(&mut rig, &sent(link, false), |_, _| {}).fragments;
    assert_eq!(packets(&fragments), vec![(vec![1, 2], false); 2]);
}

#[test]
fn the_fragment_after_a_lost_one_says_so() {
    let (mut rig, mut link) = start(2, true, 8);
    link.attributes(&Msa::default());
    let full_once = |stream: &mut StreamDecoder, so_far: &Received| {
        stream.packet_fifo_full.next = so_far.fragments.len() == 2
    };
    let fragments = receive(&mut rig, &sent(link, false), full_once).fragments;
    let gaps = (0..fragments.len()).filter(|&index| fragments[index].gap);
    assert_eq!(gaps.collect::<Vec<_>>(), [2]);
}
