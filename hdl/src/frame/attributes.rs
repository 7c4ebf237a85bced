//! The main stream attributes (DisplayPort 1.1a, 2.2.4).

use crate::packet::PacketByte;
use crate::prelude::*;

bundle! {
    /// The attributes that the sink acts on.
    struct Attributes {
        known: Bit,
        h_total: Bits<16>,
        v_total: Bits<16>,
        width: Bits<16>,
        height: Bits<16>,
        misc0: Bits<8>,
    }
}

/// Takes a stream's first attributes at once, and different ones when they come twice in a row,
/// so that a passing corruption changes nothing (2.2.2).
#[derive(LogicBlock, Default)]
pub(super) struct AttributeKeeper {
    pub clock: Signal<In, Clock>,
    pub packet: Signal<In, PacketByte>,
    /// The stream has ended.
    pub forget: Signal<In, Bit>,
    pub attributes: Signal<Out, Attributes>,
    /// The nine bytes that matter, the first highest.
    latest: DFF<Words<8, 9>>,
    differs: DFF<Bit>,
    in_force: DFF<Attributes>,
    matters: Signal<Local, Bit>,
    shifted: Signal<Local, Words<8, 9>>,
}

impl Logic for AttributeKeeper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, latest, differs, in_force);
        // The two totals, the width and the height, and MISC0.
        self.matters.next = (self.packet.val().index >= 3 && self.packet.val().index <= 6)
            || (self.packet.val().index >= 21 && self.packet.val().index <= 24)
            || self.packet.val().index == 33;
        self.shifted.next = self.latest.q.val().replace_bit(0, self.packet.val().octet);
        for i in 0..8 {
            self.shifted.next = self
                .shifted
                .val()
                .replace_bit(8 * i + 8, self.latest.q.val().get_bits::<8>(8 * i));
        }
        if self.packet.val().attributes && self.packet.val().valid && self.matters.val() {
            self.latest.d.next = self.shifted.val();
            if self.packet.val().octet != self.latest.q.val().get_bits::<8>(64) {
                self.differs.d.next = true;
            }
        }
        if self.packet.val().attributes && self.packet.val().ended {
            self.differs.d.next = false;
            if !self.differs.q.val() || !self.in_force.q.val().known {
                self.in_force.d.next.known = true;
                self.in_force.d.next.h_total = self.latest.q.val().get_bits::<16>(56);
                self.in_force.d.next.v_total = self.latest.q.val().get_bits::<16>(40);
                self.in_force.d.next.width = self.latest.q.val().get_bits::<16>(24);
                self.in_force.d.next.height = self.latest.q.val().get_bits::<16>(8);
                self.in_force.d.next.misc0 = self.latest.q.val().get_bits::<8>(0);
            }
        }
        if self.forget.val() {
            self.in_force.d.next.known = false;
        }
        self.attributes.next = self.in_force.q.val();
    }
}
