//! A small source on the board's connector.

use super::{MS, Pc, Rig};
use edp_sink_panel::Profile;
use edp_sink_protocol::manchester::{Decoder, UNIT_INTERVAL_NS, encode};
use edp_sink_protocol::transaction::{EDID_DEVICE, Reply, ReplyCode, Request};
use std::time::Duration;

/// A source's timeout (DisplayPort 1.1a, 2.3.4).
const REPLY_TIMEOUT_NS: u64 = 400_000;

impl<P: Pc> Rig<P> {
    /// Sends a request, and does not wait.
    pub(crate) fn send(&mut self, request: &Request, unit_ns: u64, zeros: u32) {
        let start = self.now_ns();
        for (index, level) in (1..).zip(encode(&request.to_bytes(), zeros)) {
            self.set("edp_aux_in", level.into());
            self.run_to_ns(start + index * unit_ns);
        }
    }

    /// Returns as soon as the sink lets go of the line, which echoes its reply.
    pub(crate) fn hear(&mut self) -> Vec<u8> {
        let pins = ["edp_aux_in", "edp_aux_out", "edp_aux_oe"];
        let [input, output, driven] = pins.map(|name| self.model.port(name).unwrap());
        let deadline = self.now_ns() + REPLY_TIMEOUT_NS;
        while self.model.get(driven) == 0 {
            assert!(self.now_ns() < deadline, "no reply");
            self.step();
        }
        let (mut decoder, mut burst) = (Decoder::new(50), None);
        while self.model.get(driven) == 1 {
            let level = self.model.get(output);
            burst = burst.or(decoder.push(self.now_ns(), level == 1));
            self.model.set(input, level);
            self.step();
        }
        let frame = burst.expect("a reply with a stop").frame;
        let reply = Reply::from_bytes(&frame.bytes).unwrap();
        assert_eq!((reply.code, frame.damaged), (ReplyCode::Ack, false));
        reply.data
    }

    pub(crate) fn ask(&mut self, request: &Request) -> Vec<u8> {
        self.wait(MS / 100);
        self.send(request, UNIT_INTERVAL_NS, 32);
        self.hear()
    }

    pub(crate) fn read_edid(&mut self, length: usize) -> Vec<u8> {
        self.ask(&Request::i2c_write(EDID_DEVICE, &[0], true));
        let chunk = Request::i2c_read(EDID_DEVICE, 16, true);
        let edid = (0..length / 16).flat_map(|_| self.ask(&chunk)).collect();
        self.ask(&Request::i2c_read(EDID_DEVICE, 0, false));
        edid
    }

    /// Switches a supply, within the limits of both the real panels and the tiny one.
    pub(crate) fn supply(&mut self, port: &str, on: bool) {
        self.set(port, 1);
        self.wait(MS * 6 / 10);
        self.set(port, if on { 3 } else { 0 });
    }

    pub(crate) fn power_up(&mut self) {
        assert_eq!(self.get("edp_hpd"), 0);
        self.supply("edp_lcd_vdd", true);
        self.wait_until(200 * MS, |rig| rig.get("edp_hpd") == 1);
    }

    fn train(&mut self, lanes: u8) {
        self.ask(&Request::native_write(0x100, &[0x0A, 0x80 | lanes]));
        for (pattern, status) in [(0x21, 0x1), (0x22, 0x7)] {
            self.ask(&Request::native_write(0x102, &[pattern]));
            self.wait(MS / 2);
            let read = self.ask(&Request::native_read(0x202, 6));
            assert_eq!(read[0] & 0xF, status);
        }
        self.ask(&Request::native_write(0x102, &[0]));
    }

    /// From no power to a lit backlight. `pause` must cover T14 and T15.
    pub(crate) fn bring_up(&mut self, profile: &Profile, pause: Duration) {
        self.power_up();
        assert_eq!(
            self.ask(&Request::native_read(0, 16))[2] & 0x1F,
            profile.link.lanes
        );
        assert_eq!(self.read_edid(profile.edid.len()), profile.edid);
        self.train(profile.link.lanes);
        self.supply("edp_bl_vdd", true);
        self.wait(pause);
        self.pwm = Some((self.cycle, self.board.clock_hz() / 10_000));
        self.wait(pause);
        assert_eq!(self.get("edp_led_pwm"), 0);
        self.set("edp_bl_enable", 1);
        self.wait_until(20 * MS, |rig| rig.get("edp_led_pwm") == 1);
    }

    /// The way back. `pause` must cover T16 and T17.
    pub(crate) fn shut_down(&mut self, pause: Duration) {
        self.set("edp_bl_enable", 0);
        self.wait(pause);
        self.wait_until(MS, |rig| rig.get("edp_bl_pwm") == 0);
        self.pwm = None;
        self.wait(pause);
        self.supply("edp_bl_vdd", false);
        self.supply("edp_lcd_vdd", false);
    }
}
