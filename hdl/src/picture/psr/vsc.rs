//! The video stream configuration (VSC) packet, which steers self refresh.

use crate::common::codes::sdp_type;
use crate::picture::packet::PacketByte;
use crate::prelude::*;

constants! {
    /// The VSC SDP.
    mod sdp {
        LEAST_REVISION: u64 = 2;
        /// Later ones are for Panel Replay.
        LAST_REVISION: u64 = 5;
        /// The header and DB0 to DB13.
        LENGTH: u64 = 18;
    }

    /// Where each field starts in `payload`.
    mod field {
        ACTIVE: usize = 0;
        UPDATE: usize = 1;
        CRC_VALID: usize = 2;
        SELECTIVE: usize = 3;
        FIRST_LINE: usize = 4;
        LAST_LINE: usize = 5;
        Y_VALID: usize = 6;
        RED_CRC: usize = 8;
        GREEN_CRC: usize = 24;
        BLUE_CRC: usize = 40;
        X: usize = 56;
        WIDTH: usize = 72;
        Y: usize = 88;
    }
}

bundle! {
    /// A VSC packet of revision 2 to 5. The first two flags last one clock, and the rest is
    /// valid with them.
    struct Vsc {
        /// One clock: a VSC SDP has come. The fields after `broken` are valid with it.
        arrived: Bit,
        /// One clock: one came, but was beyond repair.
        broken: Bit,
        /// DB1 bit 0: PSR is active.
        active: Bit,
        /// DB1 bit 1: the remote frame buffer is to be updated.
        update: Bit,
        /// DB1 bit 2: `crc` is valid.
        crc_valid: Bit,
        /// DB1 bit 3: a selective update.
        selective: Bit,
        /// DB1 bit 4: it marks the region's first line.
        first_line: Bit,
        /// DB1 bit 5: it marks the last.
        last_line: Bit,
        /// DB1 bit 6: `y` is valid.
        y_valid: Bit,
        /// The source's CRCs, red lowest.
        crc: Words<16, 3>,
        /// The region's left edge, in pixels.
        x: Bits<16>,
        /// Its width; 0 for whole lines.
        width: Bits<16>,
        /// Its top line.
        y: Bits<16>,
    }
}

/// Picks the fields out of a packet's first 18 bytes.
#[derive(LogicBlock, Default)]
#[constants(sdp, field)]
#[mostly_idle]
pub(super) struct VscParser {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// The MSA and the SDPs, a byte at a time.
    pub packet: Signal<In, PacketByte>,
    /// The packet's fields, in the clock in which it ends.
    pub vsc: Signal<Out, Vsc>,
    /// DB1 to DB13.
    payload: DFF<Words<8, 13>>,
    is_vsc: DFF<Bit>,
    no_crc: Fixed<Words<16, 3>>,
    ended: Signal<Local, Bit>,
}

impl Logic for VscParser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, payload, is_vsc);
        if self.packet.val().valid {
            if self.packet.val().index < sdp::LENGTH {
                self.payload.d.next =
                    (self.payload.q.val() >> 8).replace_bit(96, self.packet.val().octet);
            }
            // The header's second byte is the packet's type, and its third the revision.
            match self.packet.val().index.index() {
                0 => self.is_vsc.d.next = false,
                1 => self.is_vsc.d.next = self.packet.val().octet == sdp_type::VSC,
                2 => {
                    self.is_vsc.d.next = self.is_vsc.q.val()
                        && self.packet.val().octet >= sdp::LEAST_REVISION
                        && self.packet.val().octet <= sdp::LAST_REVISION
                }
                _ => {}
            }
        }
        self.ended.next = self.packet.val().ended
            && !self.packet.val().is_msa
            && self.is_vsc.q.val()
            && self.packet.val().index.any();
        self.vsc.next.arrived =
            self.ended.val() && !self.packet.val().broken && self.packet.val().index >= sdp::LENGTH;
        self.vsc.next.broken = self.ended.val() && self.packet.val().broken;
        self.vsc.next.active = self.payload.q.val().get_bit(field::ACTIVE);
        self.vsc.next.update = self.payload.q.val().get_bit(field::UPDATE);
        self.vsc.next.crc_valid = self.payload.q.val().get_bit(field::CRC_VALID);
        self.vsc.next.selective = self.payload.q.val().get_bit(field::SELECTIVE);
        self.vsc.next.first_line = self.payload.q.val().get_bit(field::FIRST_LINE);
        self.vsc.next.last_line = self.payload.q.val().get_bit(field::LAST_LINE);
        self.vsc.next.y_valid = self.payload.q.val().get_bit(field::Y_VALID);
        self.vsc.next.crc = self
            .no_crc
            .val()
            .replace_bit(0, self.payload.q.val().get_bits::<16>(field::RED_CRC))
            .replace_bit(16, self.payload.q.val().get_bits::<16>(field::GREEN_CRC))
            .replace_bit(32, self.payload.q.val().get_bits::<16>(field::BLUE_CRC));
        self.vsc.next.x = self.payload.q.val().get_bits::<16>(field::X);
        self.vsc.next.width = self.payload.q.val().get_bits::<16>(field::WIDTH);
        self.vsc.next.y = self.payload.q.val().get_bits::<16>(field::Y);
    }
}
