"""JSON as MCX reads it, and the arrays that JData packs into it."""
import base64
import json
import lzma
import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .values import Array, Keys, numbers, refuse, text, unsupported, whole

_TYPES = {"single": "<f4", "double": "<f8"} | {
    f"{sign}int{8 * size}": f"<{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)}


def read_bytes(place: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        refuse(place, f"{path} cannot be read: {error.strerror}.")


def parse(place: str, content: str | bytes) -> Any:
    """Strings may hold raw line breaks, as those of MCX's own files do."""
    try:
        if isinstance(content, bytes):
            content = content.decode(json.detect_encoding(content), "surrogateescape")
        return json.loads(content, strict=False)
    except (ValueError, RecursionError) as error:
        refuse(place, f"It is not JSON. {error}.")


def _unpack(keys: Keys, n_bytes: int) -> bytes:
    method = text(*keys.take("_ArrayZipType_")).lower()
    if method not in ("zlib", "gzip", "lzma", "base64"):
        unsupported(keys.place("_ArrayZipType_"), f"{method} compression", "Use zlib or lzma.")
    place, coded = keys.take("_ArrayZipData_")
    try:
        packed = base64.b64decode(text(place, coded) + "==")
        if method == "base64":
            return packed
        if method == "lzma":
            return lzma.LZMADecompressor().decompress(packed, n_bytes + 1)
        either_header = zlib.MAX_WBITS | 32
        return zlib.decompressobj(either_header).decompress(packed, n_bytes + 1)
    except (ValueError, zlib.error, lzma.LZMAError):
        refuse(place, f"It is not valid {method} data. Copy the file again.")


def decode(place: str, content: Any) -> Array:
    """MCX takes the last index as the fastest, whatever _ArrayOrder_ says."""
    keys = Keys(place, content)
    size_place, size = keys.take("_ArraySize_")
    shape = [whole(size_place, count, 1, 10**9) for count in numbers(size_place, size).ravel()]
    if len(shape) > 4 or math.prod(shape) > 4 * 10**9:
        refuse(size_place, "Give at most 4 axes, and at most 4e9 values.")
    name = text(*keys.take("_ArrayType_"))
    if name not in _TYPES:
        unsupported(keys.place("_ArrayType_"), f"the type {name}", "Use uint8 or single.")
    if "_ArrayData_" in keys:
        values = numbers(*keys.take("_ArrayData_"), finite=False)
    else:
        size_of_one = np.dtype(_TYPES[name]).itemsize
        data = _unpack(keys, math.prod(shape) * size_of_one)
        values = np.frombuffer(data + bytes(-len(data) % size_of_one), _TYPES[name])
    if values.size != math.prod(shape):
        refuse(size_place, "It does not match the number of values. Correct it.")
    return values.reshape(shape)


def encode(array: Array) -> dict[str, Any]:
    """In single precision, with the first index fastest."""
    packed = zlib.compress(array.astype("<f4", copy=False).tobytes(order="F"), 1)
    return {"_ArrayType_": "single", "_ArraySize_": list(array.shape), "_ArrayOrder_": "c",
            "_ArrayZipType_": "zlib", "_ArrayZipSize_": array.size,
            "_ArrayZipData_": base64.b64encode(packed).decode()}
