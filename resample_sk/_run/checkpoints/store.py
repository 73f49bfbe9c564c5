"""The folder that holds one run's finished chunks, a file to each.

The folder is named by a digest of the task, and each file by a digest of its own resamples. Those
are made again before a file is used, so a change of seed, scheme or fitted law is always noticed.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from joblib import wrap_non_picklable_objects

from ...schemes._plan import Plan
from ..task import Batch
from .fingerprint import fingerprint

_NAME = re.compile(r"(\d+)-(\d+)-[0-9a-f]+\.chunk")
_CHECKSUM_BYTES = 32


def folder_of(memory: Any) -> str | None:
    """From the ``memory`` argument to a path that holds in any working directory."""
    location = getattr(memory, "location", memory)
    if location is None:
        return None
    if not isinstance(location, str | os.PathLike) or not os.fspath(location):
        raise ValueError(f"memory must be None, a folder or a joblib.Memory; got {memory!r}.")
    return os.path.abspath(os.path.expanduser(location))


class Store:
    """The checkpoints of one run. ``error`` says why some chunk could not be saved, if so."""

    def __init__(self, memory: str, key: str, plan: Plan) -> None:
        self.folder, self.plan = Path(memory, "resample_sk", key), plan
        self.folder.mkdir(parents=True, exist_ok=True)
        if not os.access(self.folder, os.W_OK):
            raise PermissionError(f"{self.folder} is read-only")
        self.error: str | None = None
        self._found: dict[tuple[int, int], Path] = {}

    def chunks(self) -> Iterator[slice]:
        """The chunks that have a file, by their start, and the longest first among equals."""
        names = filter(None, map(_NAME.fullmatch, os.listdir(self.folder)))
        spans = {(int(name[1]), int(name[2])) for name in names}
        for start, stop in sorted(spans, key=lambda span: (span[0], -span[1])):
            if start < stop <= self.plan.n_resamples:
                yield slice(start, stop)

    def load(self, chunk: slice) -> Batch | None:
        """None if the chunk is missing, damaged, or was made from other resamples."""
        span = chunk.start, chunk.stop
        if span not in self._found:
            self._found[span] = self._path(chunk, fingerprint(self.plan.resamples(*span)))
        with suppress(Exception):  # a model's class may be gone, and unpickling raises anything
            content = memoryview(self._found[span].read_bytes())
            checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(body).digest() == checksum:
                return pickle.loads(body)
        return None

    def save(self, chunk: slice, batch: Batch) -> None:
        """Write the file whole or not at all. An error is recorded, and does not stop the run."""
        draft = self.folder / f"{uuid4().hex}.draft"
        try:
            body = _pickled(batch)
            with draft.open("wb") as file:
                file.writelines([hashlib.sha256(body).digest(), body])
            draft.replace(self._path(chunk, batch.source))
        except Exception as error:
            self.error = self.error or f"{type(error).__name__}: {error}"
        finally:
            with suppress(OSError):
                draft.unlink()

    def _path(self, chunk: slice, source: str) -> Path:
        return self.folder / f"{chunk.start}-{chunk.stop}-{source}.chunk"


def _pickled(batch: Batch) -> bytes:
    """Pickle classes by name where that works, so that the user's come back as themselves."""
    try:
        return pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, AttributeError):
        return pickle.dumps(wrap_non_picklable_objects(batch, keep_wrapper=False))
