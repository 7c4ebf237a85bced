//! The I2C devices behind AUX: the EDID at 50, and its segment pointer at 30.

use crate::codes::region;
use crate::prelude::*;

/// Keeps the position in the EDID, whose bytes are in the image.
#[derive(LogicBlock, Default)]
pub(super) struct Edid {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub device: Signal<In, Bits<7>>,
    /// The request is a read, which the segment pointer does not take.
    pub reading: Signal<In, Bit>,
    /// The device acknowledges its address.
    pub present: Signal<Out, Bit>,
    /// Sets the offset or the segment.
    pub write: Signal<In, Bit>,
    pub write_data: Signal<In, Bits<8>>,
    /// Moves to the next byte.
    pub read: Signal<In, Bit>,
    pub read_data: Signal<Out, Bits<8>>,
    /// An I2C stop, which returns to segment 0.
    pub stop: Signal<In, Bit>,
    pub image_address: Signal<Out, Bits<12>>,
    pub image_data: Signal<In, Bits<8>>,
    offset: DFF<Bits<8>>,
    second_segment: DFF<Bit>,
    /// The segment lies past the fourth block, and reads as an empty EEPROM does.
    beyond: DFF<Bit>,
}

impl Logic for Edid {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, offset, second_segment, beyond);
        self.present.next =
            self.device.val() == 0x50 || (self.device.val() == 0x30 && !self.reading.val());
        // Bit 6 of the device tells 50 from 30.
        if self.read.val() {
            self.offset.d.next = self.offset.q.val() + 1;
        } else if self.write.val() && self.device.val().get_bit(6) {
            self.offset.d.next = self.write_data.val();
        } else if self.write.val() {
            self.second_segment.d.next = self.write_data.val().get_bit(0);
            self.beyond.d.next = self.write_data.val().get_bits::<7>(1).any();
        }
        if self.stop.val() || self.reset.val() {
            self.second_segment.d.next = false;
            self.beyond.d.next = false;
        }
        if self.reset.val() {
            self.offset.d.next = 0.into();
        }

        self.image_address.next = self
            .offset
            .q
            .val()
            .get_bits::<12>(0)
            .replace_bit(8, self.second_segment.q.val())
            | region::EDID.to_bits::<12>();
        self.read_data.next = self.image_data.val();
        if self.beyond.q.val() {
            self.read_data.next = 0xFF.into();
        }
    }
}
