"""Scenes: a place, a picture's size and its colours, as keys with text values."""
import ctypes
import logging
import os
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import count

from ._job import Job, Running
from ._library import SOURCE_TREE, BadInput, Handle, PathName, call, check, fetch, listed, make

Value = str | int | float | bool | Decimal
_KEY_BYTES = 64
_SHIPPED = SOURCE_TREE / "scenes"


def _text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _shipped() -> list[str]:
    """The library finds installed scenes, but cannot tell that it is being run from the source."""
    in_source = (SOURCE_TREE / "src" / "hadal.h").exists()
    return [path.stem for path in _SHIPPED.glob("*.toml")] if in_source else []


def scenes() -> list[str]:
    """The names that Scene opens."""
    catalogue = make("catalogue", "catalogue_new")
    return sorted({*listed("catalogue_name", catalogue), *_shipped()})


class Scene(Mapping[str, str]):
    """Never changes: each method that alters a scene gives a new one.

    It maps keys such as "view.zoom" to text, so that coordinates keep every digit.
    """

    def __init__(self, source: PathName | Handle, entry: str | None = None) -> None:
        """Opens a file in any format that hadal reads, or a scene by name."""
        if isinstance(source, Handle):
            self.handle = source
        else:
            try:
                self.handle = make("scene", "scene_load_entry", source, entry)
            except BadInput:
                if source not in _shipped() or os.path.isfile(source):
                    raise
                self.handle = make("scene", "scene_load_entry", _SHIPPED / f"{source}.toml", entry)
        for note in listed("scene_note", self.handle):
            logging.getLogger("hadal").info("%s", note)

    @classmethod
    def at(cls, real: Value, imag: Value, zoom: Value = 1) -> "Scene":
        """Give the centre as text or as a Decimal: a float holds only 16 digits."""
        return cls(make("scene", "scene_new", _text(real), _text(imag), _text(zoom)))

    @classmethod
    def parse(cls, content: str | bytes) -> "Scene":
        """From a file's content, or a location as it was pasted."""
        data = content.encode() if isinstance(content, str) else content
        return cls(make("scene", "scene_parse", data, len(data), "the text"))

    def __getitem__(self, key: str) -> str:
        try:
            return fetch("scene_get", self.handle, key)
        except BadInput as cause:
            raise KeyError(str(cause)) from None

    def __iter__(self) -> Iterator[str]:
        key = ctypes.create_string_buffer(_KEY_BYTES)
        for index in count():
            if not call("scene_own_key", self.handle, index, key, _KEY_BYTES):
                return
            yield key.value.decode()

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __str__(self) -> str:
        """As a scene file."""
        return fetch("scene_text", self.handle)

    def __repr__(self) -> str:
        return f"<hadal.Scene {call('scene_name', self.handle)} at zoom {self['view.zoom']}>"

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return Scene.parse, (str(self),)

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height."""
        return int(self["image.width"]), int(self["image.height"])

    def replace(self, keys: Mapping[str, Value] | None = None, *,
                size: tuple[int, int] | None = None, samples: int | None = None,
                iterations: int | str | None = None) -> "Scene":
        """Such as scene.replace({"colour.palette": "ember"}, size=(640, 360))."""
        width, height = size or (None, None)
        changes = [*(keys or {}).items(), ("image.width", width), ("image.height", height),
                   ("image.samples", samples), ("view.iterations", iterations)]
        copy = make("scene", "scene_copy", self.handle)
        for key, value in changes:
            if value is not None:
                check("scene_set", copy, key, _text(value))
        return Scene(copy)

    def zoomed(self, factor: float, at: tuple[float, float] | None = None) -> "Scene":
        """Centred on the pixel `at`, as (x, y), and so many times deeper."""
        middle = [side / 2 for side in self.size]
        start = [part + 0.5 for part in at] if at else middle
        moved = self.replace()
        check("scene_move", moved.handle, *start, *middle, factor, 0)
        return moved

    def frozen(self, job: Job | None = None) -> "Scene":
        """With the colouring's automatic choices turned into numbers."""
        scene = self.replace()
        Running(job).check("scene_freeze", scene.handle)
        return scene

    def save(self, path: PathName) -> list[str]:
        """In the format that the extension names. Returns the keys that it cannot hold."""
        dropped = fetch("scene_save", self.handle, path)
        return [key.strip() for key in dropped.split(",") if key]


SceneLike = Scene | PathName


def as_scene(scene: SceneLike) -> Scene:
    return scene if isinstance(scene, Scene) else Scene(scene)
