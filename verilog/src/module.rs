//! The text of a module.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use anyhow::{Context, Result, bail};
use rust_hdl::prelude::Verilog;

use crate::PortDirection;
use crate::lower::Lowering;
use crate::scope::{Net, Role, Scope};
use crate::statement::{self, Statement};

/// Registers with this prefix take a signal from another clock, and are marked for the tools.
const SYNCHRONIZER_PREFIX: &str = "async_";

fn declaration(net: &Net, procedural: bool) -> String {
    let kind = if procedural { "reg " } else { "wire" };
    match net.width {
        1 => format!("{kind} {}", net.name),
        width => format!("{kind} [{}:0] {}", width - 1, net.name),
    }
}

pub(crate) fn header(scope: &Scope, procedural: impl Fn(&Net) -> bool) -> String {
    let port = |net: &Net| {
        let (direction, procedural) = match net.role {
            Role::Port(PortDirection::Input) => ("input ", false),
            Role::Port(PortDirection::Inout) => ("inout ", false),
            Role::Port(PortDirection::Output) => ("output", procedural(net)),
            _ => return None,
        };
        Some(format!(
            "{}    {direction} {}",
            net.comment,
            declaration(net, procedural)
        ))
    };
    let ports: Vec<String> = scope.nets.iter().filter_map(port).collect();
    format!("(\n{}\n);\n", ports.join(",\n"))
}

/// A block's statements, sorted by what they drive.
pub(crate) struct Body<'a> {
    scope: &'a Scope<'a>,
    /// The statements of each combinational vector.
    pub processes: BTreeMap<&'a str, Vec<Statement>>,
    /// The statements of each clock's registers.
    pub clocked: BTreeMap<String, Vec<Statement>>,
}

impl<'a> Body<'a> {
    pub(crate) fn of(scope: &'a Scope<'a>) -> Result<Self> {
        let Verilog::Combinatorial(code) = &scope.block.code else {
            bail!("the block has no HDL");
        };
        let mut lowering = Lowering::new(scope);
        let mut statements = lowering.block(code)?;
        let clocks = &lowering.clocks;
        let mut registers = BTreeMap::new();
        let mut processes = BTreeMap::new();
        for Net { name, role, .. } in &scope.nets {
            match role {
                Role::Register(input) => {
                    let clock = clocks
                        .get(input)
                        .with_context(|| format!("`{name}` has no clock"))?;
                    registers.insert(name.as_str(), clock.as_str());
                }
                Role::Port(PortDirection::Input | PortDirection::Inout) => {}
                Role::Child(_, port) if port.direction == PortDirection::Output => {}
                _ => {
                    let own = statement::only(&statements, &|target| target == name);
                    if own.is_empty() {
                        bail!("nothing drives `{name}`");
                    }
                    processes.insert(name.as_str(), own);
                }
            }
        }
        statement::check_order(&statements, &|name| registers.contains_key(name))?;
        // A register keeps its value by itself, so the first `d = q` of each goes.
        let mut held = BTreeSet::new();
        statements.retain(|statement| match statement {
            Statement::Assign {
                name,
                target,
                value,
            } => !(target == value && held.insert(name.clone())),
            _ => true,
        });
        let mut clocked = BTreeMap::new();
        for clock in registers.values() {
            clocked.entry(clock.to_string()).or_insert_with(|| {
                statement::only(&statements, &|name| registers.get(name) == Some(clock))
            });
        }
        Ok(Self {
            scope,
            processes,
            clocked,
        })
    }

    /// The value of a vector that needs no process: its last assignment is whole and certain.
    fn continuous(&self, net: &Net) -> Option<String> {
        let last = self.processes.get(net.name.as_str())?.last()?;
        last.whole_value().map(ToString::to_string)
    }

    pub(crate) fn is_procedural(&self, net: &Net) -> bool {
        self.processes.contains_key(net.name.as_str()) && self.continuous(net).is_none()
    }

    pub(crate) fn declare(&self, out: &mut String) -> Result<()> {
        for net in &self.scope.nets {
            match net.role {
                Role::Port(_) => {}
                Role::Child(..) if self.continuous(net).is_some() => {}
                Role::Register(_) => {
                    let mark = match net.name.starts_with(SYNCHRONIZER_PREFIX) {
                        true => "(* ASYNC_REG = \"TRUE\" *) ",
                        false => "",
                    };
                    // In SystemVerilog, a value in the declaration wakes no `always @(*)` at time 0.
                    writeln!(
                        out,
                        "{}    {mark}{}; initial {} = {}'d0;",
                        net.comment,
                        declaration(net, true),
                        net.name,
                        net.width
                    )?;
                }
                _ => writeln!(
                    out,
                    "{}    {};",
                    net.comment,
                    declaration(net, self.is_procedural(net))
                )?,
            }
        }
        Ok(())
    }

    pub(crate) fn instantiate(&self, out: &mut String, module: &str, index: usize) -> Result<()> {
        let connection = |net: &Net| match &net.role {
            Role::Child(child, port) if *child == index => {
                let value = self.continuous(net).unwrap_or_else(|| net.name.clone());
                Some(format!("        .{}({value})", port.name))
            }
            _ => None,
        };
        let connections: Vec<String> = self.scope.nets.iter().filter_map(connection).collect();
        let name = &self.scope.instances[index];
        let block = self.scope.block;
        let comment = block.comment(&block.children[index].path);
        Ok(writeln!(
            out,
            "\n{comment}    {module} {name} (\n{}\n    );",
            connections.join(",\n")
        )?)
    }

    pub(crate) fn drive(&self, out: &mut String) -> Result<()> {
        out.push('\n');
        for net in &self.scope.nets {
            if let (Some(value), false) =
                (self.continuous(net), matches!(net.role, Role::Child(..)))
            {
                writeln!(out, "    assign {} = {value};", net.name)?;
            }
        }
        let processes = self.scope.nets.iter().filter(|net| self.is_procedural(net));
        let processes = processes.map(|net| ("*".into(), &self.processes[net.name.as_str()], "="));
        let clocked = self
            .clocked
            .iter()
            .map(|(clock, body)| (format!("posedge {clock}"), body, "<="));
        for (trigger, body, operator) in processes.chain(clocked) {
            writeln!(out, "\n    always @({trigger}) begin")?;
            statement::write(out, body, 2, &|_| operator)?;
            writeln!(out, "    end")?;
        }
        Ok(())
    }
}
