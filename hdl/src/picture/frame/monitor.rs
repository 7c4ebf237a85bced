//! The stream monitor's summary of each frame. `edp_sink_protocol::event::StreamSummary` describes it.

use super::pace::PaceMeter;
use super::tracker::LineProgress;
use crate::common::bundles::{EventWord, FramingFault, LineSymbols, UnitSizes};
use crate::common::primitive::Peak;
use crate::prelude::*;
use edp_sink_protocol::event::summary_field as field;
use edp_sink_protocol::event::word::{summary_end_word, summary_value_word};

/// A summary, in its event words' values.
type Values = Words<13, { field::WORDS }>;

constants! {
    /// The sign bit of the pace meter's `lateness`.
    mod lateness {
        NEGATIVE: usize = 14;
    }
}

/// Gathers what the receiver found in each line, and sends it before the figures of a frame's end.
///
/// A reader that falls behind would lose words of any kind. So while the event queue is `crowded`,
/// whole frames are `muted`, and the next summary covers them too.
#[derive(LogicBlock, Default)]
#[constants(field, lateness, summary_value_word, summary_end_word)]
pub(super) struct StreamMonitor {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One clock, every 4096 us. With no frames, one fault is reported in each.
    pub epoch: Signal<In, Bit>,
    /// The MSA's.
    pub h_total: Signal<In, Bits<16>>,
    /// The link is trained, and self refresh is off. Nothing is gathered without this.
    pub watching: Signal<In, Bit>,
    /// The VB-ID's no-video flag is clear.
    pub video: Signal<In, Bit>,
    /// A frame has begun since then.
    pub framed: Signal<In, Bit>,

    // The lines
    /// Where the frame tracker is.
    pub progress: Signal<In, LineProgress>,
    /// With its `beat` and its `ended`, and for two clocks before the latter.
    pub line: Signal<In, LineSymbols>,
    /// One clock: a frame has ended. No line follows until `closed`.
    pub closing: Signal<In, Bit>,
    /// With `closing`: the frame was what its MSA says.
    pub frame_ok: Signal<In, Bit>,
    /// One clock: that frame's figures have been reported.
    pub closed: Signal<In, Bit>,

    // Events
    /// The event queue's reader is behind.
    pub crowded: Signal<In, Bit>,
    /// From one `closed` to another: no frame's figures and no packet are to be reported.
    pub muted: Signal<Out, Bit>,
    /// The next word of a summary. It stays valid from the first to the last, so that no word of a
    /// frame comes between, and is ready two clocks after the one before was `taken`.
    pub event_word: Signal<Out, EventWord>,
    /// One clock: `event_word` is taken.
    pub taken: Signal<In, Bit>,
    pace: PaceMeter,
    shortest_unit: Peak<10>,
    longest_unit: Peak<10>,
    longest_fill: Peak<6>,
    shortest_period: Peak<16>,
    longest_period: Peak<16>,
    most_early: Peak<14>,
    most_late: Peak<14>,
    last_start: DFF<Bits<16>>,
    period: DFF<Bits<16>>,
    width: DFF<Bits<14>>,
    is_odd: DFF<Bit>,
    odd_line: DFF<Bits<13>>,
    odd_width: DFF<Bits<14>>,
    copies: DFF<Bits<32>>,
    copies_differ: DFF<Bit>,
    copies_line: DFF<Bits<13>>,
    mvid_byte: DFF<Bits<8>>,
    arrivals: DFF<Bits<24>>,
    set_early: DFF<Bit>,
    left_clear: DFF<Bit>,
    flag_line: DFF<Bits<13>>,
    /// Its `time` counts from the blanking start before it.
    fault: DFF<FramingFault>,
    fault_line: DFF<Bits<13>>,
    fault_in_idle: DFF<Bit>,
    /// No summary has been sent in this epoch.
    rested: DFF<Bit>,
    is_muted: DFF<Bit>,
    skipped: DFF<Bits<12>>,
    skipped_bad: DFF<Bits<12>>,
    closes_frame: DFF<Bit>,
    sending: DFF<Bit>,
    index: DFF<Bits<6>>,
    out: DFF<EventWord>,
    no_values: Fixed<Values>,
    values: Signal<Local, Values>,
    number: Signal<Local, Bits<13>>,
    units: Signal<Local, UnitSizes>,
    new_fault: Signal<Local, FramingFault>,
    ended: Signal<Local, Bit>,
    in_video: Signal<Local, Bit>,
    in_frame: Signal<Local, Bit>,
    sent: Signal<Local, Bit>,
    clear: Signal<Local, Bit>,
}

