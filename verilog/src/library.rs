//! The set of distinct modules in a design.

use anyhow::{Context, Result};
use rust_hdl::prelude::Verilog;

use crate::hierarchy::Instance;
use crate::module::{Body, header};
use crate::scope::{Net, Role, Scope};
use crate::{Constants, Port, Style, tuned};

struct Module {
    comment: String,
    name: String,
    /// All that follows the name.
    text: String,
}

pub(crate) struct Library {
    top: String,
    constants: Constants,
    style: Style,
    modules: Vec<Module>,
    vendor: Vec<String>,
}

impl Library {
    pub(crate) fn new(top: &str, constants: Constants, style: Style) -> Self {
        Self {
            top: top.into(),
            constants,
            style,
            modules: Vec::new(),
            vendor: Vec::new(),
        }
    }

    pub(crate) fn add_top(&mut self, block: &Instance) -> Result<Vec<Port>> {
        let scope = Scope::of(block, self.constants)?;
        let text = self.text(block, &scope, "")?;
        self.push(block, self.top.clone(), text);
        let port = |net: Net| match net.role {
            Role::Port(direction) => Some(Port {
                name: net.name,
                width: net.width,
                direction,
            }),
            _ => None,
        };
        Ok(scope.nets.into_iter().filter_map(port).collect())
    }

    /// The modules' text, and that of the vendor's modules which they use.
    pub(crate) fn finish(self) -> (String, String) {
        let module =
            |it: &Module| format!("\n{}module {} {}endmodule\n", it.comment, it.name, it.text);
        let modules = self.modules.iter().map(module).collect();
        (modules, self.vendor.concat())
    }

    fn push(&mut self, block: &Instance, name: String, text: String) {
        let comment = block.notes.header();
        self.modules.push(Module {
            comment,
            name,
            text,
        });
    }

    fn add_vendor(&mut self, code: &str) {
        if !self.vendor.iter().any(|known| known == code) {
            self.vendor.push(code.into());
        }
    }

    /// Returns the name of the module for `block`, which is named after its first instance.
    fn add(&mut self, block: &Instance, parent: &str) -> Result<String> {
        if let Verilog::Blackbox(vendor) = &block.code {
            self.add_vendor(&vendor.code);
            return Ok(vendor.name.clone());
        }
        let stem = block.path.split('$').next().unwrap_or_default();
        let path = format!("{parent}_{stem}");
        let text =
            Scope::of(block, self.constants).and_then(|scope| self.text(block, &scope, &path));
        let text = text.with_context(|| format!("in `{stem}`"))?;
        if let Some(known) = self.modules.iter().find(|known| known.text == text) {
            return Ok(known.name.clone());
        }
        let mut name = format!("{}{path}", self.top);
        while self.modules.iter().any(|known| known.name == name) {
            name.push('_');
        }
        self.push(block, name.clone(), text);
        Ok(name)
    }

    fn text(&mut self, block: &Instance, scope: &Scope, path: &str) -> Result<String> {
        match &block.code {
            Verilog::Combinatorial(_) if self.style == Style::Tuned => {
                let constants = self.constants;
                return tuned::text(scope, constants, &mut |child| self.add(child, path));
            }
            Verilog::Custom(code) => return Ok(format!("{}{code}\n", header(scope, |_| true))),
            Verilog::Wrapper(wrapper) => {
                self.add_vendor(&wrapper.cores);
                return Ok(format!("{}{}\n", header(scope, |_| false), wrapper.code));
            }
            _ => {}
        }
        let body = Body::of(scope)?;
        let mut out = header(scope, |_| false);
        body.declare(&mut out)?;
        for (index, child) in block.children.iter().enumerate() {
            if !child.is_register() {
                body.instantiate(&mut out, &self.add(child, path)?, index)?;
            }
        }
        body.drive(&mut out)?;
        Ok(out)
    }
}
