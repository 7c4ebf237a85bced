//! The iCEBreaker: an iCE40UP5K, with a serial port on its own USB cable.

use super::Pin;
use crate::image::BoardImage;
use crate::logic::{Connector, SerialStation};
use edp_sink_hdl::prelude::*;
use rust_hdl::prelude::{LogicLink, Wrapper};

/// Eight clocks to a bit of the serial port.
pub(crate) const CLOCK_HZ: u64 = 24_000_000;

/// From `examples/icebreaker/icebreaker.pcf` of Project IceStorm.
pub(crate) const PINS: &[Pin] = &[
    Pin("clock", "35", "12 MHz"),
    Pin("uart_rx", "6", "from the USB port"),
    Pin("uart_tx", "9", "to the USB port"),
    Pin("edp_aux_in", "4", "PMOD 1A pin 1"),
    Pin("edp_aux_out", "2", "PMOD 1A pin 2"),
    Pin("edp_aux_oe", "47", "PMOD 1A pin 3"),
    Pin("edp_hpd", "45", "PMOD 1A pin 4"),
    Pin("edp_lcd_vdd[0]", "3", "PMOD 1A pin 7"),
    Pin("edp_lcd_vdd[1]", "48", "PMOD 1A pin 8"),
    Pin("edp_bl_vdd[0]", "46", "PMOD 1A pin 9"),
    Pin("edp_bl_vdd[1]", "44", "PMOD 1A pin 10"),
    Pin("edp_bl_enable", "43", "PMOD 1B pin 1"),
    Pin("edp_bl_pwm", "38", "PMOD 1B pin 2"),
    Pin("edp_self_test", "34", "PMOD 1B pin 3"),
    Pin("edp_od_enable", "31", "PMOD 1B pin 4"),
    Pin("edp_led_pwm", "42", "PMOD 1B pin 7"),
    Pin("edp_video_hsync", "36", "PMOD 1B pin 8"),
    Pin("edp_video_vsync", "32", "PMOD 1B pin 9"),
    Pin("edp_video_black", "28", "PMOD 1B pin 10"),
    Pin("edp_black_video_off", "20", "button 1"),
    Pin("green_n", "37", "the green LED"),
    Pin("red_n", "11", "the red LED"),
    Pin("led[0]", "27", "PMOD 2 pin 1"),
    Pin("led[1]", "25", "PMOD 2 pin 2"),
    Pin("led[2]", "21", "PMOD 2 pin 3"),
    Pin("led[3]", "23", "PMOD 2 pin 8"),
    Pin("led[4]", "26", "PMOD 2 pin 7"),
];

#[derive(LogicBlock)]
pub(crate) struct Top {
    pub clock: Signal<In, Clock>,
    pub edp: Connector,
    pub uart_rx: Signal<In, Bit>,
    pub uart_tx: Signal<Out, Bit>,
    pub green_n: Signal<Out, Bit>,
    pub red_n: Signal<Out, Bit>,
    pub led: Signal<Out, Bits<5>>,
    clocks: Clocks,
    serial: SerialStation,
}

impl Top {
    pub(crate) fn new(image: &BoardImage) -> Self {
        Self {
            clock: Signal::default(),
            edp: Connector::default(),
            uart_rx: Signal::default(),
            uart_tx: Signal::default(),
            green_n: Signal::default(),
            red_n: Signal::default(),
            led: Signal::default(),
            clocks: Clocks::default(),
            serial: SerialStation::new(image),
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.clocks.pad.next = self.clock.val();
        self.serial.clock.next = self.clocks.steady.val();
        Connector::link(&mut self.edp, &mut self.serial.edp);
        self.serial.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.serial.uart_tx.val();
        self.green_n.next = !self.serial.lit.val().get_bit(0);
        self.red_n.next = !self.serial.lit.val().get_bit(1);
        self.led.next = self.serial.lit.val().get_bits::<5>(2);
    }
}

/// 12 MHz times 64 over 32, by `icepll -i 12 -o 24`.
///
/// The sink has no reset and reads its image at once, so its clock is held until the PLL locks.
/// The gate opens while the clock is low, and then stays open.
#[derive(LogicBlock, Default)]
struct Clocks {
    pad: Signal<In, Clock>,
    steady: Signal<Out, Clock>,
}

impl Logic for Clocks {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        let code = r#"    wire free, locked;
    reg [2:0] started = 3'd0;
    SB_PLL40_PAD #(
        .FEEDBACK_PATH("SIMPLE"), .DIVR(4'd0), .DIVF(7'd63), .DIVQ(3'd5), .FILTER_RANGE(3'd1)
    ) pll (.PACKAGEPIN(pad), .PLLOUTGLOBAL(free), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0));
    always @(negedge free) started <= {started[2] | started[1], started[0], locked};
    SB_GB buffer (.USER_SIGNAL_TO_GLOBAL_BUFFER(free & started[2]), .GLOBAL_BUFFER_OUTPUT(steady));"#;
        Verilog::Wrapper(Wrapper {
            code: code.into(),
            cores: String::new(),
        })
    }
}
