import os
import platform
import re

import av
import pytest
from builds import ROOT, CKernels, build, launcher, run, tool
from recordings import recording

import pyphrm

pytestmark = pytest.mark.skipif(platform.system() != "Linux", reason="uses Linux's build tools")


@pytest.mark.parametrize("kernel", pyphrm.reference.__all__)
@pytest.mark.parametrize("name", ["address", "cross"])
def test_kernels_match_the_reference_under_sanitizers_and_on_the_other_architecture(name, kernel):
    outcome = pyphrm.check(kernel, getattr(CKernels(name), kernel))
    assert outcome, str(outcome)


def test_the_monitor_reads_every_format_in_16_mb_and_never_allocates_again():
    folder = build("gcc")
    assert 1 << 20 < int(run(folder / "monitor_test", folder / "face.bin", *range(7))) < 16e6


@pytest.mark.parametrize(
    ("name", "formats"), [("address", (3, 5, 6)), ("thread", (0, 4)), ("cross", (4,))]
)
def test_the_monitor_is_clean_under_sanitizers_and_on_the_other_architecture(name, formats):
    folder = build(name)
    assert run(*launcher(name), folder / "monitor_test", folder / "face.bin", *formats) == b"0\n"


def test_random_calls_and_weights_are_clean_under_sanitizers(tmp_path):
    options = "-seed=1 -runs=1500 -len_control=0 -max_len=512 -timeout=60"
    run(build("address") / "fuzz", *options.split(), ".", cwd=tmp_path)
    assert len(list(tmp_path.iterdir())) > 50  # the inputs that reached new code


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run(tool("cmake"), "--install", build("gcc"), "--prefix", folder, "--strip")
    return folder


def test_the_library_is_under_1_mb_and_exports_what_the_header_and_the_pxd_declare(prefix):
    (library,) = prefix.glob("lib*/libpyphrm.so")
    assert library.stat().st_size < 1e6
    exported = set(re.findall(r" T (\w+)", run(tool("nm"), "-D", library, text=True)))
    for name in ("pyphrm.h", "libpyphrm.pxd"):
        assert exported == set(
            re.findall(r"(pyphrm_\w+)\(", (ROOT / "csrc/include" / name).read_text())
        )
    assert f'"{pyphrm.__version__}"' in (prefix / "include/pyphrm.h").read_text()


def test_pkg_config_finds_the_installed_library(prefix, tmp_path):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(*prefix.glob("lib*/pkgconfig"))}
    flags = run(tool("pkg-config"), "--cflags", "--libs", "pyphrm", env=environment, text=True)
    run(
        tool("gcc"),
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
        ROOT / "examples/c/monitor.c",
        *flags.split(),
        "-o",
        tmp_path / "monitor",
    )
    assert (tmp_path / "monitor").exists()


def test_the_c_example_gives_pythons_readings_on_a_real_video(prefix, tmp_path):
    run(tool("cmake"), "-S", ROOT / "examples/c", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run(tool("cmake"), "--build", tmp_path)
    video, box = recording("face/still.mp4"), (60, 60, 340, 430)
    with av.open(video) as container:
        fps = float(container.streams.video[0].average_rate)
        raw = b"".join(frame.to_ndarray().tobytes() for frame in container.decode(video=0))
    lines = run(tmp_path / "monitor", build("gcc") / "face.bin", 528, 592, fps, *box, input=raw)
    windows = pyphrm.heart_rate(video, box=box, every_frame=True).windows
    assert lines.decode().splitlines() == [f"{w.start_s:.0f} s: {w.bpm:.2f} bpm" for w in windows]


def x86_objects(pattern):
    native = platform.machine() == "x86_64"
    objects = sorted((build("gcc" if native else "cross") / "pyphrm/CMakeFiles").glob(pattern))
    assert objects
    return "" if native else "x86_64-linux-gnu-", objects


def test_code_outside_the_wider_instruction_sets_holds_nothing_above_the_baseline():
    for target in ("kernels_baseline", "pyphrm"):
        tools, objects = x86_objects(f"{target}.dir/**/*.o")
        listing = run(tool(f"{tools}objdump"), "-d", "--no-show-raw-insn", *objects, text=True)
        used = set(re.findall(r"^ +\w+:\t(\w+)", listing, re.MULTILINE))
        newer = (
            r"v\w+|pshufb|palignr|pabs.|pmov[sz]x\w+|p?blend\w+|round[ps][sd]|pmulld|hadd\w+|"
            r"pm(in|ax)(s[bd]|u[wd])|movs[hl]dup|movddup|insertps|pinsr[bdq]|pextr[bdq]|"
            r"popcnt|lzcnt|andn|s[ah][lr]x"
        )
        assert "mulps" in used or "mulss" in used
        assert [name for name in used if re.fullmatch(newer, name)] == []


@pytest.mark.parametrize("isa", ["baseline", "v3", "v4"])
def test_an_instruction_sets_code_defines_nothing_outside_its_namespace(isa):
    tools, objects = x86_objects(f"kernels_{isa}.dir/**/*.o")
    listing = run(
        tool(f"{tools}nm"), "--demangle", "--defined-only", "--extern-only", *objects, text=True
    )
    names = re.findall(r"^\w+ \w (.+)", listing, re.MULTILINE)
    assert names
    assert [n for n in names if f"pyphrm::{isa}::" not in n and "personality" not in n] == []
