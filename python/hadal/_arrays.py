"""Results: NumPy arrays that the library fills in place."""
import math
import struct
import zlib
from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ._job import Running
from ._library import BadInput, Handle, call, check, listed, make, member, new
from ._prototypes import ENUMS
from ._scene import Scene

Doubles = NDArray[np.float64]
Colour = bool | Literal["linear"]

CHANNELS = tuple(listed("channel_name"))
ESCAPED, INSIDE, UNDECIDED = range(3)  # the values of the channel "state"


def figures(function: str, enum: str, owner: Handle) -> dict[str, float]:
    return {name: call(function, owner, i) for i, name in enumerate(ENUMS[enum].split())}


def bind(channels: Mapping[str, Doubles]) -> Handle:
    """A hadal_arrays that points to these, and keeps them alive."""
    arrays = new("arrays")
    arrays.borrowed = channels
    for name, values in channels.items():
        check("arrays_set", arrays, member(CHANNELS, name, "a channel"), values.ctypes.data,
              values.size)
    return arrays


def _png(rgb: NDArray[np.uint8]) -> bytes:
    height, width, _ = rgb.shape
    rows = b"".join(b"\0" + row.tobytes() for row in rgb)
    chunks = (b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0), b"sRGB\0",
              b"IDAT" + zlib.compress(rows, 1), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks)


class Result:
    """The channels and colours of some points. An image's arrays are indexed [y, x].

    result["distance"] is a channel that was asked for, and `facts` has figures about the work.
    """

    def __init__(self, scene: Scene, shape: tuple[int, ...], channels: Iterable[str],
                 colour: Colour) -> None:
        self.scene = scene
        self.shape = shape
        self.channels: dict[str, Doubles] = {name: np.empty(shape) for name in channels}
        self.facts: dict[str, float] = {}
        self._rgb = np.zeros((*shape, 3), np.uint8) if colour else None
        self._linear = np.zeros((*shape, 3), np.float32) if colour == "linear" else None

    def bind(self) -> Handle:
        """For the library to fill."""
        arrays = bind(self.channels)
        for name, colours in ("rgb", self._rgb), ("linear", self._linear):
            if colours is not None:
                call(f"arrays_set_{name}", arrays, colours.ctypes.data, colours.size)
        arrays.borrowed = self
        return arrays

    def __getitem__(self, channel: str) -> Doubles:
        if channel not in self.channels:
            raise KeyError(f"{channel!r} was not among the channels asked for")
        return self.channels[channel]

    def __repr__(self) -> str:
        return f"<hadal.Result of shape {self.shape}: {', '.join(self.channels) or 'colours'}>"

    @property
    def counts(self) -> Doubles:
        """The smooth counts, and infinity where a point did not escape."""
        return self["count"]

    @property
    def rgb(self) -> NDArray[np.uint8]:
        """sRGB codes."""
        if self._rgb is None:
            raise BadInput("this result has no colours; ask for them with colour=True")
        return self._rgb

    @property
    def linear(self) -> NDArray[np.float32]:
        """Linear light from 0 to 1."""
        if self._linear is None:
            raise BadInput('this result has no linear light; ask for it with colour="linear"')
        return self._linear

    def _repr_png_(self) -> bytes | None:
        """How a notebook shows an image. One without colours gets the default ones."""
        if len(self.shape) != 2 or math.prod(self.shape) == 0:
            return None
        if self._rgb is not None:
            return _png(self._rgb)
        arrays, coloured = bind(self.channels), Result(self.scene, self.shape, (), True)
        data = make("data", "data_new", arrays, self.shape[1], self.shape[0])
        Running(None).check("data_read", data, None, coloured.bind())
        return _png(coloured.rgb)


def with_count(channels: Iterable[str]) -> list[str]:
    return ["count", *([channels] if isinstance(channels, str) else channels)]
