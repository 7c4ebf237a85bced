//! The frames that steer panel self refresh. `docs/self-refresh.md` lists what they assume.

use super::Frame;
use edp_sink_protocol::packet::Vsc;

const PSR1: u8 = 2;
const PSR2_WITH_Y: u8 = 4;

/// The part of a picture that a selective update replaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::exhaustive_structs, reason = "to be hidden")]
pub struct Region {
    /// The left edge.
    pub x: u32,
    /// Pixels across; 0 for the whole line.
    pub width: u32,
    /// The first line.
    pub y: u32,
    /// Lines.
    pub height: u32,
}

/// How badly a packet is damaged after its parity was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PacketDamage {
    /// One nibble is wrong, which a sink mends.
    OneNibble,
    /// Two nibbles of one code word are wrong, in a way that a sink can tell.
    BeyondRepair,
}

impl Frame {
    /// The frame with `vsc` in vertical blanking, in the line after the attributes if there is one.
    pub fn with_vsc(mut self, vsc: Vsc) -> Self {
        let line = u32::from(self.timing.v_start > 1);
        self.packets.push((line, vsc.into()));
        self
    }

    /// The frame that the panel is to store and then show by itself.
    pub fn entering(self) -> Self {
        let mut vsc = Vsc::new(PSR1);
        (vsc.active, vsc.crc) = (true, Some(self.crc()));
        self.with_vsc(vsc)
    }

    /// The frame that is to replace the stored one.
    pub fn updating(self) -> Self {
        self.entering().edit_vsc(|vsc| vsc.update = true)
    }

    /// A frame that the panel is to ignore, staying in self refresh.
    pub fn staying(self) -> Self {
        let mut vsc = Vsc::new(PSR1);
        vsc.active = true;
        self.with_vsc(vsc)
    }

    /// The frame that ends self refresh.
    pub fn leaving(self) -> Self {
        self.with_vsc(Vsc::new(PSR1))
    }

    /// The frame cut down to the lines of `region`, with packets before the first and the last.
    pub fn selective_update(mut self, region: Region) -> Self {
        let Region { x, width, y, .. } = region;
        let lines = y..y + region.height.max(1);
        let columns = match width {
            0 => 0..self.timing.width,
            _ => x..x + width,
        };
        let mut first = Vsc::new(PSR2_WITH_Y);
        (first.active, first.selective) = (true, true);
        (first.x, first.width, first.y) = (x as u16, width as u16, Some(y as u16));
        let mut last = first;
        last.last_line = true;
        last.crc = Some(self.crc_over(columns, lines.clone()));
        if lines.len() == 1 {
            last.first_line = true;
        } else {
            first.first_line = true;
            self.packets.push((self.timing.v_start + y, first.into()));
        }
        let last_line = self.timing.v_start + lines.end - 1;
        self.packets.push((last_line, last.into()));
        self.lines = Some(lines);
        self
    }

    /// The frame with each of its VSC packets changed by `edit`.
    pub fn edit_vsc(mut self, mut edit: impl FnMut(&mut Vsc)) -> Self {
        for (_, packet) in &mut self.packets {
            if let Some(mut vsc) = Vsc::parse(&packet.bytes()) {
                edit(&mut vsc);
                *packet = vsc.into();
            }
        }
        self
    }

    /// The frame with DB1 damaged in each of its packets.
    pub fn damage_packets(mut self, damage: PacketDamage) -> Self {
        // Equal errors in two nibbles cancel in the first syndrome, which no single error does.
        let mask = match damage {
            PacketDamage::OneNibble => 0x03,
            PacketDamage::BeyondRepair => 0x33,
        };
        for (_, packet) in &mut self.packets {
            packet.corrupt(5, mask);
        }
        self
    }
}
