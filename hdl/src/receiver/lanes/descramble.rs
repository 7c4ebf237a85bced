//! Descrambling, and the meaning of each control symbol (DisplayPort 1.1a, 3.5.1.1 and 3.5.1.2).

use super::LaneWord;
use crate::common::build::lane_mask;
use crate::common::bundles::LaneBytes;
use crate::common::codes::{lane_count, low_bits, top_bits};
use crate::prelude::*;

constants! {
    /// Where each control symbol's four bits start in `kinds`.
    mod kind {
        SR: usize = 0;
        BS: usize = 4;
        BF: usize = 8;
        BE: usize = 12;
        FS: usize = 16;
        SS: usize = 20;
        SE: usize = 24;
    }

    /// Where a word's four bits are in `reset_pipe` and `control_pipe`, 1, 3 and 5 clocks after `lead`.
    mod stage {
        MARKS: usize = 0;
        KEY: usize = 8;
        DATA: usize = 16;
    }
}

bundle! {
    /// One bit for each of a word's four symbols, for each kind of control symbol.
    struct ControlSymbols {
        /// Any control symbol.
        k_flags: Bits<4>,
        /// BS or SR.
        blanking_start: Bits<4>,
        /// BF, inside an enhanced blanking start.
        enhanced_filler: Bits<4>,
        /// BE.
        blanking_end: Bits<4>,
        /// FS. FE needs no mark, as any control symbol ends the fill.
        fill_start: Bits<4>,
        /// SS.
        packet_start: Bits<4>,
        /// SE.
        packet_end: Bits<4>,
    }
}

/// The first eight key bytes after a reset, the first lowest.
fn first_keys(seed: u16) -> Words<32, 2> {
    let mut state = seed;
    let keys = (0..64).fold(0, |keys, bit| {
        let key = state >> 15;
        // 39 is x^5 + x^4 + x^3 + 1.
        state = (state << 1) ^ (key * 0x39);
        keys | u64::from(key) << bit
    });
    Words([keys & 0xFFFF_FFFF, keys >> 32])
}

/// One scrambler serves all lanes, as they are deskewed.
///
/// It keeps the key bits themselves rather than the standard's register. They obey its polynomial,
/// x^16 + x^5 + x^4 + x^3 + 1, and so its square too, by which any 32 of them give the next 22 at once.
///
/// | Clocks after `lead` | Stage |
/// |---|---|
/// | 1 | The control symbols are named, in `marks` |
/// | 4 | `key`: the word's key bytes, restarted after any SR in it |
/// | 5 | The key is XORed in, in `data` |
#[derive(LogicBlock, Default)]
#[constants(kind, stage)]
pub(crate) struct Descrambler {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One bit for each lane in use. It holds while a stream runs.
    pub lanes: Signal<In, Bits<4>>,
    /// An SR loads the alternate seed, FFFE.
    pub assr: Signal<In, Bit>,
    /// While high, bytes pass unchanged.
    pub bypass: Signal<In, Bit>,
    /// A word of lane 0 on every clock. Its control symbols stand for those of all lanes.
    pub lead: Signal<In, LaneWord>,
    /// Four clocks after `lead`: that word of each lane.
    pub scrambled: Signal<In, LaneBytes>,
    /// One clock after `lead`: where the word has each control symbol.
    pub marks: Signal<Out, ControlSymbols>,
    /// With `marks`: which symbols are SR.
    pub resets: Signal<Out, Bits<4>>,
    /// One clock after `scrambled`: the bytes. Lane n repeats lane n modulo the count in use, which
    /// spares the blocks behind a choice of lanes. A lane that the build lacks is 0.
    pub data: Signal<Out, LaneBytes>,
    /// With `data`: which of them are control symbols.
    pub is_control: Signal<Out, Bits<4>>,
    /// A bit for each lane that the build has.
    built: Fixed<Bits<4>>,
    usual_keys: Fixed<Words<32, 2>>,
    assr_keys: Fixed<Words<32, 2>>,
    sorted: DFF<ControlSymbols>,
    /// Which symbols are SR, and which are control symbols, on their way down the pipeline.
    reset_pipe: DFF<Bits<12>>,
    control_pipe: DFF<Bits<20>>,
    plain: DFF<LaneBytes>,
    /// The next `key`, if its word holds no reset.
    ahead: DFF<Bits<32>>,
    key: DFF<Bits<32>>,
    /// The top and the low three bits of each symbol.
    top: [Signal<Local, Bits<3>>; 4],
    low: [Signal<Local, Bits<3>>; 4],
    /// For each of the control symbols in `kind`: where the word has it.
    kinds: Signal<Local, Words<4, 7>>,
    no_kinds: Fixed<Words<4, 7>>,
    fresh: Signal<Local, Words<32, 2>>,
    /// The last 10 bits of `ahead`, and the 22 that follow them.
    further: Signal<Local, Bits<32>>,
    reseeds: Signal<Local, Bits<4>>,
    repeated: Signal<Local, LaneBytes>,
    next_plain: Signal<Local, LaneBytes>,
    no_bytes: Fixed<LaneBytes>,
    next_key: Signal<Local, Bits<32>>,
}

impl Descrambler {
    pub(crate) fn new(lanes: usize) -> Self {
        Self {
            built: lane_mask(lanes),
            usual_keys: Fixed::new(first_keys(0xFFFF)),
            assr_keys: Fixed::new(first_keys(0xFFFE)),
            ..Self::default()
        }
    }
}

