"""Builds the static folder with pyphrm's browser module and its two pages."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

WEB = Path(__file__).resolve().parent
BUILD = WEB.parent / "build"
TOOLS = {"emcmake": "emscripten", "tsc": "node-typescript", "cmake": "cmake", "make": "make"}
"""Each program that the build needs, and its Debian package."""
PUBLIC_MODULES = ("pyphrm", "types")


def missing_packages() -> list[str]:
    return [package for program, package in TOOLS.items() if not shutil.which(program)]


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}\n{command[0]} failed.")


def compile_engine(*, scalar: bool = False) -> Path:
    """Compiles what has changed, and gives the WebAssembly file."""
    work = BUILD / ("wasm-scalar" if scalar else "wasm")
    options = ["-DCMAKE_BUILD_TYPE=Release", f"-DPYPHRM_SCALAR={'ON' if scalar else 'OFF'}"]
    _run("emcmake", "cmake", "-S", WEB, "-B", work, *options)
    _run("cmake", "--build", work, "--parallel", str(os.cpu_count() or 1))
    return work / "pyphrm.wasm"


def build(folder: Path) -> None:
    import bench_data

    from pyphrm.export.weights import face_weights

    _run("tsc", "--project", WEB, "--outDir", folder)
    for source in (WEB / "src").rglob("*.ts"):
        if source.stem not in PUBLIC_MODULES:
            (folder / source.relative_to(WEB / "src")).with_suffix(".d.ts").unlink(missing_ok=True)
    for page in (WEB / "pages").iterdir():
        shutil.copy(page, folder)
    shutil.copy(WEB.parent / "LICENSE", folder / "module")
    shutil.copyfile(compile_engine(), folder / "module/pyphrm.wasm")
    (folder / "module/face.bin").write_bytes(face_weights())
    bench_data.write(folder / "bench")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=BUILD / "web", help="default: build/web"
    )
    folder = parser.parse_args().folder
    if missing := missing_packages():
        sys.exit(f"The build lacks tools. On Debian: sudo apt-get install {' '.join(missing)}")
    if folder.exists() and not folder.is_dir():
        sys.exit(f"{folder} is a file; name a folder.")
    if any(folder.glob("*")) and not (folder / "module/pyphrm.js").exists():
        sys.exit(f"{folder} holds other files, which could be overwritten; name a new folder.")
    build(folder)
    print(f"Built. To try it: python -m http.server --bind 127.0.0.1 --directory {folder}")


if __name__ == "__main__":
    main()
