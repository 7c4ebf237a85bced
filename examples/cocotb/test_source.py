"""Follows the source of ../verilog from power-on to a lit picture, by the outputs of edp_panel.

Run as a script, it builds the bench in the folder that holds edp_panel.v and runs the test there.
"""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, Timer, with_timeout
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def crc16(samples: Iterable[int], bpc: int) -> int:
    """The CRC of one colour of a frame, from its samples in raster order."""
    crc = 0
    for sample in samples:
        crc ^= sample << 16 - bpc
        for _ in range(16):
            crc = crc << 1 ^ (0x18005 if crc & 0x8000 else 0)
    return crc


async def scoreboard(dut: Any, compared: list[int]) -> None:
    """Compares every frame that comes over the link with the ramps that main_link.v draws."""
    sent = [(4 * x, 4 * y, 128) for y in range(48) for x in range(64)]
    red, green, blue = (crc16(colour, 8) for colour in zip(*sent))
    while True:
        await RisingEdge(dut.frame_done)
        compared.append(int(dut.frame_crc.value))
        assert compared[-1] == red << 32 | green << 16 | blue, f"frame {len(compared)} is not what was sent"


@cocotb.test()
async def lights_the_panel(dut: Any) -> None:
    """Each milestone comes in its time. What the panel made of it all is in the record."""
    compared: list[int] = []
    cocotb.start_soon(scoreboard(dut, compared))
    for milestone, milliseconds in [(dut.hpd, 200), (dut.trained, 20), (dut.lit, 20)]:
        await with_timeout(RisingEdge(milestone), milliseconds, "ms")
    await Timer(100, "us")
    assert dut.lit.value == 1
    assert len(compared) >= int(dut.frames.value) > 0
    cocotb.log.info("the display has shown %d frames", int(dut.frames.value))


if __name__ == "__main__":
    out, here = Path(sys.argv[1]).resolve(), Path(__file__).resolve()
    runner = get_runner("icarus")
    runner.build(
        sources=[*here.parent.with_name("verilog").glob("*.v"), out / "edp_panel.v"],
        hdl_toplevel="bench",
        parameters={"FINISH": 0},
        build_dir=out,
        always=True,
    )
    tests, failures = get_results(runner.test(test_module=here.stem, hdl_toplevel="bench"))
    sys.exit(tests == 0 or failures > 0)