impl Logic for Descrambler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            sorted,
            reset_pipe,
            control_pipe,
            plain,
            ahead,
            key
        );
        // Only twelve bytes are control symbols, so a few bits tell them apart.
        self.kinds.next = self.no_kinds.val();
        for i in 0..4 {
            self.top[i].next = self.lead.val().data.get_bits::<3>(8 * i + 5);
            self.low[i].next = self.lead.val().data.get_bits::<3>(8 * i);
            if self.lead.val().k_flags.get_bit(i) {
                self.kinds.next = self
                    .kinds
                    .val()
                    .replace_bit(kind::SR + i, self.top[i].val() == top_bits::SR)
                    .replace_bit(kind::BS + i, self.top[i].val() == top_bits::BS)
                    .replace_bit(kind::BF + i, self.top[i].val() == top_bits::BF)
                    .replace_bit(kind::SS + i, self.top[i].val() == top_bits::SS)
                    .replace_bit(kind::BE + i, self.low[i].val() == low_bits::BE)
                    .replace_bit(kind::FS + i, self.low[i].val() == low_bits::FS)
                    .replace_bit(kind::SE + i, self.low[i].val() == low_bits::SE);
            }
        }
        self.reset_pipe.d.next =
            (self.reset_pipe.q.val() << 4).replace_bit(0, self.kinds.val().get_bits::<4>(kind::SR));
        self.control_pipe.d.next =
            (self.control_pipe.q.val() << 4).replace_bit(0, self.lead.val().k_flags);
        self.sorted.d.next.k_flags = self.lead.val().k_flags;
        self.sorted.d.next.blanking_start =
            self.kinds.val().get_bits::<4>(kind::SR) | self.kinds.val().get_bits::<4>(kind::BS);
        self.sorted.d.next.enhanced_filler = self.kinds.val().get_bits::<4>(kind::BF);
        self.sorted.d.next.blanking_end = self.kinds.val().get_bits::<4>(kind::BE);
        self.sorted.d.next.fill_start = self.kinds.val().get_bits::<4>(kind::FS);
        self.sorted.d.next.packet_start = self.kinds.val().get_bits::<4>(kind::SS);
        self.sorted.d.next.packet_end = self.kinds.val().get_bits::<4>(kind::SE);
        self.marks.next = self.sorted.q.val();
        self.resets.next = self.reset_pipe.q.val().get_bits::<4>(stage::MARKS);

        // The square is x^32 + x^10 + x^8 + x^6 + 1.
        self.further.next = self.ahead.q.val().get_bits::<32>(22).replace_bit(
            10,
            self.ahead.q.val().get_bits::<22>(0)
                ^ self.ahead.q.val().get_bits::<22>(6)
                ^ self.ahead.q.val().get_bits::<22>(8)
                ^ self.ahead.q.val().get_bits::<22>(10),
        );
        self.ahead.d.next = self.further.val().get_bits::<32>(10).replace_bit(
            22,
            self.further.val().get_bits::<10>(0)
                ^ self.further.val().get_bits::<10>(6)
                ^ self.further.val().get_bits::<10>(8)
                ^ self.further.val().get_bits::<10>(10),
        );

        self.reseeds.next = self.reset_pipe.q.val().get_bits::<4>(stage::KEY);
        self.fresh.next = self.usual_keys.val();
        if self.assr.val() {
            self.fresh.next = self.assr_keys.val();
        }
        self.next_key.next = self.ahead.q.val();
        if self.reseeds.val().get_bit(0) {
            self.next_key.next = self
                .ahead
                .q
                .val()
                .replace_bit(8, self.fresh.val().get_bits::<24>(0));
        } else if self.reseeds.val().get_bit(1) {
            self.next_key.next = self
                .ahead
                .q
                .val()
                .replace_bit(16, self.fresh.val().get_bits::<16>(0));
        } else if self.reseeds.val().get_bit(2) {
            self.next_key.next = self
                .ahead
                .q
                .val()
                .replace_bit(24, self.fresh.val().get_bits::<8>(0));
        }
        for i in 0..4 {
            if self.reseeds.val().get_bit(i) {
                self.ahead.d.next = self.fresh.val().get_bits::<32>(8 * (3 - i));
            }
        }
        for i in 0..4 {
            if self.bypass.val() || self.control_pipe.q.val().get_bit(stage::KEY + i) {
                self.next_key.next = self
                    .next_key
                    .val()
                    .replace_bit(8 * i, false.get_bits::<8>(0));
            }
        }
        self.key.d.next = self.next_key.val();

        self.repeated.next = self.scrambled.val();
        if !self.lanes.val().get_bit(lane_count::TWO_OR_MORE) {
            self.repeated.next = self
                .repeated
                .val()
                .replace_bit(32, self.scrambled.val().get_bits::<32>(0));
        }
        if !self.lanes.val().get_bit(lane_count::FOUR) {
            for i in 0..2 {
                self.repeated.next = self
                    .repeated
                    .val()
                    .replace_bit(64 + 32 * i, self.repeated.val().get_bits::<32>(32 * i));
            }
        }
        self.next_plain.next = self.no_bytes.val();
        for i in 0..4 {
            if self.built.val().get_bit(i) {
                self.next_plain.next = self.next_plain.val().replace_bit(
                    32 * i,
                    self.repeated.val().get_bits::<32>(32 * i) ^ self.key.q.val(),
                );
            }
        }
        self.plain.d.next = self.next_plain.val();
        self.data.next = self.plain.q.val();
        self.is_control.next = self.control_pipe.q.val().get_bits::<4>(stage::DATA);
    }
}
