//! Storing a frame, or a region of one.

use super::MemoryWrite;
use super::vsc::Vsc;
use crate::common::bundles::{Beat, ModeSettings};
use crate::common::codes::{enable, memory_address};
use crate::picture::frame::FrameCrc;
use crate::prelude::*;

constants! {
    /// Values of `settling`.
    mod settling {
        /// From here the three CRCs are fetched, by the count's low bits.
        FETCH_RED: u64 = 12;
    }
}

/// Sends the beats that are wanted to the remote frame buffer (RFB), and takes their CRC.
///
/// | Clocks after `beat` | Stage |
/// |---|---|
/// | 1 | `late`: the beat is pushed if it is wanted |
/// | 3 or more | It is on `request` |
/// | 16 after the last line or `done` | `finished` |
#[derive(LogicBlock, Default)]
#[constants(settling)]
pub(super) struct RfbWriter {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// The timing of the sink's own pictures. It changes only with the image.
    pub mode: Signal<In, ModeSettings>,
    /// Gives up whatever is being stored.
    pub abort: Signal<In, Bit>,

    // What to store
    /// The picture from the link.
    pub beat: Signal<In, Beat>,
    /// The frame so far is what its MSA says.
    pub frame_ok: Signal<In, Bit>,
    /// Store the frame that starts with this beat.
    pub capture: Signal<In, Bit>,
    /// With `marked`: a packet that marks a region's first or last line.
    pub vsc: Signal<In, Vsc>,
    /// One clock: `vsc` is valid, and is a selective update's.
    pub marked: Signal<In, Bit>,
    /// Such a packet comes a line early.
    pub early: Signal<In, Bit>,

    // Status
    /// A region has been announced, and is not yet over.
    pub selective: Signal<Out, Bit>,
    /// Beats are being stored, or wait for the memory.
    pub busy: Signal<Out, Bit>,
    /// One clock: the frame or region is over, and `crc` is ready.
    pub finished: Signal<Out, Bit>,
    /// One clock: the stored frame is now unfit to be shown.
    pub spoiled: Signal<Out, Bit>,
    /// With `finished`: the CRCs of what was stored, red lowest.
    pub crc: Signal<Out, Words<16, 3>>,

    // The frame memory
    /// With `requesting`: the oldest write.
    pub request: Signal<Out, MemoryWrite>,
    /// Asks the memory to store a beat. It holds until a clock with no `stall`.
    pub requesting: Signal<Out, Bit>,
    /// Holds the write.
    pub stall: Signal<In, Bit>,
    fifo: Fifo<MemoryWrite, 6>,
    digest: FrameCrc,
    /// `beat`, one clock later, when it is known whether it is wanted.
    late: DFF<Beat>,
    whole_frame: DFF<Bit>,
    in_region: DFF<Bit>,
    first_due: DFF<Bit>,
    last_due: DFF<Bit>,
    /// The packet's line has come.
    timely: DFF<Bit>,
    closing: DFF<Bit>,
    has_y: DFF<Bit>,
    /// The region's top line, its first beat, and the beat past its last; 0 for the line's end.
    top: DFF<Bits<13>>,
    left: DFF<Bits<10>>,
    right: DFF<Bits<11>>,
    x: DFF<Bits<10>>,
    y: DFF<Bits<13>>,
    /// Lines since vertical blanking, for a region with no Y.
    scanned: DFF<Bits<13>>,
    /// Waits for the CRC.
    settling: DFF<Bits<4>>,
    failed: DFF<Bit>,
    edge_pixel: Signal<Local, Bits<14>>,
    wanted: Signal<Local, Bit>,
}

