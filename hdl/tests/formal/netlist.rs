//! A flattened netlist from yosys, as paths from one register or pin to the next.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;

use serde::Deserialize;

use crate::yosys;

/// Nothing is optimized, so that each register keeps its name and its place.
const SCRIPT: &str = "read_verilog design.v; hierarchy -check -top edp_sink; proc; \
    rename -wire t:$dff; delete t:$meminit*; flatten; delete t:$scopeinfo; opt_clean -purge; check -assert; \
    write_json netlist.json";

#[derive(Deserialize)]
struct File {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    ports: BTreeMap<String, Port>,
    cells: BTreeMap<String, Cell>,
}

#[derive(Deserialize)]
struct Port {
    direction: String,
    bits: Vec<Bit>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    parameters: BTreeMap<String, String>,
    port_directions: BTreeMap<String, String>,
    connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize, PartialEq, Eq, Hash)]
#[serde(untagged)]
enum Bit {
    Net(u32),
    Constant(String),
}

impl Cell {
    fn bits(&self, direction: &'static str) -> impl Iterator<Item = &Bit> {
        let wanted = move |port: &str| port != "CLK" && self.port_directions[port] == direction;
        let ports = self.connections.iter();
        ports
            .filter(move |(port, _)| wanted(port))
            .flat_map(|(_, bits)| bits)
    }

    fn memory(&self) -> &str {
        self.parameters["MEMID"].trim_start_matches('\\')
    }
}

/// Where paths end: a register, a memory or an output pin.
pub(crate) struct End {
    /// Its path in the hierarchy, joined with dots.
    pub name: String,
    /// The pin whose rising edge clocks it; `None` for an output.
    pub clock: Option<String>,
    /// The registers, memories and input pins that reach it through logic alone.
    pub sources: BTreeSet<String>,
    /// Only wires lie between them and it.
    pub direct: bool,
}

#[derive(Clone, Copy)]
enum Driver<'a> {
    Start(&'a str),
    Logic(&'a str),
}

/// Every end in the module `edp_sink`.
///
/// # Errors
/// If anything holds state other than on the rising edge of an input pin.
pub(crate) fn ends(verilog: &str) -> Result<Vec<End>, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("design.v"), verilog).unwrap();
    yosys(folder.path(), SCRIPT);
    let json = fs::read(folder.path().join("netlist.json")).unwrap();
    let file: File = serde_json::from_slice(&json).unwrap();
    let module = &file.modules["edp_sink"];

    let mut drivers = HashMap::new();
    for (name, port) in &module.ports {
        if port.direction == "input" {
            drivers.extend(port.bits.iter().map(|bit| (bit, Driver::Start(name))));
        }
    }
    let (mut clocked, mut written) = (Vec::new(), BTreeSet::new());
    for (name, cell) in &module.cells {
        let mut driver = Driver::Logic(name);
        if cell.kind == "$dff" {
            let name = name.trim_end_matches("$dff");
            driver = Driver::Start(name);
            clocked.push((name, cell));
        } else if cell.kind.starts_with("$memwr") {
            clocked.push((cell.memory(), cell));
            written.insert(cell.memory());
        } else if cell.connections.contains_key("Q") || !cell.kind.starts_with('$') {
            return Err(format!("{name} is a {}", cell.kind));
        }
        drivers.extend(cell.bits("output").map(|bit| (bit, driver)));
    }

    let end = |name: &str, clock, bits: Vec<&Bit>| {
        let (mut sources, mut passed) = (BTreeSet::new(), BTreeSet::new());
        let mut open = bits;
        // Every output of a cell counts as depending on all of its inputs.
        while let Some(bit) = open.pop() {
            match drivers.get(bit) {
                Some(&Driver::Start(source)) => _ = sources.insert(source),
                Some(&Driver::Logic(cell)) if passed.insert(cell) => {
                    let cell = &module.cells[cell];
                    // A memory that nothing writes is only logic.
                    if cell.kind.starts_with("$memrd") && written.contains(cell.memory()) {
                        sources.insert(cell.memory());
                    }
                    open.extend(cell.bits("input"));
                }
                _ => {}
            }
        }
        End {
            name: name.to_owned(),
            clock,
            sources: sources.into_iter().map(str::to_owned).collect(),
            direct: passed.is_empty(),
        }
    };

    let mut ends = Vec::new();
    for (name, cell) in clocked {
        let rising = cell.parameters["CLK_POLARITY"].ends_with('1');
        match drivers.get(&cell.connections["CLK"][0]) {
            Some(&Driver::Start(pin)) if rising && module.ports.contains_key(pin) => {
                ends.push(end(name, Some(pin.into()), cell.bits("input").collect()));
            }
            _ => return Err(format!("{name} is not clocked by a pin's rising edge")),
        }
    }
    for (name, port) in &module.ports {
        if port.direction != "input" {
            ends.push(end(name, None, port.bits.iter().collect()));
        }
    }
    Ok(ends)
}
