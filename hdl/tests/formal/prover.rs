//! Pastes properties into exported modules, and runs yosys and z3 on the result.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{broken, run, yosys};

/// A `peek` wire is joined to the signal of that name inside a child, as yosys flattens the design.
const PRELUDE: &str = "`define peek (* hierconn *)\n";

/// With no initial contents, a memory may hold anything. With no outputs, only the logic that the
/// properties depend on is left. `check` finds a `peek` that was joined to nothing.
/// `async2sync` lowers the `$check` cells of newer releases to assertions.
const SCRIPT: &str = "proc; delete t:$meminit*; memory_collect; flatten; async2sync; delete -output; \
    setundef -zero -init; opt_clean; check -assert; opt -keepdc -fast -nodffe -nosdff; \
    wreduce -keepdc; opt_clean";

/// One proof. Modules are named without `edp_sink_`, and files are those of `hdl/proofs`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Proof<'a> {
    /// The module, and the file of properties for it.
    pub top: (&'a str, &'a str),
    /// The modules that keep their logic. The outputs of any other are free in every clock.
    pub logic: &'a [&'a str],
    /// Files for other modules. In a module with no logic, a `promise` is assumed.
    pub pasted: &'a [(&'a str, &'a str)],
    /// Macros to define.
    pub defines: &'a [&'a str],
    /// Each clock ticks in whichever steps the solver likes.
    pub free_clocks: bool,
    /// The steps of the induction, and of its base case.
    pub depth: usize,
    /// The steps within which every cover, and every fault's counterexample, must be found.
    pub reach: usize,
}

impl Proof<'_> {
    /// Proves the assertions for all time, and reaches every cover from the initial state.
    pub(crate) fn holds(&self, verilog: &str) {
        let folder = self.model(verilog, "");
        for (stage, mode, steps) in [
            ("base case", &["--presat"][..], self.depth),
            ("induction", &["-i"], self.depth),
            ("covers", &["-c"], self.reach),
        ] {
            let (passed, log) = solve(&folder, mode, steps);
            let kept = folder.display();
            assert!(passed, "the {stage} failed; see {kept}/trace.vcd\n{log}");
            assert!(mode != ["-c"] || log.contains("Reached cover"), "{log}");
        }
        fs::remove_dir_all(folder).unwrap();
    }

    /// With `right` changed to `wrong`, a run from the initial state breaks the assertion `claim`.
    pub(crate) fn refutes(&self, verilog: &str, right: &str, wrong: &str, claim: &str) {
        let only_claim = format!("delete t:$assert c:{claim} %d; opt_clean");
        let folder = self.model(&broken(verilog, right, wrong), &only_claim);
        let (_, log) = solve(&folder, &[], self.reach);
        assert!(log.contains("Assert failed"), "`{wrong}` passes:\n{log}");
        fs::remove_dir_all(folder).unwrap();
    }

    /// With `right` changed to `wrong`, the induction fails. For faults that show beyond `reach`.
    pub(crate) fn doubts(&self, verilog: &str, right: &str, wrong: &str) {
        let folder = self.model(&broken(verilog, right, wrong), "");
        let (_, log) = solve(&folder, &["-i"], self.depth);
        assert!(log.contains("Assert failed"), "`{wrong}` passes:\n{log}");
        fs::remove_dir_all(folder).unwrap();
    }

    /// Makes `model.smt2` in a new folder, which stays if the test fails.
    fn model(&self, verilog: &str, last_commands: &str) -> PathBuf {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let folder = folder.keep();
        for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("proofs")).unwrap() {
            let file = file.unwrap();
            fs::copy(file.path(), folder.join(file.file_name())).unwrap();
        }
        let pasted = self.pasted.iter().map(|(module, _)| module);
        for module in pasted.chain(self.logic) {
            let heading = format!("\nmodule edp_sink_{module} (");
            assert!(verilog.contains(&heading), "there is no module {module}");
        }

        let mut text = format!("{PRELUDE}`default_nettype none\n");
        text.extend(self.defines.iter().map(|name| format!("`define {name}\n")));
        let modules = verilog.split("\nmodule edp_sink_").skip(1);
        text.extend(modules.map(|module| self.module(module)));
        fs::write(folder.join("design.sv"), text).unwrap();
        let script = format!(
            "read_verilog -formal -sv -defer design.sv; hierarchy -check -top edp_sink_{}; \
            {SCRIPT}; {last_commands}; write_smt2 -wires model.smt2",
            self.top.0
        );
        yosys(&folder, &script);
        folder
    }

    /// Rewrites one module, given from its name on.
    fn module(&self, text: &str) -> String {
        let (name, _) = text.split_once(' ').unwrap();
        let (heading, rest) = text.split_once("\n);\n").unwrap();
        let (body, _) = rest.split_once("endmodule").unwrap();

        let mut text = if name == self.top.0 || self.logic.contains(&name) {
            let body: String = body.lines().map(|line| self.clocked(line)).collect();
            let any_edge = "    wire any_edge = $anyseq;";
            format!("{heading}\n);\n{any_edge}\n{body}`define PROVING\n`define promise assert\n")
        } else {
            let heading = heading.replace("output reg ", "output wire");
            let outputs = heading.lines().filter(|line| line.contains("output wire"));
            let names = outputs.filter_map(|line| line.trim_end_matches(',').rsplit(' ').next());
            let body: String = names
                .map(|name| format!("    assign {name} = $anyseq;\n"))
                .collect();
            format!("{heading}\n);\n{body}`undef PROVING\n`define promise assume\n")
        };
        let files = self.pasted.iter().chain([&self.top]);
        for (_, file) in files.filter(|(module, _)| *module == name) {
            text += &format!("`include \"{file}\"\n");
        }
        format!("module edp_sink_{text}endmodule\n")
    }

    /// In the solver's model every register moves in every step, so a free clock becomes an enable.
    fn clocked(&self, line: &str) -> String {
        match line.split_once("@(posedge ") {
            Some((always, rest)) if self.free_clocks => {
                let (clock, statement) = rest.split_once(')').unwrap();
                format!("{always}@(posedge any_edge) if ({clock}){statement}\n")
            }
            _ => format!("{line}\n"),
        }
    }
}

/// z3 is many times quicker on a model that is unrolled for it.
fn solve(folder: &Path, mode: &[&str], steps: usize) -> (bool, String) {
    let steps = steps.to_string();
    let solver = ["-s", "z3", "--unroll", "--noprogress", "--timeout", "600"];
    let files = ["--dump-vcd", "trace.vcd", "-t", &steps, "model.smt2"];
    run(folder, "yosys-smtbmc", &[&solver, mode, &files].concat())
}
