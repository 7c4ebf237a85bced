//! The XEM7010 over its own USB port, on the blocks of `rust-hdl-bsp-ok-xem7010`.

use crate::image::BoardImage;
use crate::logic::{Connector, Station};
use edp_sink_hdl::prelude::*;
use rust_hdl::prelude::LogicLink;
use rust_hdl_bsp_ok_xem7010::xem7010::pins;
use rust_hdl_bsp_ok_xem7010::xem7010::synth::VivadoOptions;
use rust_hdl_bsp_ok_xem7010::xem7010::sys_clock::OpalKellySystemClock7;
use rust_hdl_ok_core::core::prelude::{OpalKellyHost, OpalKellyHostInterface, PipeIn, PipeOut};

pub(crate) const PIPE_TO_BOARD: u8 = 0x80;
pub(crate) const PIPE_FROM_BOARD: u8 = 0xA0;
const BUFFER_BITS: usize = 14;
/// How many bytes the board keeps for a host that is busy.
pub(crate) const BUFFER_BYTES: usize = 1 << BUFFER_BITS;

#[derive(LogicBlock)]
pub(crate) struct Top {
    pub clock_p: Signal<In, Clock>,
    pub clock_n: Signal<In, Clock>,
    pub edp: Connector,
    pub hi: OpalKellyHostInterface,
    pub led_n: Signal<Out, Bits<8>>,
    clocks: OpalKellySystemClock7,
    host: OpalKellyHost,
    pipe_in: PipeIn,
    pipe_out: PipeOut,
    bridge: Bridge,
    station: Station,
}

impl Top {
    pub(crate) fn new(image: &BoardImage) -> Self {
        Self {
            clock_p: pins::xem_7010_pos_clock(),
            clock_n: pins::xem_7010_neg_clock(),
            edp: Connector::default(),
            hi: OpalKellyHostInterface::xem_7010(),
            led_n: pins::xem_7010_leds(),
            clocks: OpalKellySystemClock7::default(),
            host: OpalKellyHost::xem_7010(),
            pipe_in: PipeIn::new(PIPE_TO_BOARD),
            pipe_out: PipeOut::new(PIPE_FROM_BOARD),
            bridge: Bridge::default(),
            station: Station::new(image),
        }
    }

    /// The crate's constraints for its clock, LEDs and host interface, under our names for ports.
    pub(crate) fn constraints(&self) -> String {
        let all = rust_hdl::fpga::toolchains::vivado::generate_xdc(self).replace('$', "_");
        // Its clock group names a clock that it never makes, and would leave the FIFOs untimed.
        let kept = |line: &&str| line.contains("[get_ports");
        all.lines().filter(kept).collect::<Vec<_>>().join("\n")
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.clocks.clock_p.next = self.clock_p.val();
        self.clocks.clock_n.next = self.clock_n.val();
        self.station.clock.next = self.clocks.sys_clock.val();
        Connector::link(&mut self.edp, &mut self.station.edp);
        self.led_n.next = !self.station.lit.val();

        OpalKellyHostInterface::link(&mut self.hi, &mut self.host.hi);
        self.pipe_in.ok1.next = self.host.ok1.val();
        self.pipe_out.ok1.next = self.host.ok1.val();
        self.host.ok2.next = self.pipe_in.ok2.val() | self.pipe_out.ok2.val();

        self.bridge.host_clock.next = self.host.ti_clk.val();
        self.bridge.write.next = self.pipe_in.write.val();
        self.bridge.write_word.next = self.pipe_in.dataout.val();
        self.bridge.read.next = self.pipe_out.read.val();
        self.pipe_out.datain.next = self.bridge.read_word.val();

        self.bridge.clock.next = self.clocks.sys_clock.val();
        self.station.heard.next = self.bridge.heard.val();
        self.station.heard_data.next = self.bridge.heard_data.val();
        self.bridge.push.next = self.station.valid.val();
        self.bridge.push_data.next = self.station.data.val();
        // With no host the buffer fills and drops bytes, as a serial line does. A host that comes
        // later learns from the reports' count how much it has missed.
        self.station.pop.next = true;
    }
}

/// Carries bytes between the pipes' clock and the sink's. A pipe's word has its byte in the low
/// half, and bit 8 set if that counts.
#[derive(LogicBlock, Default)]
struct Bridge {
    host_clock: Signal<In, Clock>,
    write: Signal<In, Bit>,
    write_word: Signal<In, Bits<16>>,
    /// `read_word` answers on the next clock, as `okPipeOut` requires.
    read: Signal<In, Bit>,
    read_word: Signal<Out, Bits<16>>,
    clock: Signal<In, Clock>,
    heard: Signal<Out, Bit>,
    heard_data: Signal<Out, Bits<8>>,
    push: Signal<In, Bit>,
    push_data: Signal<In, Bits<8>>,
    /// It never fills: `clock` is twice as fast as `host_clock`, and takes a byte on each edge.
    inward: CrossingFifo<Bits<8>, 4>,
    outward: CrossingFifo<Bits<8>, BUFFER_BITS>,
    answer: DFF<Bits<16>>,
}

impl Logic for Bridge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, host_clock, answer);
        self.inward.push_clock.next = self.host_clock.val();
        self.inward.push.next = self.write.val() && self.write_word.val().get_bit(8);
        self.inward.push_data.next = self.write_word.val().get_bits::<8>(0);
        self.inward.clock.next = self.clock.val();
        self.inward.pop.next = true;
        self.heard.next = self.inward.valid.val();
        self.heard_data.next = self.inward.data.val();

        self.outward.push_clock.next = self.clock.val();
        self.outward.push.next = self.push.val();
        self.outward.push_data.next = self.push_data.val();
        self.outward.clock.next = self.host_clock.val();
        self.outward.pop.next = self.read.val();
        if self.read.val() {
            self.answer.d.next = 0.into();
            if self.outward.valid.val() {
                self.answer.d.next = self.outward.data.val().get_bits::<16>(0) | 0x100;
            }
        }
        self.read_word.next = self.answer.q.val();
    }
}

/// The names of Opal Kelly's files that the crate's bitstream flow hands to Vivado.
pub(crate) fn vendor_files() -> Vec<String> {
    let name = |path: String| path.rsplit('/').next().map(String::from);
    let paths = VivadoOptions::default().assets;
    paths.into_iter().filter_map(name).collect()
}

/// Splits the Verilog from the empty modules that the crate declares for a vendor's blocks.
///
/// Vivado would take those for the real ones. yosys knows Xilinx's, and needs Opal Kelly's.
pub(crate) fn split_declarations(verilog: &str) -> (String, String) {
    const END: &str = "endmodule";
    let mut parts = verilog.split("(* blackbox *)");
    let mut design = parts.next().unwrap_or_default().to_owned();
    let mut ports =
        "// The ports of the Opal Kelly modules that edp-sink uses, for yosys.\n".to_owned();
    for (declaration, rest) in parts.filter_map(|part| part.split_once(END)) {
        if declaration.trim_start().starts_with("module ok") {
            ports += &format!("{declaration}{END}\n");
        }
        design += rest;
    }
    (design, ports)
}
