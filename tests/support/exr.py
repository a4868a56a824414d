"""Uncompressed scan-line EXR files, read and written without a library."""
import array
import struct
from pathlib import Path


def attribute(name, kind, value):
    return f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value


def write_exr(path, width, height, channels, texts):
    """`channels` has a list of values for each name; those of N are whole numbers."""
    names, window = sorted(channels), struct.pack("<4i", 0, 0, width - 1, height - 1)
    listed = b"".join(f"{name}\0".encode() + struct.pack("<4i", 2 * (name != "N"), 0, 1, 1)
                      for name in names)
    head = b"v/1\1\2\0\0\0" + b"".join([
        attribute("channels", "chlist", listed + b"\0"),
        attribute("compression", "compression", b"\0"), attribute("dataWindow", "box2i", window),
        attribute("displayWindow", "box2i", window), attribute("lineOrder", "lineOrder", b"\0"),
        attribute("pixelAspectRatio", "float", struct.pack("<f", 1)),
        attribute("screenWindowCenter", "v2f", bytes(8)),
        attribute("screenWindowWidth", "float", struct.pack("<f", 1)),
        attribute("IterationsBias", "int", struct.pack("<i", 1024)),
        *(attribute(name, "string", text.encode()) for name, text in texts.items())]) + b"\0"
    size = 4 * width * len(names)
    offsets = [len(head) + 8 * height + y * (8 + size) for y in range(height)]
    rows = [struct.pack("<2i", y, size) + b"".join(
        array.array("I" if name == "N" else "f", channels[name][y * width:][:width]).tobytes()
        for name in names) for y in range(height)]
    Path(path).write_bytes(head + struct.pack(f"<{height}Q", *offsets) + b"".join(rows))


def read_exr(path):
    """The width, the height, the channels as write_exr takes them, and the attributes as bytes."""
    data, at, attributes = Path(path).read_bytes(), 8, {}
    while data[at]:
        name, kind, _ = data[at:at + 600].split(b"\0", 2)
        at += len(name) + len(kind) + 6
        size = int.from_bytes(data[at - 4:at], "little")
        attributes[name.decode()] = data[at:at + size]
        at += size
    width, height = (last + 1 for last in struct.unpack("<4i", attributes["dataWindow"])[2:])
    channels, listed = {}, attributes["channels"]
    while listed[0]:
        name, listed = listed.split(b"\0", 1)
        channels[name.decode()] = array.array("f" if listed[0] else "I")
        listed = listed[16:]
    for offset in struct.unpack_from(f"<{height}Q", data, at + 1):
        for index, values in enumerate(channels.values()):
            values.frombytes(data[offset + 8 + 4 * width * index:][:4 * width])
    return width, height, channels, attributes
