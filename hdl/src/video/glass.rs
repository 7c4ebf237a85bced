//! The choice between the source's picture, black and the self test.

use super::dither::Dither;
use super::raster::Raster;
use super::{Beat, Pixels};
use crate::codes::picture;
use crate::image::ModeSettings;
use crate::prelude::*;

/// Shows the feed from the start of a frame for as long as it is on offer, and else makes its own
/// picture. A frame that is broken off gets no `done`.
#[derive(LogicBlock, Default)]
pub(crate) struct Glass {
    pub clock: Signal<In, Clock>,
    pub mode: Signal<In, ModeSettings>,
    /// The glass takes 6 bits, and deeper pixels are dithered.
    pub dithered: Signal<In, Bit>,
    pub powered: Signal<In, Bit>,
    pub self_test: Signal<In, Bit>,
    /// The source asks for black video.
    pub blacked: Signal<In, Bit>,
    /// The debug switch: drive nothing rather than black.
    pub no_black: Signal<In, Bit>,
    /// `LIVE` or `STORED` while `feed` is fit to be shown, else `OFF`.
    pub offer: Signal<In, Bits<3>>,
    pub feed: Signal<In, Beat>,
    pub showing: Signal<Out, Bits<3>>,
    pub black: Signal<Out, Bit>,
    pub beat: Signal<Out, Beat>,
    raster: Raster,
    dither: Vec<Dither>,
    shown: DFF<Bits<3>>,
    is_black: DFF<Bit>,
    /// The frame in bits 4:0, and the colour above them.
    test_frame: DFF<Bits<8>>,
    /// Red in bit 2, green in bit 1 and blue in bit 0.
    colour: DFF<Bits<3>>,
    ended: DFF<Bit>,
    plain: DFF<Beat>,
    out: DFF<Beat>,
    feeding: Signal<Local, Bit>,
    drawing: Signal<Local, Bit>,
    next_shown: Signal<Local, Bits<3>>,
    no_pixels: Fixed<Pixels>,
    painted: Signal<Local, Pixels>,
}

impl Glass {
    pub(crate) fn new(frc: bool) -> Self {
        Self {
            dither: optional(frc, 1, Dither::default),
            ..Self::default()
        }
    }
}

impl Logic for Glass {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, raster);
        dff_setup!(
            self, clock, shown, is_black, test_frame, colour, ended, plain, out
        );
        self.drawing.next =
            self.shown.q.val() == picture::BLACK || self.shown.q.val() == picture::SELF_TEST;
        self.feeding.next = self.powered.val()
            && !self.self_test.val()
            && !self.blacked.val()
            && self.offer.val() != picture::OFF
            && (self.feed.val().first || self.shown.q.val() >= picture::LIVE);
        self.raster.mode.next = self.mode.val();
        self.raster.run.next = self.drawing.val();
        self.raster.lowered.next = false;

        self.next_shown.next = self.shown.q.val();
        if !self.powered.val() {
            self.next_shown.next = picture::OFF.into();
        } else if self.feeding.val() {
            self.next_shown.next = self.offer.val();
        } else if !self.drawing.val() || self.raster.position.val().wrapped {
            if self.self_test.val() {
                self.next_shown.next = picture::SELF_TEST.into();
            } else if self.no_black.val() {
                self.next_shown.next = picture::OFF.into();
            } else {
                self.next_shown.next = picture::BLACK.into();
            }
        }
        self.shown.d.next = self.next_shown.val();
        self.is_black.d.next = self.shown.q.val() == picture::BLACK;

        // Five colours, for 32 frames each.
        if self.shown.q.val() != picture::SELF_TEST || self.test_frame.q.val() == 160 {
            self.test_frame.d.next = 0.into();
        } else if self.ended.q.val() {
            self.test_frame.d.next = self.test_frame.q.val() + 1;
        }
        match self.test_frame.q.val().get_bits::<3>(5).index() {
            1 => self.colour.d.next = 0b000.into(),
            2 => self.colour.d.next = 0b100.into(),
            3 => self.colour.d.next = 0b010.into(),
            4 => self.colour.d.next = 0b001.into(),
            _ => self.colour.d.next = 0b111.into(),
        }
        if self.feeding.val() || self.shown.q.val() != picture::SELF_TEST {
            self.colour.d.next = 0.into();
        }

        self.ended.d.next = self.raster.position.val().ending;
        if self.feeding.val() {
            self.plain.d.next = self.feed.val();
        } else {
            self.plain.d.next.pixels = self.no_pixels.val();
            self.plain.d.next.enable = 0.into();
            if self.drawing.val() && self.raster.position.val().last {
                self.plain.d.next.enable = self.mode.val().last_enable;
            } else if self.drawing.val() && self.raster.position.val().beat {
                self.plain.d.next.enable = 0xFF.into();
            }
            self.plain.d.next.first = self.drawing.val() && self.raster.position.val().first;
            self.plain.d.next.last = self.drawing.val() && self.raster.position.val().last;
            self.plain.d.next.done = self.drawing.val() && self.ended.q.val();
            self.plain.d.next.hsync = self.drawing.val() && self.raster.position.val().hsync;
            self.plain.d.next.vsync = self.drawing.val() && self.raster.position.val().vsync;
        }

        // Clearing the pixels in one clock and setting them in the next takes no logic: the
        // registers' own reset and set inputs do it.
        self.painted.next = self.plain.q.val().pixels;
        for colour in 0..3 {
            if self.colour.q.val().get_bit(colour) {
                for i in 0..8 {
                    self.painted.next = self
                        .painted
                        .val()
                        .replace_bit(30 * i + 10 * colour, !false.get_bits::<10>(0));
                }
            }
        }
        self.out.d.next = self.plain.q.val();
        self.out.d.next.pixels = self.painted.val();

        self.showing.next = self.shown.q.val();
        self.black.next = self.is_black.q.val();
        self.beat.next = self.out.q.val();
        for i in 0..self.dither.len() {
            clock!(self, clock, dither[i]);
            self.dither[i].enable.next = self.dithered.val();
            self.dither[i].deep.next = self.out.q.val();
            self.beat.next = self.dither[i].shallow.val();
        }
    }
}