impl Logic for StreamMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pace, shortest_unit, longest_unit, longest_fill);
        clock!(
            self,
            clock,
            shortest_period,
            longest_period,
            most_early,
            most_late
        );
        dff_setup!(
            self, clock, last_start, period, width, is_odd, odd_line, odd_width
        );
        dff_setup!(
            self,
            clock,
            copies,
            copies_differ,
            copies_line,
            mvid_byte,
            arrivals
        );
        dff_setup!(
            self,
            clock,
            set_early,
            left_clear,
            flag_line,
            fault,
            fault_line,
            fault_in_idle
        );
        dff_setup!(
            self,
            clock,
            rested,
            is_muted,
            skipped,
            skipped_bad,
            closes_frame,
            sending,
            index,
            out
        );
        self.units.next = self.line.val().units;
        self.new_fault.next = self.line.val().fault;
        self.number.next = self.progress.val().number;
        self.ended.next = self.progress.val().ended && self.watching.val() && !self.sending.q.val();
        self.in_video.next = self.ended.val() && self.video.val() && !self.progress.val().no_video;
        self.in_frame.next = self.ended.val() && self.progress.val().in_frame;
        self.sent.next = self.taken.val() && self.index.q.val().index() == field::WORDS;
        self.clear.next = self.sent.val()
            || !(self.video.val()
                || self.closing.val()
                || self.sending.q.val()
                || self.is_muted.q.val());

        self.pace.h_total.next = self.h_total.val();
        self.pace.hold.next =
            self.progress.val().in_frame || self.closing.val() || self.sending.q.val();
        self.pace.beat.next =
            self.progress.val().beat && self.progress.val().in_frame && self.watching.val();
        self.pace.line_end.next = self.progress.val().ended;
        self.pace.time.next = self.line.val().time;
        self.most_early.take.next =
            self.pace.measured.val() && self.pace.lateness.val().get_bit(lateness::NEGATIVE);
        self.most_early.value.next = !self.pace.lateness.val().get_bits::<14>(0);
        self.most_late.take.next =
            self.pace.measured.val() && !self.pace.lateness.val().get_bit(lateness::NEGATIVE);
        self.most_late.value.next = self.pace.lateness.val().get_bits::<14>(0);

        self.period.d.next = self.line.val().time.get_bits::<16>(0) - self.last_start.q.val();
        if self.progress.val().ended {
            self.last_start.d.next = self.line.val().time.get_bits::<16>(0);
        }
        self.shortest_period.take.next = self.in_video.val();
        self.shortest_period.value.next = !self.period.q.val();
        self.longest_period.take.next = self.in_video.val();
        self.longest_period.value.next = self.period.q.val();
        self.shortest_unit.take.next = self.in_frame.val();
        self.shortest_unit.value.next = !self.units.val().shortest;
        self.longest_unit.take.next = self.in_frame.val();
        self.longest_unit.value.next = self.units.val().longest;
        self.longest_fill.take.next = self.in_frame.val();
        self.longest_fill.value.next = self.units.val().longest_fill;
        self.shortest_unit.line.next = self.number.val();
        self.shortest_unit.clear.next = self.clear.val();
        self.longest_unit.line.next = self.number.val();
        self.longest_unit.clear.next = self.clear.val();
        self.longest_fill.line.next = self.number.val();
        self.longest_fill.clear.next = self.clear.val();
        self.shortest_period.line.next = self.number.val();
        self.shortest_period.clear.next = self.clear.val();
        self.longest_period.line.next = self.number.val();
        self.longest_period.clear.next = self.clear.val();
        self.most_early.line.next = self.number.val();
        self.most_early.clear.next = self.clear.val();
        self.most_late.line.next = self.number.val();
        self.most_late.clear.next = self.clear.val();

        if self.in_frame.val() && !self.is_odd.q.val() {
            if self.number.val().any() && self.progress.val().length != self.width.q.val() {
                self.is_odd.d.next = true;
                self.odd_line.d.next = self.number.val();
                self.odd_width.d.next = self.progress.val().length;
            } else {
                self.width.d.next = self.progress.val().length;
            }
        }
        if self.in_video.val() && !self.copies_differ.q.val() {
            self.copies.d.next = self.line.val().vb_ids;
            self.copies_line.d.next = self.number.val();
            self.copies_differ.d.next = self.line.val().vb_ids.get_bits::<24>(8)
                != self.line.val().vb_ids.get_bits::<24>(0);
        }
        if self.in_video.val() && !self.set_early.q.val() && !self.left_clear.q.val() {
            self.set_early.d.next = self.progress.val().flag_set_early;
            self.left_clear.d.next = self.progress.val().flag_left_clear;
            self.flag_line.d.next = self.number.val();
        }
        if self.in_video.val() {
            self.mvid_byte.d.next = self.line.val().mvid_byte;
            self.arrivals.d.next = self.line.val().arrivals;
        }
        if self.ended.val() && !self.fault.q.val().found {
            self.fault.d.next = self.new_fault.val();
            self.fault.d.next.time = self.new_fault.val().time - self.last_start.q.val();
            self.fault_line.d.next = self.number.val();
            self.fault_in_idle.d.next = self.progress.val().no_video;
        }
        if self.clear.val() {
            self.is_odd.d.next = false;
            self.odd_line.d.next = 0.into();
            self.copies_differ.d.next = false;
            self.set_early.d.next = false;
            self.left_clear.d.next = false;
        }

        if self.epoch.val() {
            self.rested.d.next = true;
        }
        if self.closed.val() {
            self.is_muted.d.next = self.crowded.val();
        }
        if self.closing.val() && self.is_muted.q.val() {
            self.skipped.d.next = self.skipped.q.val() + 1;
            self.skipped_bad.d.next = self.skipped_bad.q.val() + !self.frame_ok.val();
        } else if self.closing.val() {
            self.sending.d.next = true;
            self.closes_frame.d.next = true;
        } else if !self.framed.val()
            && !self.crowded.val()
            && (self.is_muted.q.val()
                || self.skipped.q.val().any()
                || (self.fault.q.val().found && self.rested.q.val()))
        {
            self.sending.d.next = true;
            self.is_muted.d.next = false;
        }
        if self.taken.val() {
            self.index.d.next = self.index.q.val() + 1;
        }
        if self.sent.val() {
            self.sending.d.next = false;
            self.closes_frame.d.next = false;
            self.index.d.next = 0.into();
            self.rested.d.next = false;
            self.fault.d.next.found = false;
            self.skipped.d.next = 0.into();
            self.skipped_bad.d.next = 0.into();
        }

        self.values.next = self
            .no_values
            .val()
            .replace_bit(field::CLOSES_FRAME, self.closes_frame.q.val())
            .replace_bit(field::SKIPPED, self.skipped.q.val())
            .replace_bit(field::SKIPPED_BAD, self.skipped_bad.q.val())
            .replace_bit(field::WIDTH, self.width.q.val())
            .replace_bit(field::ODD_LINE, self.odd_line.q.val())
            .replace_bit(field::ODD_WIDTH, self.odd_width.q.val())
            .replace_bit(field::SHORTEST_UNIT, !self.shortest_unit.most.val())
            .replace_bit(
                field::SHORTEST_UNIT_LINE,
                self.shortest_unit.most_line.val(),
            )
            .replace_bit(field::LONGEST_UNIT, self.longest_unit.most.val())
            .replace_bit(field::LONGEST_UNIT_LINE, self.longest_unit.most_line.val())
            .replace_bit(field::LONGEST_FILL, self.longest_fill.most.val())
            .replace_bit(field::SHORTEST_PERIOD, !self.shortest_period.most.val())
            .replace_bit(
                field::SHORTEST_PERIOD_LINE,
                self.shortest_period.most_line.val(),
            )
            .replace_bit(field::LONGEST_PERIOD, self.longest_period.most.val())
            .replace_bit(
                field::LONGEST_PERIOD_LINE,
                self.longest_period.most_line.val(),
            )
            .replace_bit(field::BEAT_TIME, self.pace.beat_time.val())
            .replace_bit(field::MOST_EARLY, self.most_early.most.val())
            .replace_bit(field::MOST_EARLY_LINE, self.most_early.most_line.val())
            .replace_bit(field::MOST_LATE, self.most_late.most.val())
            .replace_bit(field::MOST_LATE_LINE, self.most_late.most_line.val())
            .replace_bit(field::VB_ID_COPIES, self.copies.q.val())
            .replace_bit(field::VB_ID_LINE, self.copies_line.q.val())
            .replace_bit(field::MVID_BYTE, self.mvid_byte.q.val())
            .replace_bit(field::FLAG_SET_EARLY, self.set_early.q.val())
            .replace_bit(field::FLAG_LEFT_CLEAR, self.left_clear.q.val())
            .replace_bit(field::FLAG_LINE, self.flag_line.q.val())
            .replace_bit(field::FAULTY, self.fault.q.val().found)
            .replace_bit(field::FAULT_LINE, self.fault_line.q.val())
            .replace_bit(field::FAULT_OFFSET, self.fault.q.val().time)
            .replace_bit(field::FAULT_MARKS, self.fault.q.val().marks)
            .replace_bit(field::FAULT_WITHIN, self.fault.q.val().within)
            .replace_bit(field::FAULT_IN_IDLE, self.fault_in_idle.q.val())
            .replace_bit(field::ARRIVALS, self.arrivals.q.val());
        self.out.d.next.valid = self.sending.q.val() && !self.sent.val();
        if self.index.q.val().index() == field::WORDS {
            self.out.d.next.data = summary_end_word::TAG.into();
        } else if self.sending.q.val() {
            self.out.d.next.data = bits::<16>(summary_value_word::TAG).replace_bit(
                summary_value_word::VALUE,
                self.values
                    .val()
                    .get_bits::<13>(13 * self.index.q.val().get_bits::<5>(0).index()),
            );
        }
        self.muted.next = self.is_muted.q.val();
        self.event_word.next = self.out.q.val();
    }
}
