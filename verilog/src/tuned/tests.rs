//! What each step does, on the least logic that shows it. `hdl`'s lockstep tests show that together
//! they change no result.

use super::*;
use crate::{Style, print};
use rust_hdl::prelude::{Clock, DFF, In, Logic, LogicBlock, Out, Signal, hdl_gen};
use rust_hdl::prelude::{ast, block, logic, probe};

fn bit(name: &str) -> Expr {
    Expr::vector(name, 1)
}

fn set(target: &str, value: Expr) -> Statement {
    Statement::assign(bit(target), value)
}

/// A unit with the input `a` and the registers `q` and `r`, in which `n` is not `a`.
fn unit() -> Unit {
    let mut unit = Unit::default();
    for name in ["a", "n", "q", "r"] {
        unit.declare(name, 1);
    }
    unit.registers.extend(["q".into(), "r".into()]);
    (unit.processes).insert("n".into(), vec![set("n", bit("a").invert())]);
    unit
}

fn shown(body: &[Statement]) -> String {
    let mut out = String::new();
    statement::write(&mut out, body, 0, &|_| "=").unwrap();
    out.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[derive(LogicBlock, Default)]
struct Parent {
    pub clock: Signal<In, Clock>,
    pub a: Signal<In, bool>,
    pub y: Signal<Out, bool>,
    child: rust_hdl::prelude::BitSynchronizer,
    last: DFF<bool>,
}

impl Logic for Parent {
    #[hdl_gen]
    fn update(&mut self) {
        self.child.clock.next = self.clock.val();
        self.last.clock.next = self.clock.val();
        self.child.sig_in.next = self.a.val();
        self.last.d.next = self.child.sig_out.val();
        self.y.next = self.last.q.val();
    }
}

#[test]
fn unit_joins_a_child_and_reads_through_its_ports() {
    let text = print(&Parent::default(), "top", |_| None, Style::Tuned);
    let text = text.unwrap().text;
    let count = |part| text.matches(part).count();
    let parts = ["endmodule", "always", "child_dff0 <= a;"];
    assert_eq!(parts.map(count), [1; 3], "{text}");
}

#[test]
fn idle_runs_a_block_only_after_a_change() {
    let (clock, body) = (bit("clock"), vec![set("q", bit("n"))]);
    let idle = Some(BTreeSet::from(["n".into()]));
    let arranged = idle::arrange(&mut unit(), vec![Part { clock, body, idle }]);
    let wanted = "stirred = !settled; if ((0 | stirred | (a ^ a_seen)) != 0) begin \
        a_seen = a; q_next = q; n_own = !a; q_next = n_own; settled = !((0 | (q ^ q_next)) != 0); end \
        if (!settled) begin q = q_next; end";
    assert_eq!(shown(&arranged.unwrap()), wanted);
}

#[test]
fn demand_moves_logic_behind_its_condition_unless_an_output_needs_it() {
    for (outputs, moved) in [(None, "n = !a; "), (Some("n".into()), "")] {
        let mut unit = unit();
        unit.outputs.extend(outputs);
        let body = vec![Statement::If(bit("r"), vec![set("q", bit("n"))], vec![])];
        unit.clocked.insert("clock".into(), body);
        demand::sink_logic(&mut unit).unwrap();
        let wanted = format!("if (r) begin {moved}q = n; end");
        assert_eq!(shown(&unit.clocked["clock"]), wanted);
        assert_eq!(unit.processes.contains_key("n"), moved.is_empty());
    }
}

#[test]
fn demand_copies_only_a_register_that_is_read_after_it_is_written() {
    let swap = vec![set("q", bit("r")), set("r", bit("q"))];
    let body = demand::read_before_writing(&mut unit(), swap);
    assert_eq!(shown(&body), "q_was = q; q = r; r = q_was;");
}

#[test]
fn select_indexes_only_evenly_spaced_parts() {
    let choice = |test, one, zero| Expr::Choice(Box::new([bit(test), one, zero]));
    let tree = |lows: [usize; 4]| {
        let [a, b, c, d] = lows.map(|low| Expr::vector("v", 16).slice(low, 2).unwrap());
        choice("high", choice("low", d, c), choice("low", b, a))
    };
    let even = select::indexed(&tree([1, 5, 9, 13]));
    assert_eq!(even.to_string(), "v[1 + 4 * {high, low} +: 2]");
    assert_eq!(select::indexed(&tree([1, 5, 9, 12])), tree([1, 5, 9, 12]));
}
