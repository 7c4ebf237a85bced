use crate::prelude::*;
use crate::verilog::print;
use edp_sink_verilog::PortDirection;

/// Prints a block with this `update`, two bytes in, and a byte and a flag out.
macro_rules! printed {
    ($($update:tt)*) => {{
        #[derive(LogicBlock, Default)]
        struct Example {
            a: Signal<In, Bits<8>>,
            b: Signal<In, Bits<8>>,
            y: Signal<Out, Bits<8>>,
            flag: Signal<Out, Bit>,
        }
        impl Logic for Example {
            $($update)*
        }
        text(&Example::default())
    }};
}

/// The Verilog on one line, or the error.
fn text(block: &dyn Block) -> String {
    match print(block, "top") {
        Ok(design) => design.text.split_whitespace().collect::<Vec<_>>().join(" "),
        Err(error) => format!("error: {error:#}"),
    }
}

#[track_caller]
fn expect(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

/// Beside a literal of 32 bits, Verilog would keep the carry, and invert 32 bits.
#[test]
fn a_literal_takes_the_width_of_its_operand() {
    let text = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.b.val() - 200;
            self.flag.next = self.a.val() + 1 == 0 || !self.a.val() == 0;
        }
    };
    expect(
        &text,
        &[
            "y = b - 8'hc8;",
            "flag = ((a + 8'd1) == 8'd0) || (~a == 8'd0);",
        ],
    );
}

/// Verilog's `==` binds tighter than its `&`, and Rust's does not.
#[test]
fn mixed_operators_are_bracketed_as_rust_reads_them() {
    let text = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val() - self.b.val() - (self.b.val() - self.a.val());
            self.flag.next = self.a.val() & self.b.val() == 4;
        }
    };
    expect(&text, &["y = a - b - (b - a);", "flag = (a & b) == 8'd4;"]);
}

/// Verilog would shift the carry back in.
#[test]
fn a_shifted_sum_is_refused_with_the_remedy() {
    let text = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = (self.a.val() + 200) >> 1;
            self.flag.next = false;
        }
    };
    expect(&text, &["error", "give `a + 8'hc8` a signal of its own"]);
}

#[test]
fn shifts_and_fields_are_selections_padded_with_zeros() {
    let text = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = (self.a.val() << 3) ^ (self.b.val() >> 2) ^ self.a.val().get_bits::<8>(7);
            self.flag.next = self.a.val().replace_bit(2, self.b.val().get_bits::<3>(4)).all();
        }
    };
    expect(
        &text,
        &[
            "y = {a[4:0], 3'd0} ^ {2'd0, b[7:2]} ^ {7'd0, a[7]};",
            "flag = &{a[7:5], b[6:4], a[1:0]};",
        ],
    );
}

#[test]
fn loops_are_unrolled_and_a_variable_offset_is_a_multiplexer() {
    let text = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = 0.into();
            for i in 0..2 {
                self.y.next = self.y.val().replace_bit(4 * i + 1, self.a.val().get_bit(7 - i));
            }
            self.flag.next = self.a.val().get_bit(2 * self.b.val().get_bits::<2>(0).index() + 1);
        }
    };
    let choice = "flag = b[1] ? (b[0] ? a[7] : a[5]) : (b[0] ? a[3] : a[1]);";
    expect(
        &text,
        &["y_of = 8'd0; y_of[1] = a[7]; y_of[5] = a[6];", choice],
    );
}

#[test]
fn a_match_is_a_case_for_each_signal_with_named_numbers() {
    let text = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = 0.into();
            self.flag.next = false;
            match self.a.val().index() {
                event::LINK => self.y.next = self.b.val(),
                _ => self.flag.next = true,
            }
        }
    };
    // The empty arm stays where the default would otherwise take its place.
    let for_y = "case (a) 8'd9 /* LINK */: begin y_of = b; end default: ; endcase";
    let for_flag = "case (a) 8'd9 /* LINK */: begin end default: begin flag_of = 1'b1; end endcase";
    expect(&text, &[for_y, for_flag]);
}

