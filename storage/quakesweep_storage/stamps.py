"""Whose a chunk is. Its checksum shows that it is whole, but so is one that an earlier revision left.

The stamp is a skippable frame after the data, which readers of Zstandard pass over (RFC 8878, 3.1.2).
"""

import hashlib
import struct
from dataclasses import dataclass

_SIZE = 8
_FRAME = struct.pack("<II", 0x184D2A50, _SIZE)


@dataclass(frozen=True)
class Stamp:
    store: str

    def on(self, key: str, data: bytes) -> bytes:
        return data + _FRAME + hashlib.sha256(f"{self.store} {key}".encode()).digest()[:_SIZE]

    def checked(self, key: str, data: bytes | None) -> bytes | None:
        """Nothing if it is another's. One with no stamp passes, for 0.1.0 and the zarr library write none."""
        own = self.on(key, b"")
        found = (data or b"")[-len(own) :]
        return None if found.startswith(_FRAME) and found != own else data
