"""A zip file of one JSON document and the raw arrays that it refers to. It holds data only."""

import contextlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..model import limits
from ..model.arrays import Floats, Indices
from ..model.errors import InputError
from .outputs import atomic
from .section import Section, is_whole
from .text import read_bytes

DOCUMENT = "session.json"
_TYPES = {"double": "<f8", "single": "<f4"}


@contextlib.contextmanager
def open_zip(path: Path, what: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNZIPPED_BYTES:
                raise InputError(
                    f"{path} unzips to more than the limit of {limits.UNZIPPED_BYTES >> 20:,} MB."
                )
            yield archive
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"{path} is damaged, or is not {what} ({error}). It has been left as it is; try "
            "another copy."
        ) from None


def runs(indices: Indices) -> list[int]:
    """Sorted indices as first, length, first, length…"""
    firsts = np.flatnonzero(np.diff(indices, prepend=-2) != 1)
    lengths = np.diff(firsts, append=indices.size)
    return list(np.column_stack([indices[firsts], lengths]).ravel().tolist())


def read_runs(section: Section, key: str, bound: int) -> Indices:
    items: list[Any] = section.items(key)
    if len(items) % 2 or not all(is_whole(item) and 0 <= item <= bound for item in items):
        section.fail(key, "is damaged.")
    firsts, lengths = np.array(items, np.int64).reshape(-1, 2).T
    ends = firsts + lengths
    if (ends > bound).any() or (firsts[1:] < ends[:-1]).any() or lengths.sum() > 8 * limits.CELLS:
        section.fail(key, "is damaged.")
    indices: Indices = np.repeat(ends - lengths.cumsum(), lengths) + np.arange(lengths.sum())
    return indices


class Writer:
    def __init__(self) -> None:
        self._arrays: list[Floats] = []

    def array(self, array: Floats) -> dict[str, object]:
        self._arrays.append(array)
        precision = "single" if array.dtype == np.float32 else "double"
        return {
            "member": f"{len(self._arrays)}.bin",
            "shape": list(array.shape),
            "precision": precision,
        }

    def write(self, path: Path, document: dict[str, object]) -> None:
        with (
            atomic(path) as stream,
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            archive.writestr(DOCUMENT, json.dumps(document, separators=(",", ":")))
            for number, array in enumerate(self._arrays, 1):
                kind = _TYPES["single" if array.dtype == np.float32 else "double"]
                archive.writestr(f"{number}.bin", array.astype(kind, copy=False).tobytes())


def read_array(
    archive: zipfile.ZipFile,
    section: Section,
    key: str,
    low: float,
    high: float,
    gaps: bool = False,
) -> Floats:
    """An array whose values all lie within bounds; with `gaps`, NaN is allowed too."""
    entry = section.table(key, ("member", "shape", "precision"))
    shape: list[Any] = entry.items("shape")
    raw = archive.read(entry.text("member"))
    kind = np.dtype(_TYPES[entry.choice("precision", list(_TYPES))])
    sound = all(type(side) is int and side >= 0 for side in shape)
    if not sound or math.prod(shape) * kind.itemsize != len(raw):
        section.fail(key, "is damaged.")
    array: Floats = np.frombuffer(raw, kind).astype(kind.newbyteorder("=")).reshape(shape)
    if not ((array >= low) & (array <= high) | (np.isnan(array) & gaps)).all():
        section.fail(key, "is damaged.")
    return array