impl Logic for RfbWriter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, fifo, digest);
        dff_setup!(
            self,
            clock,
            late,
            whole_frame,
            in_region,
            first_due,
            last_due,
            timely,
            closing,
            has_y
        );
        dff_setup!(
            self, clock, top, left, right, x, y, scanned, settling, failed
        );
        self.late.d.next = self.beat.val();
        self.wanted.next = self.late.q.val().enable.get_bit(enable::ANY_PIXEL)
            && (self.whole_frame.q.val()
                || (self.in_region.q.val()
                    && self.x.q.val() >= self.left.q.val()
                    && (self.x.q.val().get_bits::<11>(0) < self.right.q.val()
                        || !self.right.q.val().any())));
        self.fifo.push.next = self.wanted.val();
        self.fifo.push_data.next.address = self
            .x
            .q
            .val()
            .get_bits::<23>(0)
            .replace_bit(memory_address::LINE, self.y.q.val());
        self.fifo.push_data.next.pixels = self.late.q.val().pixels;
        self.fifo.pop.next = !self.stall.val();
        self.requesting.next = self.fifo.valid.val();
        self.request.next = self.fifo.data.val();

        self.digest.restart.next =
            self.capture.val() || (self.first_due.q.val() && self.timely.q.val());
        self.digest.pixels.next = self.late.q.val().pixels;
        self.digest.enable.next = 0.into();
        if self.wanted.val() {
            self.digest.enable.next = self.late.q.val().enable;
        }
        self.digest.fetch.next =
            self.settling.q.val() >= settling::FETCH_RED && !self.settling.q.val().all();
        self.digest.colour.next = self.settling.q.val().get_bits::<2>(0);
        self.crc.next = self.digest.value.val();
        if self.settling.q.val().any() {
            self.settling.d.next = self.settling.q.val() + 1;
        }

        if self.late.q.val().enable.get_bit(enable::ANY_PIXEL) {
            self.x.d.next = self.x.q.val() + 1;
        }
        if self.late.q.val().last {
            self.y.d.next = self.y.q.val() + 1;
            if self.closing.q.val() {
                self.in_region.d.next = false;
                self.closing.d.next = false;
                self.settling.d.next = 1.into();
            }
        }
        if self.late.q.val().hsync {
            self.x.d.next = 0.into();
        }
        // The next line's first beat may be right behind, so a region cannot wait for `late`.
        if self.beat.val().hsync {
            self.scanned.d.next = self.scanned.q.val() + 1;
            self.timely.d.next = true;
        }
        if self.beat.val().vsync {
            self.scanned.d.next = 0.into();
        }
        if self.whole_frame.q.val() && self.late.q.val().done {
            self.whole_frame.d.next = false;
            self.settling.d.next = 1.into();
        }

        if self.timely.q.val() && self.first_due.q.val() {
            self.first_due.d.next = false;
            self.in_region.d.next = true;
            self.y.d.next = self.top.q.val();
            if !self.has_y.q.val() {
                self.y.d.next = self.scanned.q.val();
            }
        }
        if self.timely.q.val() && self.last_due.q.val() {
            self.last_due.d.next = false;
            self.closing.d.next = self.in_region.q.val() || self.first_due.q.val();
        }
        self.edge_pixel.next =
            self.vsc.val().x.get_bits::<14>(0) + self.vsc.val().width.get_bits::<14>(0) + 7;
        if self.marked.val() {
            self.timely.d.next = !self.early.val();
            self.last_due.d.next = self.vsc.val().last_line;
            if self.vsc.val().first_line {
                self.first_due.d.next = true;
                self.has_y.d.next = self.vsc.val().y_valid;
                self.top.d.next = self.vsc.val().y.get_bits::<13>(0);
                self.left.d.next = self.vsc.val().x.get_bits::<10>(3);
                self.right.d.next = self.edge_pixel.val().get_bits::<11>(3);
                if !self.vsc.val().width.any() {
                    self.right.d.next = 0.into();
                }
            }
        }
        // A region whose last line was never marked ends with the frame.
        if self.in_region.q.val() && self.beat.val().vsync && !self.late.q.val().vsync {
            self.in_region.d.next = false;
            self.settling.d.next = 1.into();
        }

        // The stored frame is shown at the panel's own size, so it must have that size.
        self.failed.d.next = (self.wanted.val() && self.fifo.full.val())
            || (self.whole_frame.q.val()
                && (!self.frame_ok.val()
                    || (self.late.q.val().last
                        && self.x.q.val().get_bits::<11>(0) != self.mode.val().last_active_beat)
                    || (self.late.q.val().done
                        && self.y.q.val().get_bits::<14>(0)
                            != self.mode.val().last_active_line + 1)));
        if self.capture.val() {
            self.whole_frame.d.next = true;
            self.x.d.next = 0.into();
            self.y.d.next = 0.into();
        }
        if self.abort.val() || self.failed.q.val() {
            self.whole_frame.d.next = false;
            self.in_region.d.next = false;
            self.first_due.d.next = false;
            self.last_due.d.next = false;
            self.closing.d.next = false;
            self.settling.d.next = 0.into();
        }

        self.selective.next = self.first_due.q.val() || self.in_region.q.val();
        self.busy.next = self.whole_frame.q.val()
            || self.in_region.q.val()
            || self.settling.q.val().any()
            || !self.fifo.empty.val();
        self.finished.next = self.settling.q.val().all();
        self.spoiled.next = self.failed.q.val();
    }
}
