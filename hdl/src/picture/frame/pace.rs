//! How far a line's pixels stray from the pixel clock.

use crate::prelude::*;

constants! {
    /// The division, whose quotient has eight bits below the point.
    mod division {
        STEPS: u64 = 27;
        TOP: usize = 26;
        NEGATIVE: usize = 17;
    }
}

/// Eight lines take as long as H total beats of eight pixels, which gives the time of a beat. Each
/// beat of a line is held against that, from the line's first on.
#[derive(LogicBlock, Default)]
#[constants(division)]
pub(super) struct PaceMeter {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// The MSA's.
    pub h_total: Signal<In, Bits<16>>,
    /// While high, `beat_time` holds.
    pub hold: Signal<In, Bit>,
    /// One clock: a whole beat has come.
    pub beat: Signal<In, Bit>,
    /// One clock, and eight or more after the last: a line has ended.
    pub line_end: Signal<In, Bit>,
    /// With either: when, in symbol periods.
    pub time: Signal<In, Bits<19>>,
    /// The time of a beat, in 256ths of a symbol period.
    pub beat_time: Signal<Out, Bits<18>>,
    /// One clock after a `beat` that is not its line's first.
    pub measured: Signal<Out, Bit>,
    /// With `measured`: how late it came, in symbol periods. Bit 14 is the sign.
    pub lateness: Signal<Out, Bits<15>>,
    lines: DFF<Bits<3>>,
    span_start: DFF<Bits<19>>,
    /// The dividend shifts out at the top as the quotient shifts in.
    work: DFF<Bits<27>>,
    remainder: DFF<Bits<16>>,
    steps: DFF<Bits<5>>,
    quotient: DFF<Bits<18>>,
    begun: DFF<Bit>,
    /// When the next beat is due, in 256ths.
    due: DFF<Bits<23>>,
    has_measured: DFF<Bit>,
    late: DFF<Bits<15>>,
    shifted: Signal<Local, Bits<18>>,
    trial: Signal<Local, Bits<18>>,
    base: Signal<Local, Bits<23>>,
}

impl Logic for PaceMeter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, lines, span_start, work, remainder, steps, quotient
        );
        dff_setup!(self, clock, begun, due, has_measured, late);
        self.shifted.next = self
            .work
            .q
            .val()
            .get_bits::<18>(division::TOP)
            .replace_bit(1, self.remainder.q.val());
        self.trial.next = self.shifted.val() - self.h_total.val().get_bits::<18>(0);
        if self.steps.q.val().any() {
            self.steps.d.next = self.steps.q.val() - 1;
            self.work.d.next = (self.work.q.val() << 1)
                .replace_bit(0, !self.trial.val().get_bit(division::NEGATIVE));
            self.remainder.d.next = self.trial.val().get_bits::<16>(0);
            if self.trial.val().get_bit(division::NEGATIVE) {
                self.remainder.d.next = self.shifted.val().get_bits::<16>(0);
            }
        } else if !self.hold.val() {
            self.quotient.d.next = self.work.q.val().get_bits::<18>(0);
        }
        if self.line_end.val() {
            self.begun.d.next = false;
            self.lines.d.next = self.lines.q.val() + 1;
            if self.lines.q.val().all() {
                self.span_start.d.next = self.time.val();
                self.work.d.next =
                    bits::<27>(0).replace_bit(8, self.time.val() - self.span_start.q.val());
                self.remainder.d.next = 0.into();
                self.steps.d.next = division::STEPS.into();
            }
        }

        self.base.next = self.due.q.val();
        if !self.begun.q.val() {
            self.base.next = bits::<23>(0).replace_bit(8, self.time.val().get_bits::<15>(0));
        }
        self.has_measured.d.next = self.beat.val() && self.begun.q.val();
        if self.beat.val() {
            self.begun.d.next = true;
            self.due.d.next = self.base.val() + self.quotient.q.val().get_bits::<23>(0);
            self.late.d.next =
                self.time.val().get_bits::<15>(0) - self.due.q.val().get_bits::<15>(8);
        }
        self.beat_time.next = self.quotient.q.val();
        self.measured.next = self.has_measured.q.val();
        self.lateness.next = self.late.q.val();
    }
}
