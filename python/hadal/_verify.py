"""Holding a picture to MPFR, or proving it. docs/accuracy.md defines the figures."""
from dataclasses import dataclass
from typing import Literal

from ._arrays import figures
from ._job import Job, Running
from ._library import PathName, call, check, make
from ._scene import Scene, SceneLike, as_scene

_ALL_PIXELS = 2**64 - 1


@dataclass(frozen=True)
class Verification:
    """Displacements are in pixels. `findings` has every figure of hadal_finding, by name."""
    checked: int
    wrong: int
    unresolved: int
    worst_displacement: float
    tolerance: float
    findings: dict[str, float]


@dataclass(frozen=True)
class Proof:
    """The four verdicts add up to `pixels`."""
    pixels: int
    proved: int
    unresolved: int
    wrong: int
    undecided: int
    findings: dict[str, float]


def _findings(scene: Scene, settings: dict[str, object], files: dict[str, PathName | None],
              job: Job | None) -> dict[str, float]:
    work = make("verify", "verify_new", scene.handle)
    for name, value in settings.items():
        if value is not None:
            call(f"verify_set_{name}", work, value)
    for name, path in files.items():
        if path is not None:
            check(f"verify_set_{name}", work, path)
    Running(job).check("verify_run", work)
    return figures("verify_finding", "finding", work)


def verify(scene: SceneLike, size: tuple[int, int] | None = None, *,
           pixels: int | Literal["all"] | None = None, seconds: float | None = None, seed: int = 0,
           against: PathName | None = None, report: PathName | None = None,
           job: Job | None = None) -> Verification:
    """Checks a sample of a render, or of the stored data `against`, until both `pixels` and
    `seconds` are reached. Wrong pixels are a finding, and raise nothing."""
    if seconds is None and pixels is not None:
        seconds = 0
    settings: dict[str, object] = {"pixels": _ALL_PIXELS if pixels == "all" else pixels,
                                   "seconds": seconds, "seed": seed}
    found = _findings(as_scene(scene).replace(size=size), settings,
                      {"data": against, "report": report}, job)
    return Verification(int(found["checked"]), int(found["wrong"]), int(found["unresolved"]),
                        found["worst_displacement"], found["tolerance"], found)


def prove(scene: SceneLike, size: tuple[int, int] | None = None, *, seconds: float | None = None,
          against: PathName | None = None, report: PathName | None = None,
          job: Job | None = None) -> Proof:
    """Gives every pixel a verdict in ball arithmetic. `seconds` bounds the second tries."""
    found = _findings(as_scene(scene).replace(size=size), {"prove": True, "seconds": seconds},
                      {"data": against, "report": report}, job)
    return Proof(int(found["pixels"]), int(found["proved"]), int(found["unresolved"]),
                 int(found["wrong"]), int(found["undecided"]), found)
