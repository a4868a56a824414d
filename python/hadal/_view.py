"""A scene prepared once, for iterating any points in it."""
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Colour, Result, figures, with_count
from ._job import Job, Running
from ._library import check, make
from ._scene import SceneLike, as_scene


class View:
    """Holds the reference orbit and its tables. Any number of threads may use one at once."""

    def __init__(self, scene: SceneLike, size: tuple[int, int] | None = None, *,
                 iterations: int | str | None = None, job: Job | None = None) -> None:
        self.scene = as_scene(scene).replace(size=size, iterations=iterations)
        self._job = job
        running = Running(job)
        self._handle = running.wait_for(
            lambda: make("view", "view_new", self.scene.handle, running.handle))
        self.facts = figures("view_fact", "fact", self._handle)

    def points(self, x: ArrayLike, y: ArrayLike, *, channels: Iterable[str] = (),
               colour: Colour = False) -> Result:
        """`x` and `y` are in pixels, with (0, 0) the centre of the top left one, and broadcast."""
        xs, ys = (np.asarray(part, np.float64, order="C") for part in np.broadcast_arrays(x, y))
        result = Result(self.scene, xs.shape, with_count(channels), colour)
        arrays = result.bind()
        arrays.borrowed = result, xs, ys
        Running(self._job).check("view_iterate", self._handle, xs.ctypes.data, ys.ctypes.data,
                                 xs.size, arrays)
        return result

    def rectangle(self, x: int, y: int, width: int, height: int, *, channels: Iterable[str] = (),
                  colour: Colour = False) -> Result:
        """The pixels of which (x, y) is the top left one."""
        result = Result(self.scene, (height, width), with_count(channels), colour)
        Running(self._job).check("view_iterate_rectangle", self._handle, x, y, width, height,
                                 result.bind())
        return result

    def orbit(self) -> NDArray[np.complex128]:
        """The reference orbit from Z_0 on. Iterates below the range of doubles come out as 0."""
        return self._orbit(None)

    def scaled_orbit(self) -> tuple[NDArray[np.complex128], NDArray[np.int64]]:
        """The same with no such loss, as m and e with Z = m * 2**e."""
        exponents = np.empty(int(self.facts["orbit_length"]) + 1, np.int64)
        return self._orbit(exponents.ctypes.data), exponents

    def _orbit(self, exponents: int | None) -> NDArray[np.complex128]:
        real, imag = np.empty((2, int(self.facts["orbit_length"]) + 1))
        check("view_orbit", self._handle, 0, real.size, real.ctypes.data, imag.ctypes.data,
              exponents)
        return np.asarray(real + 1j * imag, np.complex128)
