"""Translates synthesizable VHDL into Verilog with GHDL, and fixes what GHDL 2.0 gets wrong in it.

    python3 translate.py TOP FILE.vhd... > TOP.v

That release prints wide constants as strings, and drops `when others` from every `case`. Its netlist
in VHDL has the same nets and keeps those defaults, so they are taken from there.
"""

import re
import subprocess
import sys

Defaults = dict[str, str]


def synthesize(language: str, top: str, files: list[str]) -> str:
    command = ["ghdl", "--synth", "--std=08", f"--out={language}", *files, "-e", top]
    done = subprocess.run(command, stdout=subprocess.PIPE, encoding="latin-1", check=False)
    if done.returncode != 0:
        sys.exit(f"error: GHDL cannot synthesize {top}")
    return done.stdout


def defaults_of(netlist: str) -> Defaults:
    """The value for `others` of each net that a selection drives. No two nets share a name."""
    selection = r"with \S+ select (\S+) <=[^;]*?^ *([^\n]+) when others;"
    return dict(re.findall(selection, netlist, re.MULTILINE))


def in_verilog(value: str, module: str) -> str | None:
    """A constant or a net of the VHDL netlist, as `module` would write it."""
    if bits := re.fullmatch(r"""["']([01XZ]+)["']""", value):
        return f"{len(bits[1])}'b{bits[1]}"
    if fill := re.fullmatch(r"\((\d+) downto 0 => '([01XZ])'\)", value):
        return f"{{{int(fill[1]) + 1}{{1'b{fill[2]}}}}}"
    # The top's ports are read through wrappers.
    for net in (value, value.removeprefix("wrap_")):
        if re.search(rf"\b(wire|reg|input|output|localparam) +(\[\d+:0\] +)?{re.escape(net)}\b", module):
            return net
    return None


def with_defaults(module: str, defaults: Defaults) -> str:
    def complete(case: re.Match[str]) -> str:
        head, target, arms = case[1], case[2], case[0]
        if "default:" in arms:
            return arms
        value = in_verilog(defaults[target], module) if target in defaults else None
        if value is None:
            sys.exit(f"error: GHDL dropped the `when others` of {target}, which cannot be restored")
        return arms.replace(head, f"{head}      default: {target} <= {value};\n", 1)

    return re.sub(r"(?s)(\bcase \([^\n]*\n)\s*\S+: (\S+) <=.*?endcase", complete, module)


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    top, files = sys.argv[1], sys.argv[2:]
    verilog = synthesize("verilog", top, files)
    defaults = defaults_of(synthesize("vhdl", top, files))
    verilog = re.sub(r'"([01XZ]+)"', lambda bits: f"{len(bits[1])}'b{bits[1]}", verilog)
    modules = [with_defaults(module, defaults) for module in re.split(r"(?m)^(?=module )", verilog)]
    if any(case.count("default:") != 1 for case in re.findall(r"(?s)\bcase \(.*?endcase", "".join(modules))):
        sys.exit("error: GHDL printed a `case` in an unknown form, which may lack its `when others`")
    sys.stdout.buffer.write("".join(modules).encode("latin-1"))


if __name__ == "__main__":
    main()
