"""Locating minibrots and the centres of spirals. docs/find.md describes both."""
from dataclasses import dataclass
from decimal import Decimal

from ._job import Job, Running
from ._library import Handle, call, check, make
from ._scene import Scene, SceneLike, Value, as_scene


@dataclass(frozen=True)
class Minibrot:
    """Its nucleus, its size beside the whole set's 1, and its turn in degrees."""
    real: Decimal
    imag: Decimal
    period: int
    size: Decimal
    angle: float
    scene: Scene


@dataclass(frozen=True)
class MisiurewiczPoint:
    """The picture round it repeats after a zoom by `repeat_zoom` and a turn in degrees."""
    real: Decimal
    imag: Decimal
    preperiod: int
    period: int
    multiplier_real: Decimal
    multiplier_imag: Decimal
    repeat_zoom: Decimal
    repeat_turn: float
    scene: Scene


def _search(scene: SceneLike, at: tuple[float, float] | None, radius: float) -> Handle:
    search = make("find", "find_new", as_scene(scene).handle)
    if at is not None:
        call("find_set_pixel", search, *at)
    call("find_set_radius", search, radius)
    return search


def _number(search: Handle, name: str) -> Decimal:
    return Decimal(call(f"find_{name}", search))


def find(scene: SceneLike, at: tuple[float, float] | None = None, *, radius: float = 0,
         depth: float = 1, job: Job | None = None) -> Minibrot:
    """The minibrot of lowest period within `radius` pixels of the pixel `at`, as (x, y).

    Its `scene` is `depth` of the way there in log zoom. Raises Error if there is none.
    """
    search = _search(scene, at, radius)
    Running(job).check("find_run", search)
    return Minibrot(_number(search, "real"), _number(search, "imag"), call("find_period", search),
                    _number(search, "size"), call("find_angle", search),
                    Scene(make("scene", "find_scene", search, depth)))


def find_misiurewicz(scene: SceneLike, at: tuple[float, float] | None = None, *, radius: float = 0,
                     zoom: Value | None = None, job: Job | None = None) -> MisiurewiczPoint:
    """The point of least preperiod plus period there, with the digits for `zoom`."""
    search = _search(scene, at, radius)
    check("find_set_misiurewicz", search, None if zoom is None else str(zoom))
    Running(job).check("find_run", search)
    return MisiurewiczPoint(
        _number(search, "real"), _number(search, "imag"), call("find_preperiod", search),
        call("find_period", search), _number(search, "multiplier_real"),
        _number(search, "multiplier_imag"), _number(search, "repeat_zoom"),
        call("find_repeat_turn", search), Scene(make("scene", "find_scene", search, 1)))
