"""Whole images: rendering, reading raw data, and colouring it."""
import ctypes
import os
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import CHANNELS, Colour, Result, bind, figures, with_count
from ._job import Job, Running
from ._library import BadInput, Handle, PathName, call, check, make, member
from ._scene import Scene, SceneLike, Value, as_scene

_ON_TILE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, *[ctypes.c_uint32] * 4)


def _paths(output: PathName | Iterable[PathName]) -> list[PathName]:
    return [output] if isinstance(output, (str, os.PathLike)) else list(output)


def render(scene: SceneLike, size: tuple[int, int] | None = None, *, samples: int | None = None,
           iterations: int | str | None = None, channels: Iterable[str] = (),
           colour: Colour = True, output: PathName | Iterable[PathName] = (),
           on_tile: Callable[[Result, tuple[slice, slice]], object] | None = None,
           job: Job | None = None) -> Result:
    """Computes the counts, any other `channels`, and unless colour=False the picture.

    `size` is (width, height). Each `output` is a file to write as well, as the command would; an
    .exr gets the channels too. `on_tile` is given the result and the index of each part of it that
    has become final.
    """
    scene = as_scene(scene).replace(size=size, samples=samples, iterations=iterations)
    result = Result(scene, scene.size[::-1], with_count(channels), colour)
    running, work = Running(job), make("render", "render_new", scene.handle)
    call("render_set_arrays", work, result.bind())
    paths = _paths(output)
    for path in paths:
        check("render_add_output", work, path)
    extensions = {os.path.splitext(path)[1].lower() for path in paths}
    if ".exr" in extensions and ".npy" not in extensions:
        for name in result.channels:
            check("render_add_channel", work, member(CHANNELS, name, "a channel"))

    def tell(_: object, x: int, y: int, width: int, height: int) -> None:
        index = slice(y, y + height), slice(x, x + width)
        running.post(lambda: on_tile and on_tile(result, index))

    callback = _ON_TILE(tell)
    work.borrowed = result, callback
    if on_tile:
        call("render_on_tile", work, callback, None)
    running.check("render_run", work)
    result.facts = figures("render_fact", "fact", work)
    return result


def _scene_of(data: Handle) -> Scene:
    return Scene(make("scene", "scene_copy", call("data_scene", data)))


def load(path: PathName, *, job: Job | None = None) -> Result:
    """Every channel of a raw .exr from hadal, Fraktaler 3 or Kalles Fraktaler, or of a .npy."""
    data = make("data", "data_load", path)
    scene = _scene_of(data)
    held = [name for i, name in enumerate(CHANNELS) if call("data_has", data, i)]
    result = Result(scene, scene.size[::-1], held, False)
    Running(job).check("data_read", data, None, result.bind())
    return result


def _data_of(source: Result | Mapping[str, ArrayLike] | ArrayLike) -> Handle:
    if isinstance(source, Result):
        source = source.channels
    given = source if isinstance(source, Mapping) else {"count": source}
    channels = {name: np.ascontiguousarray(values, np.float64) for name, values in given.items()}
    shapes = {values.shape for values in channels.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2:
        raise BadInput("the arrays must all have one shape, (height, width)")
    arrays = bind(channels)
    data = make("data", "data_new", arrays, shape[1], shape[0])
    data.borrowed = arrays
    return data


def colour(source: Result | Mapping[str, ArrayLike] | ArrayLike | PathName,
           colours: SceneLike | Mapping[str, Value] | None = None, *,
           size: tuple[int, int] | None = None, output: PathName | Iterable[PathName] = (),
           job: Job | None = None) -> Result:
    """Colours raw data without iterating, and gives its `rgb` and `linear`.

    `source` is a result, an array of counts, arrays by channel, or a raw file. `colours` is a scene
    to take them from, or keys to change, such as {"colour.palette": "ember"}. A smaller `size`
    anti-aliases the picture.
    """
    is_file = isinstance(source, (str, os.PathLike))
    data = make("data", "data_load", source) if is_file else _data_of(source)  # type: ignore
    own = _scene_of(data)
    size = size or own.size
    check("data_set_size", data, *size)
    if isinstance(colours, (Scene, str, os.PathLike)):
        scene = as_scene(colours).replace(size=size)
    else:
        scene = (source.scene if isinstance(source, Result) else own).replace(colours, size=size)
    result = Result(scene, size[::-1], (), "linear")
    Running(job).check("data_read", data, scene.handle, result.bind())
    for path in _paths(output):
        Running(job).check("data_colour", data, scene.handle, path)
    return result
