//! A board in simulation, between a source and a PC. Both touch its pins only.

mod cable;
mod source;

use crate::built_in;
pub(crate) use cable::Cable;
use edp_sink_bsp::{Board, Session};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::Event;
use edp_sink_testbench::engine::{Model, Port, Source};
use edp_sink_verilog::Port as Declared;
use std::time::Duration;

pub(crate) const MS: Duration = Duration::from_millis(1);
/// The PC is run this often.
const TURNS_A_SECOND: u64 = 2000;

/// A panel with short times, to load in place of the built-in one.
pub(crate) fn tiny() -> Profile {
    Profile::tiny(64, 16, 8, 2)
}

/// Takes the bytes that the board has sent, and gives those to send it.
pub(crate) trait Pc {
    fn exchange(&mut self, bytes: &[u8]) -> Vec<u8>;
}

/// A PC that runs a [`Session`], once it has one.
#[derive(Default)]
pub(crate) struct Listener {
    pub session: Option<Session>,
    pub events: Vec<Event>,
    /// This many of the next bytes are lost on the way.
    pub to_lose: usize,
    /// The bytes that the session got, and those that it sent.
    pub heard: Vec<u8>,
    pub said: Vec<u8>,
}

impl Pc for Listener {
    fn exchange(&mut self, bytes: &[u8]) -> Vec<u8> {
        let Some(session) = &mut self.session else {
            return Vec::new();
        };
        let (lost, bytes) = bytes.split_at(self.to_lose.min(bytes.len()));
        self.to_lose -= lost.len();
        let answer = session.receive(bytes, &mut self.events).unwrap();
        self.heard.extend(bytes);
        self.said.extend(&answer);
        answer
    }
}

pub(crate) struct Rig<P> {
    pub pc: P,
    board: Board,
    model: Model,
    clock: Port,
    cable: Cable,
    cycle: u64,
    pwm_pin: Port,
    /// The cycle on which PWM began, and the cycles in half its period.
    pwm: Option<(u64, u64)>,
}

/// Compiles Verilog for `board`, with stand-ins for the primitives.
pub(crate) fn compile(board: Board, text: &str, top: &str) -> Model {
    let sources = [
        ("primitives.v", include_str!("../fixtures/primitives.v")),
        ("board.v", text),
    ];
    let sources = sources.map(|(name, text)| Source { name, text });
    let clock = format!("-DCLOCK_HZ={}", board.clock_hz());
    Model::compile(&sources, top, &[&clock]).unwrap()
}

/// A top that turns the host interface's two-way bus into plain ports.
fn usb_bench(top: &str, ports: &[Declared]) -> String {
    let plain = ports.iter().filter(|port| !port.name.starts_with("hi_"));
    let (mut declarations, mut connections) = (String::new(), String::new());
    for Declared {
        name,
        width,
        direction,
        ..
    } in plain
    {
        let direction = format!("{direction:?}").to_lowercase();
        declarations += &format!(", {direction} [{width} - 1:0] {name}");
        connections += &format!(", .{name}({name})");
    }
    format!(
        "module bench(input usb_clock, usb_write, usb_read, input [15:0] usb_in,
            output [15:0] usb_out{declarations});
        wire [15:0] bus = usb_write ? usb_in : 16'bz;
        assign usb_out = bus;
        {top} board(.hi_sig_in({{4'd0, !usb_write, usb_read, usb_write, usb_clock}}),
            .hi_sig_inout(bus){connections});
        endmodule"
    )
}

impl<P: Pc> Rig<P> {
    /// The board's exported Verilog, with the usual panel built in.
    pub(crate) fn new(board: Board, pc: P) -> Self {
        let project = board.project(&built_in()).unwrap();
        let (_, text) = &project.files[0];
        let model = match board {
            Board::Xem7010Usb => {
                let text = text.clone() + &usb_bench(project.top, &project.ports);
                compile(board, &text, "bench")
            }
            _ => compile(board, text, project.top),
        };
        Self::around(board, model, pc)
    }

    pub(crate) fn around(board: Board, model: Model, pc: P) -> Self {
        Self {
            pc,
            board,
            clock: model.port("clock").or(model.port("clock_p")).unwrap(),
            cable: Cable::new(&model, board.clock_hz()),
            pwm_pin: model.port("edp_bl_pwm").unwrap(),
            pwm: None,
            cycle: 0,
            model,
        }
    }

    pub(crate) fn set(&mut self, port: &str, value: u64) {
        self.model.set(self.model.port(port).unwrap(), value);
    }

    pub(crate) fn get(&self, port: &str) -> u64 {
        self.model.get(self.model.port(port).unwrap())
    }

    /// The LEDs that are lit, in the manual's order.
    pub(crate) fn lights(&self) -> u64 {
        match self.board {
            Board::Icebreaker => {
                (self.get("green_n") | self.get("red_n") << 1) ^ 3 | self.get("led") << 2
            }
            _ => self.get("led_n") ^ 0xFF,
        }
    }

    pub(crate) fn now_ns(&self) -> u64 {
        self.cycle * 1000 / (self.board.clock_hz() / 1_000_000)
    }

    fn step(&mut self) {
        if let Some((start, half)) = self.pwm {
            self.model.set(self.pwm_pin, !((self.cycle - start) / half));
        }
        self.model.tick(self.clock);
        self.cable.step(&mut self.model);
        self.cycle += 1;
        if self
            .cycle
            .is_multiple_of(self.board.clock_hz() / TURNS_A_SECOND)
        {
            self.cable.serve(&mut self.pc);
        }
    }

    fn run_to_ns(&mut self, end_ns: u64) {
        let end = end_ns * (self.board.clock_hz() / 1_000_000) / 1000;
        (self.cycle..end).for_each(|_| self.step());
    }

    pub(crate) fn wait(&mut self, time: Duration) {
        self.run_to_ns(self.now_ns() + time.as_nanos() as u64);
    }

    /// Waits for `done`, which is asked every 20 us.
    #[track_caller]
    pub(crate) fn wait_until(&mut self, most: Duration, mut done: impl FnMut(&mut Self) -> bool) {
        let end_ns = self.now_ns() + most.as_nanos() as u64;
        while !done(self) {
            assert!(self.now_ns() < end_ns, "still waiting after {most:?}");
            self.wait(MS / 50);
        }
    }

    /// The time from one rising edge of `port` to the next.
    pub(crate) fn period_ns(&mut self, port: &str) -> u64 {
        let (port, limit) = (self.model.port(port).unwrap(), self.now_ns() + 100_000_000);
        let times = [0, 1, 0, 1].map(|level| {
            while self.model.get(port) != level {
                assert!(self.now_ns() < limit, "the pin stands still");
                self.step();
            }
            self.now_ns()
        });
        times[3] - times[1]
    }
}

impl Rig<Listener> {
    /// Starts a session, and waits until the board holds `profile`.
    pub(crate) fn attach(&mut self, profile: &Profile) {
        self.pc.session = Some(Session::new(profile));
        self.wait_until(30 * MS, |rig| rig.session().attachment().is_some());
    }

    pub(crate) fn session(&self) -> &Session {
        self.pc.session.as_ref().unwrap()
    }
}
