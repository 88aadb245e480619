"""Measures the tables and the picture of docs/performance.md, and writes them there.

Run it on a quiet machine. With no PART it takes the quick ones, in under four minutes.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pyphrm import kernels
from pyphrm.bench import report
from pyphrm.bench.cases import all_workloads
from pyphrm.bench.cases.riesz import dis_flow
from pyphrm.bench.run import machine, measure

BENCH = Path(__file__).resolve().parent
PAGE = BENCH.parent / "docs" / "performance.md"


def timings() -> str:
    rows, about = [], machine(threads=1)
    for workload in all_workloads():
        print(workload.name, file=sys.stderr)
        rows.append(measure(workload, threads=1, seconds=1))
    report.plot(rows, about, PAGE.with_suffix(".png"))
    versions = ", ".join(f"{name} {version}" for name, version in about["versions"].items())
    return f"{report.table(rows, about, None)}\n\nVersions: {versions}."


def flow() -> str:
    """The median error of the vectors 32 pixels or more from the edge, over eight directions."""
    rng, size = np.random.default_rng(0), (480, 640)
    down, across = np.fft.fftfreq(size[0])[:, None], np.fft.rfftfreq(size[1])
    spectrum = np.exp(2j * np.pi * rng.random((size[0], len(across))))
    spectrum /= np.hypot(down, across) + 0.01
    gain = 110 / abs(np.fft.irfft2(spectrum, size)).max()

    def frame(x: float, y: float) -> np.ndarray:
        moved = np.fft.irfft2(spectrum * np.exp(-2j * np.pi * (x * across + y * down)), size)
        return (128.5 + gain * moved + rng.normal(0, 1, size)).astype(np.uint8)

    def errors(shift: np.ndarray) -> list[float]:
        pair = np.stack([frame(0, 0), frame(*shift)])
        fields = [kernels.riesz_flow(pair)[0]]
        fields += [list(map(dis_flow(for_cells, 1), pair))[1] for for_cells in (True, False)]
        inner = (f[len(f) // 15 : -len(f) // 15, len(f) // 15 : -len(f) // 15] for f in fields)
        return [float(np.median(np.linalg.norm(f - shift, axis=-1))) for f in inner]

    lines = [
        "| shift, px | `riesz_flow` | DIS, the same output | DIS, 64× as many vectors |",
        "|---|---|---|---|",
    ]
    angles = np.arange(8) * np.pi / 4 + 0.3
    for length in (0.05, 0.5, 2, 8):
        found = [errors(length * np.array([np.cos(angle), np.sin(angle)])) for angle in angles]
        lines.append(f"| {length} | {' | '.join(f'{e:.2g}' for e in np.mean(found, axis=0))} |")
    return "\n".join(lines)


def printed(*words: str) -> str:
    command = [sys.executable, str(BENCH / "face_process.py"), *words]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def listed(*parts: str) -> Callable[[], str]:
    return lambda: "\n".join(f"- {line}" for part in parts for line in printed(part).splitlines())


def write_section(name: str, markdown: str) -> None:
    before, start, _, end, after = re.split(
        rf"(<!-- {name} -->\n)(.*?)(<!-- end -->)", PAGE.read_text("utf-8"), flags=re.DOTALL
    )
    PAGE.write_text(f"{before}{start}\n{markdown}\n\n{end}{after}", "utf-8")


def main() -> None:
    quick = {
        "timings": timings,
        "flow": flow,
        "start": listed("start"),
        "threads": listed("threads"),
    }
    parts = quick | {"memory": listed("memory", "monitor")}
    parser = argparse.ArgumentParser("python bench/performance.py", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument(
        "--videos", nargs=2, metavar=("FACE", "NO_FACE"), help="time these two real videos"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}; --help lists them")
    chosen = {name: parts[name] for name in arguments.parts}
    if arguments.videos:
        chosen["videos"] = lambda: printed("speed", *arguments.videos)
    for name, make in (chosen or quick).items():
        markdown = make()
        print(f"\n{markdown}\n", flush=True)
        write_section(name, markdown)


if __name__ == "__main__":
    main()
