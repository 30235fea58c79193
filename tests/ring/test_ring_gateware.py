"""The ring's gateware against the model: cycle by cycle, over long streams, and in its package."""

import subprocess

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from rcq_golden import Architecture, decode, design_decoder, load_code
from rcq_golden.hardware.kinds import plan_for
from rcq_hw import generate
from rcq_hw.ring.delay_lines import DelayLines
from rcq_sim import measure_timing, verify, write_package
from rcq_sim.benches.stimulus import Stimulus
from rcq_sim.benches.streaming import stream
from rcq_sim.deliverables.playback import play, streamed

slow = pytest.mark.slow


@pytest.mark.parametrize(
    "architecture",
    [
        Architecture(bus_width=4, cores=2, buffers=2),
        Architecture(bus_width=24, soft_output=True),
        pytest.param(Architecture(bus_width=1), marks=slow),
        pytest.param(Architecture(bus_width=8, cores=6), marks=slow),
        pytest.param(Architecture(bus_width=24, cores=3), marks=slow),
    ],
    ids=str,
)
def test_the_verilog_equals_the_model(small_ring, architecture, tmp_path):
    outcome = verify(small_ring, architecture, waveforms=tmp_path)
    assert (outcome.problem, outcome.frames >= 15) == (None, True)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 20))])
def test_the_verilog_of_any_ring_equals_the_model(random_ring, seed, tmp_path):
    rng = np.random.default_rng(seed)
    design = random_ring(rng)
    widths = [width for width in range(1, 46) if design.code.lifting % width == 0]
    architecture = Architecture(
        bus_width=int(rng.choice(widths)),
        cores=int(rng.choice([1, 1, 2, 5])),
        buffers=int(rng.choice([2, 4])),
        soft_output=bool(rng.integers(2)),
    )
    outcome = verify(design, architecture, frames=15, seed=seed, waveforms=tmp_path)
    assert (outcome.frames, outcome.problem) == (15, None)


def assert_stream_equals_model(design, frames, architecture, simulator):
    run = stream(design, frames, architecture, stalls=True, simulator=simulator)
    expected = decode(design, frames, soft_output=architecture.soft_output)
    for name, values in vars(expected).items():
        assert np.array_equal(getattr(run.decoded, name), values), name
    assert len(set(expected.iterations)) > 2 and not expected.converged.all()
    return run


def test_a_stream_decodes_as_in_the_model(small_ring, transmit):
    architecture = Architecture(cores=3, soft_output=True)
    assert_stream_equals_model(small_ring, transmit(small_ring, 4.5, 60)[1], architecture, "icarus")


@slow
@pytest.mark.parametrize("cores", [1, 3])
def test_ten_thousand_frames_under_stalls(transmit, cores):
    design = design_decoder(
        "wifi-1944-r56", schedule="ring", message_bits=3, internal_bits=6, iterations=8
    )
    _, frames = transmit(design, 3.8, 10_000)
    run = assert_stream_equals_model(design, frames, Architecture(cores=cores), "verilator")
    latencies = run.left - run.entered
    assert latencies.max() > 4 * latencies.min()  # The stalls did fill it.


def test_a_frame_takes_one_turn_more_than_its_iterations(small_ring):
    timing = measure_timing(small_ring, Architecture(cores=2))
    assert timing.cycles_per_frame == (5 + 1) * 24 / 2


@pytest.mark.parametrize(("cores", "latency"), [(1, 1300), (9, 1100)])
def test_the_pace_of_the_fast_wifi_ring(make_ring, cores, latency):
    """Nine cores take a frame in every turn, so neither buffer may ever hold them up."""
    code, values = load_code("wifi-1944-r56"), [(0, 1, 3, 6)] * 8
    design = make_ring(code, lag=8, starts=(0, 35, 23, 39), thresholds=(1, 3, 6), values=values)
    plan = plan_for(design, Architecture(cores=cores))
    frame = Stimulus(plan, np.random.default_rng(1)).frame("hopeless")
    run = streamed(play(plan, [frame] * (cores + 7)))
    assert run.left[0] - run.entered[0] < latency
    assert set(np.diff(run.left)) == {9 * 81 // cores}


def test_the_package_passes_its_own_testbench(small_ring, tmp_path):
    write_package(small_ring, tmp_path, Architecture(cores=2), name="ring")
    command = "iverilog -o ring.vvp ring_tb.v ring.v && vvp ring.vvp"
    assert "PASS" in subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)
    page = (tmp_path / "ring.md").read_text()
    assert "ring min-sum RCQ" in page and "--name ring --bus-width 4 --cores 2 " in page
    assert verify(small_ring, verilog=tmp_path / "ring.v", frames=3, waveforms=tmp_path).frames == 3


@pytest.mark.parametrize(
    "architecture", [Architecture(cores=2, soft_output=True), Architecture(bus_width=1)], ids=str
)
def test_the_verilog_passes_verilators_lint(small_ring, architecture, tmp_path):
    command = ["verilator", "--lint-only", "-Wall", generate(small_ring, tmp_path, architecture)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stderr == ""


def test_delay_lines_of_every_kind_delay_exactly():
    m, source = Module(), Signal(40)
    cycles = [0, 1, 4, 5, 9, 16, 17, 23, 40, 300]
    delays = [(source[at::10], count) for at, count in enumerate(cycles)] + [(source[:9], 500)]
    lines = DelayLines("line", least_saving=16)
    later = [lines.delayed(*each) for each in delays]
    lines.build(m)
    history = []

    async def bench(ctx):
        for value in np.random.default_rng(1).integers(2**40, size=560).tolist():
            ctx.set(source, value)
            history.append([ctx.get(value) for value, _ in delays])
            for at, (_, count) in enumerate(delays):
                if len(history) > count:
                    assert ctx.get(later[at]) == history[-1 - count][at], count
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(history) == 560
