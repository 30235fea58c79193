"""A cocotb bench that plays a host on the board's UART pins.

It follows script.json and writes what each step saw to seen.json; the test judges that.
"""

import json
import logging
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer, with_timeout
from cocotbext.uart import UartSink, UartSource


@cocotb.test()
async def host(dut) -> None:
    script = json.loads(Path("script.json").read_text())
    Clock(dut.clk25_0__io, script["clock_ns"], "ns", impl="gpi").start()
    # The host's clock is 2% off, as a real one may be.
    source = UartSource(dut.uart_0__rx__io, baud=script["baud"] * 1.02)
    await Timer(1, "us")
    sink = UartSink(dut.uart_0__tx__io, baud=script["baud"] * 0.98)
    for end in (source, sink):
        end.log.setLevel(logging.WARNING)

    async def receive(count: int) -> None:
        while sink.count() < count:
            await Timer(1, "us")

    seen = []
    for step in script["steps"]:
        dut.pll.LOCK.value = int(step.get("locked", True))
        await Timer(1, "us")
        if step.get("break"):
            dut.uart_0__rx__io.value = 0
            await Timer(round(12e9 / script["baud"]), "ns")
            dut.uart_0__rx__io.value = 1
        if step.get("send"):
            await source.write(step["send"])
            await source.wait()
        await with_timeout(receive(step.get("expect", 0)), 5, "ms")
        if step.get("pause"):
            await Timer(2 * script["pause_ns"], "ns")
        seen.append(
            {
                "reply": list(sink.read_nowait()),
                "leds": [int(getattr(dut, f"led_{number}__io").value) for number in range(5)],
                "gpio0": int(dut.esp32_0__gpio0__io.value),
            }
        )
    Path("seen.json").write_text(json.dumps(seen))
