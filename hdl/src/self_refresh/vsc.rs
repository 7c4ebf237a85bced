//! The video stream configuration (VSC) packet, which steers self refresh.

use crate::packet::PacketByte;
use crate::prelude::*;

bundle! {
    /// A VSC packet of revision 2 or later. The first two flags last one clock, and the rest is
    /// valid with them.
    struct Vsc {
        arrived: Bit,
        /// It came, but was beyond repair.
        broken: Bit,
        /// DB1, from bit 0 up.
        active: Bit,
        update: Bit,
        crc_valid: Bit,
        selective: Bit,
        first_line: Bit,
        last_line: Bit,
        y_valid: Bit,
        crc: Words<16, 3>,
        x: Bits<16>,
        width: Bits<16>,
        y: Bits<16>,
    }
}

/// Picks the fields out of a packet's first 18 bytes.
#[derive(LogicBlock, Default)]
pub(super) struct VscReader {
    pub clock: Signal<In, Clock>,
    pub packet: Signal<In, PacketByte>,
    pub vsc: Signal<Out, Vsc>,
    /// DB1 to DB13.
    payload: DFF<Words<8, 13>>,
    is_vsc: DFF<Bit>,
    no_crc: Fixed<Words<16, 3>>,
    ended: Signal<Local, Bit>,
}

impl Logic for VscReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, payload, is_vsc);
        if self.packet.val().valid {
            if self.packet.val().index < 18 {
                self.payload.d.next =
                    (self.payload.q.val() >> 8).replace_bit(96, self.packet.val().octet);
            }
            // The header's second byte is the packet's type, and its third the revision.
            match self.packet.val().index.index() {
                0 => self.is_vsc.d.next = false,
                1 => self.is_vsc.d.next = self.packet.val().octet == 7,
                2 => self.is_vsc.d.next = self.is_vsc.q.val() && self.packet.val().octet >= 2,
                _ => {}
            }
        }
        self.ended.next = self.packet.val().ended
            && !self.packet.val().attributes
            && self.is_vsc.q.val()
            && self.packet.val().index.any();
        self.vsc.next.arrived =
            self.ended.val() && !self.packet.val().broken && self.packet.val().index >= 18;
        self.vsc.next.broken = self.ended.val() && self.packet.val().broken;
        self.vsc.next.active = self.payload.q.val().get_bit(0);
        self.vsc.next.update = self.payload.q.val().get_bit(1);
        self.vsc.next.crc_valid = self.payload.q.val().get_bit(2);
        self.vsc.next.selective = self.payload.q.val().get_bit(3);
        self.vsc.next.first_line = self.payload.q.val().get_bit(4);
        self.vsc.next.last_line = self.payload.q.val().get_bit(5);
        self.vsc.next.y_valid = self.payload.q.val().get_bit(6);
        self.vsc.next.crc = self
            .no_crc
            .val()
            .replace_bit(0, self.payload.q.val().get_bits::<16>(8))
            .replace_bit(16, self.payload.q.val().get_bits::<16>(24))
            .replace_bit(32, self.payload.q.val().get_bits::<16>(40));
        self.vsc.next.x = self.payload.q.val().get_bits::<16>(56);
        self.vsc.next.width = self.payload.q.val().get_bits::<16>(72);
        self.vsc.next.y = self.payload.q.val().get_bits::<16>(88);
    }
}