#[test]
fn what_has_no_exact_form_is_refused_by_name() {
    let undriven = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val();
        }
    };
    expect(&undriven, &["error", "nothing drives `flag`"]);
    let read_early = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val();
            self.flag.next = self.y.val().any();
            self.y.next = self.b.val();
        }
    };
    expect(&read_early, &["error", "`y` is written after it is read"]);
    let moving_target = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val().replace_bit(self.b.val().index(), true);
            self.flag.next = false;
        }
    };
    expect(
        &moving_target,
        &["error", "bits can be written at a fixed place only"],
    );
    let two_signals = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val();
            self.flag.next = self.a.val().get_bit(self.a.val().index() + self.b.val().index());
        }
    };
    expect(
        &two_signals,
        &["error", "an offset may depend on one signal only"],
    );
    let too_wide = printed! {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val().replace_bit(4, self.b.val());
            self.flag.next = false;
        }
    };
    expect(&too_wide, &["error", "`b` does not fit in `a`"]);
}

bundle! {
    struct Pair {
        low: Bits<3>,
        high: Bit,
    }
}

#[derive(LogicBlock, Default)]
struct Stage {
    clock: Signal<In, Clock>,
    early: Signal<In, Pair>,
    late: Signal<Out, Bits<3>>,
    clocked: Fixed<Bit>,
    held: DFF<Pair>,
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        if self.clocked.val() {
            self.held.clock.next = self.clock.val();
        }
        self.held.d.next = self.early.val();
        self.late.next = self.held.q.val().low;
    }
}

#[derive(LogicBlock, Default)]
struct Stages {
    clock: Signal<In, Clock>,
    early: Vec<Signal<In, Pair>>,
    absent: Vec<Signal<In, Bit>>,
    late: [Signal<Out, Bits<3>>; 2],
    stage: [Stage; 2],
}

impl Logic for Stages {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..2 {
            clock!(self, clock, stage[i]);
            self.stage[i].early.next = self.early[0].val();
            self.late[i].next = self.stage[i].late.val();
        }
    }
}

fn stages(clocked: bool) -> Stages {
    let mut stages = Stages::default();
    stages.early.push(Signal::default());
    for stage in &mut stages.stage {
        stage.clocked = Fixed::new(clocked);
    }
    stages
}

#[test]
fn ports_are_flattened_in_order() {
    use PortDirection::{Input, Output};
    let ports = print(&stages(true), "top").unwrap().ports;
    let ports: Vec<_> = ports
        .iter()
        .map(|port| (port.name.as_str(), port.width, port.direction))
        .collect();
    let inputs = [
        ("clock", 1, Input),
        ("early_low", 3, Input),
        ("early_high", 1, Input),
    ];
    assert_eq!(
        ports,
        [&inputs[..], &[("late_0", 3, Output), ("late_1", 3, Output)]].concat()
    );
}

#[test]
fn equal_blocks_share_a_module_whose_registers_start_at_zero() {
    let text = text(&stages(true));
    assert_eq!(text.matches("endmodule").count(), 2);
    let instances = [
        "module top_stage (",
        "top_stage stage_0 (",
        "top_stage stage_1 (",
    ];
    expect(&text, &instances);
    expect(
        &text,
        &[
            "reg [2:0] held_low; initial held_low = 3'd0;",
            "always @(posedge clock)",
            "held_low <= early_low;",
        ],
    );
}

#[test]
fn a_name_that_no_module_can_have_is_refused() {
    for top in ["", "edp-sink", "my sink", "2nd", "module"] {
        let error = print(&stages(true), top).unwrap_err().to_string();
        expect(&error, &[&format!("`{top}` cannot name a Verilog module")]);
    }
    assert!(print(&stages(true), "_Sink_2").is_ok());
}

#[test]
fn an_error_names_the_block_that_it_is_in() {
    expect(
        &text(&stages(false)),
        &["in `stage`: `held_low` has no clock"],
    );
}
