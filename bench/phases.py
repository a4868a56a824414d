#!/usr/bin/env python3
"""Times whole renders at 1280x720, by phase and instruction set, in milliseconds.

Usage: bench/phases.py HADAL SCENE...
"""
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Optional

ISAS = ("scalar", "avx2", "avx512", "neon")
PHASES = ("orbit", "tables", "limit", "tiles", "output")
TRIES = 3


def render(hadal: str, scene: str, isa: str, output: Path) -> Optional[dict[str, float]]:
    """The seconds of each phase and of the whole process; None if the CPU lacks `isa`."""
    output.unlink(missing_ok=True)
    start = time.perf_counter()
    done = subprocess.run([hadal, "render", scene, "--size", "1280x720", "--samples", "1",
                           "--isa", isa, "-o", str(output), "--json", "--quiet"],
                          capture_output=True, text=True)
    process = time.perf_counter() - start
    if done.returncode == 2 and isa in done.stderr:
        return None
    if done.returncode:
        sys.exit(done.stderr)
    return {**json.loads(done.stdout)["seconds"], "process": process}


def best(hadal: str, scene: str, isa: str, output: Path) -> Optional[dict[str, float]]:
    runs = [render(hadal, scene, isa, output) for _ in range(TRIES)]
    return min(filter(None, runs), key=lambda run: run["process"], default=None)


def main(hadal: str, *scenes: str) -> None:
    print(f"{'scene':22} {'isa':7}", *(f"{name:>8}" for name in (*PHASES, "to .npy", "to .png")))
    with tempfile.TemporaryDirectory(prefix="hadal-bench-") as folder:
        for isa in ISAS:
            for scene in scenes:
                raw = best(hadal, scene, isa, Path(folder, "raw.npy"))
                picture = best(hadal, scene, isa, Path(folder, "picture.png"))
                if not raw or not picture:
                    break
                seconds = [*(raw[phase] for phase in PHASES), raw["process"], picture["process"]]
                print(f"{Path(scene).stem:22} {isa:7}",
                      *(f"{1000 * part:8.1f}" for part in seconds), flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
