//! The status LEDs.

use edp_sink_hdl::prelude::*;
use edp_sink_protocol::event::word::{link_word, part, pins_word};

/// Shows what the event words say, so a board is of use with no host.
#[derive(LogicBlock, Default)]
#[constants(part, pins_word, link_word)]
pub(super) struct Lights {
    /// Every other port is synchronous to this, unless it says otherwise.
    pub clock: Signal<In, Clock>,
    /// `event_data` is a new word.
    pub event_taken: Signal<In, Bit>,
    /// With `event_taken`: the word.
    pub event_data: Signal<In, Bits<32>>,
    /// From bit 0: heartbeat, events lost, panel power, HPD, AUX request, link trained, backlight,
    /// black video. A 1 is lit.
    pub lit: Signal<Out, Bits<8>>,
    heartbeat: DFF<Bit>,
    /// The data of the last `PINS` word.
    pins: DFF<Bits<14>>,
    trained: DFF<Bit>,
    /// Epochs of 4.096 ms for which the two flashes go on.
    lost: DFF<Bits<8>>,
    request: DFF<Bits<4>>,
    kind: Signal<Local, Bits<4>>,
}

impl Logic for Lights {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, heartbeat, pins, trained, lost, request);
        self.kind.next = self.event_data.val().get_bits::<4>(part::KIND);
        if self.event_taken.val() {
            if self.kind.val().index() == event::EPOCH {
                // 256 epochs make about a second.
                self.heartbeat.d.next = !self.event_data.val().get_bit(7);
                if self.lost.q.val() != 0 {
                    self.lost.d.next = self.lost.q.val() - 1;
                }
                if self.request.q.val() != 0 {
                    self.request.d.next = self.request.q.val() - 1;
                }
            } else if self.kind.val().index() == event::LOST {
                self.lost.d.next = 255.into();
            } else if self.kind.val().index() == event::REQUEST_START {
                self.request.d.next = 15.into();
            } else if self.kind.val().index() == event::PINS {
                self.pins.d.next = self.event_data.val().get_bits::<14>(0);
            } else if self.kind.val().index() == event::LINK {
                self.trained.d.next = self.event_data.val().get_bit(link_word::TRAINED);
            }
        }
        self.lit.next = bits::<8>(0)
            .replace_bit(0, self.heartbeat.q.val())
            .replace_bit(1, self.lost.q.val() != 0)
            .replace_bit(2, self.pins.q.val().get_bit(pins_word::LCD_VDD + 1))
            .replace_bit(3, self.pins.q.val().get_bit(pins_word::HPD))
            .replace_bit(4, self.request.q.val() != 0)
            .replace_bit(5, self.trained.q.val())
            .replace_bit(6, self.pins.q.val().get_bit(pins_word::BACKLIGHT_ON))
            .replace_bit(7, self.pins.q.val().get_bits::<3>(pins_word::PICTURE) == 1);
    }
}
