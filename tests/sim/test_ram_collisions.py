"""A block RAM may return anything from a word that is being written. No result may depend on it.

`Ram` promises that to synthesis. Every simulator returns the old word, and so would hide a breach.
"""

import re
from pathlib import Path

import pytest
from amaranth import Module, Mux, Print, Signal, Value
from amaranth.sim import Simulator

from rcq_boards.gateware import tester as board_tester
from rcq_boards.protocol import TALLY_BYTES
from rcq_golden import Architecture, decode, design_decoder, load_design
from rcq_golden.base.progress import quiet
from rcq_golden.hardware import tester as model_tester
from rcq_golden.hardware.kinds import plan_for
from rcq_golden.hardware.xoroshiro import STATE_BITS
from rcq_golden.measurement.error_rate import Counts, judged
from rcq_hw import Decoder
from rcq_hw.primitives.memories import Ram
from rcq_hw.primitives.pipeline import register
from rcq_hw.programmable import datapath
from rcq_sim.benches.core_bench import CoreBench
from rcq_sim.benches.probes import signals_of
from rcq_sim.simulators import amaranth_driver

slow = pytest.mark.slow


@pytest.fixture
def garble(monkeypatch, capsys):
    """Makes each `Ram` built from then on return garbage on a collision.

    Returns a function that names the RAMs, and those of them that have had a collision.
    """
    built, init, write, read = set(), Ram.__init__, Ram.write, Ram.read

    def new_init(self, m, name, shape, depth, **options):
        init(self, m, name, shape, depth, **options)
        built.add(name)
        self.name, self.writing = name, Signal()
        self.read_at, self.written_at = (Signal(range(max(depth, 2))) for _ in range(2))

    def new_write(self, address, value, enable):
        write(self, address, value, enable)
        self._m.d.comb += [self.written_at.eq(address), self.writing.eq(enable)]

    def new_read(self, address, name, enable=1):
        m, stored = self._m, Value.cast(read(self, address, name, enable))
        collided, noise = Signal(reset_less=True), Signal(32, init=1, reset_less=True)
        collides = self.writing & (self.read_at == self.written_at)
        m.d.comb += self.read_at.eq(address)
        with m.If(enable):  # Like a good word, garbage stays until the next read.
            m.d.sync += collided.eq(collides)
            with m.If(collides):
                m.d.sync += [noise.eq(noise * 69069 + 1), Print(f"collision in {self.name}")]
        word = Signal(self._shape)
        garbage = noise[8:].replicate(len(stored) // 24 + 1)
        m.d.comb += word.eq(Mux(collided, garbage, stored))
        return word

    def start():
        for name, method in (("__init__", new_init), ("write", new_write), ("read", new_read)):
            monkeypatch.setattr(Ram, name, method)
        return lambda: (built, set(re.findall(r"collision in (\w+)", capsys.readouterr().out)))

    return start


def mismatches(design, architecture, folder, frames=None):
    decoder = Decoder(design, architecture)
    trace = CoreBench(plan_for(design, architecture), frames=frames, seed=1).trace
    return amaranth_driver.play(decoder, signals_of(decoder), trace, folder / "bad.vcd", "", quiet)


CORES = {
    # The code, the design's options, the architecture, and a RAM that makes the case what it is.
    "layered": ("odd_code", {}, {"frames_in_flight": 1}, "sum_ram"),
    "flooding": ("odd_code", {"schedule": "flooding"}, {}, "sum_ram"),
    "folded lanes": ("small_code", {}, {"lanes": 3, "frames_in_flight": 1}, "posterior_ram"),
    "several frames": ("small_code", {}, {"lanes": 4, "frames_in_flight": 3}, "posterior_ram"),
    "a set of codes": ("small_set", None, {"frames_in_flight": 2}, "sum_ram"),
    "a long delay": ("small_code", {"check": "bp"}, {"frames_in_flight": 1}, "carried_ram"),
    "soft output": ("odd_code", {}, {"soft_output": True, "frames_in_flight": 2}, "decision_ram"),
}


@pytest.mark.parametrize(
    "core", [name if name == "layered" else pytest.param(name, marks=slow) for name in CORES]
)
def test_garbage_changes_no_result(core, garble, request, tmp_path):
    source, options, shape, ram = CORES[core]
    design = request.getfixturevalue(source)
    if options is not None:
        design = design_decoder(design, tables="all", iterations=3, ebn0_db=3, **options)
    rams = garble()
    assert mismatches(design, Architecture(**shape), tmp_path) == []
    built, collided = rams()
    assert ram in built and {"channel_ram", "checked_ram", "decision_ram"} <= collided
    assert {"posterior_ram", "sum_ram"} & collided


@slow
@pytest.mark.parametrize("bus_width", [2, 24])
def test_garbage_changes_no_result_of_a_ring(bus_width, garble, tmp_path):
    design = load_design(Path(__file__).parents[1] / "released/ring_version_4.json")
    rams = garble()
    assert mismatches(design, Architecture(bus_width=bus_width, cores=2, buffers=2), tmp_path) == []
    built, collided = rams()
    assert {"answer_ram", "line_0_ram"} <= built and {"input0_ram", "output_ram"} <= collided


def test_only_garbage_shows_a_core_that_counts_on_the_old_word(
    odd_design, garble, monkeypatch, tmp_path
):
    def tight_delay(m, value, cycles, name):
        ram, place = Ram(m, f"{name}_ram", value.shape(), cycles - 2), Signal(range(cycles - 2))
        m.d.sync += place.eq(Mux(place == cycles - 3, 0, place + 1))
        ram.write(place, value, 1)
        return register(m, ram.read(place, f"{name}_word"), name)

    monkeypatch.setattr(datapath, "delay", tight_delay)
    assert not mismatches(odd_design, Architecture(), tmp_path, frames=1)
    garble()
    assert mismatches(odd_design, Architecture(), tmp_path, frames=1)


@slow
def test_garbage_changes_no_count_of_the_tester(odd_design, garble):
    architecture, frames, ebn0_db = Architecture(bus_width=1, buffers=2), range(24), 1.0
    rams = garble()
    m = Module()
    m.submodules.core = core = Decoder(odd_design, architecture)
    m.submodules.tester = tester = board_tester.Tester(plan_for(odd_design, architecture))
    m.d.comb += [core.m_axis_tready.eq(1), tester.to_core.tready.eq(core.s_axis_tready)]
    for name in ("tvalid", "tdata", "tlast", "tuser"):
        m.d.comb += getattr(core, f"s_axis_{name}").eq(getattr(tester.to_core, name))
        m.d.comb += getattr(tester.from_core, name).eq(getattr(core, f"m_axis_{name}"))

    entries = zip(*model_tester.alias_table(odd_design, ebn0_db), strict=True)
    (state,) = model_tester.generator_states(odd_design.code, 1, ebn0_db, 7, 0)
    settings = b"".join((limit << 8 | alias).to_bytes(5, "little") for limit, alias in entries)
    settings += len(frames).to_bytes(4, "little") + state.to_bytes(STATE_BITS // 8, "little")
    tally = {}

    async def bench(context):
        context.set(tester.setting_valid, 1)
        for byte in settings:
            context.set(tester.setting, byte)
            await context.tick()
        context.set(tester.setting_valid, 0)
        await context.tick().repeat(10)
        context.set(tester.testing, 1)
        for _ in range(10_000):
            if (await context.tick().sample(tester.tested))[-1]:
                break
        counters = context.get(tester.tally)
        for name, size in TALLY_BYTES.items():
            counters, tally[name] = divmod(counters, 256**size)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    sent, inputs = model_tester.tester_frames(odd_design, 1, ebn0_db, 7, frames)
    counts, _ = judged(odd_design.code, sent, decode(odd_design, inputs))
    assert Counts(*(tally[name] for name in Counts._fields)) == counts
    assert 0 < counts.frame_errors < len(frames)
    assert "sent_ram" in rams()[1]
