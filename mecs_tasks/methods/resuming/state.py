"""The bytes that one slice hands to the next, and the checksum and size limit that guard them.

The checksum covers the revision of `auto`. So a state that is damaged, cut off, or written by other code is
not read at all. It is no signature: someone who sets out to forge a proof can compute it too.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.bounds.goal import Limits
from mecs_tasks.methods.resuming.packing import Packed, pack, unpack
from mecs_tasks.methods.table import METHODS
from mecs_tasks.network import Mask

MOST_BYTES = 64_000_000
"""The size limit of a state. A dataset keeps one state for each open problem, and each travels from a worker
to the submitter about once a minute."""
_SECTIONS_SHARE = 0.95
"""The sections may fill this share of the size limit. The rest is for the answer and the other fields."""
_FORMAT = 2
"""Raise this when a stored field changes its meaning, unless the revision of `auto` rises anyway."""


class Section(NamedTuple):
    """The packed progress of one phase. It is discarded once the series has had `outgrown_at` seconds."""

    name: str
    data: NDArray[np.uint8]
    outgrown_at: float


@dataclass(eq=False)
class SavedState:
    """What a series of slices has learnt about the problem with the id `problem_id`.

    - `layout` is a digest of the reduced problem, by whose edges the sections are numbered.
    - `answer` is the incumbent, and `lower_bound` holds for every answer.
    - The claims in the `sections` hold only for answers with a value below `claims_below`.
    - `limits` are the goal's, and `work` and `nodes` are its effort's. `slices` and `seconds` count what the
      series has had so far.
    - A slice that is shorter than `least_seconds` does not try the proof.
    """

    problem_id: str
    layout: str
    answer: Mask
    lower_bound: float
    claims_below: float
    sections: list[Section] = field(default_factory=list)
    limits: Limits | None = None
    work: int = 0
    nodes: int = 0
    slices: int = 0
    seconds: float = 0.0
    least_seconds: float = 0.0

    @classmethod
    def read(cls, data: bytes) -> SavedState | None:
        """Return the state in `data`, or None if it is damaged or of another revision."""
        size = hashlib.sha256().digest_size
        if len(data) > MOST_BYTES or data[:size] != _checksum(body := bytes(data[size:])):
            return None
        return unpack(body, cls)

    def to_bytes(self) -> bytes:
        """Return the state with its checksum in front, or no bytes if even its answer is too large."""
        packed = pack(self, MOST_BYTES - hashlib.sha256().digest_size)
        return _checksum(packed.data) + packed.data if packed else b""


def pack_within_limit(values: dict[str, Any], taken: int) -> dict[str, Packed]:
    """Pack the sections' `values` into the room that `taken` bytes leave, and give the small ones room first.

    A value that does not fit is replaced by its `lighter()` copy, again and again. If it has none, it is left
    out as a whole, which loses its progress and claims nothing false.
    """
    room, packed = _SECTIONS_SHARE * MOST_BYTES - taken, {}
    whole = {name: pack(value, room) for name, value in values.items()}
    for name in sorted(values, key=lambda name: len(one.data) if (one := whole[name]) else MOST_BYTES):
        value, one = values[name], whole[name]
        while not (one and len(one.data) <= room) and (value := getattr(value, "lighter", lambda: None)()):
            one = pack(value, room)
        if one and len(one.data) <= room:
            packed[name], room = one, room - len(one.data)
    return packed


def _checksum(body: bytes) -> bytes:
    digest = hashlib.sha256(f"format {_FORMAT} of auto {METHODS['auto'].revision}".encode())
    digest.update(body)
    return digest.digest()
