"""The one rule for what is stale: keep a fingerprint of what was read, and compare it with today's.

A fingerprint is text: `name:digest` for each input, with spaces between.
"""

import hashlib
import json
from typing import Any

_DIGEST_BYTES = 6


def fingerprint(**inputs: Any) -> str:
    """Each input is anything that JSON can hold."""
    digests = {
        name: hashlib.blake2s(json.dumps(value, sort_keys=True).encode(), digest_size=_DIGEST_BYTES)
        for name, value in inputs.items()
    }
    return " ".join(f"{name}:{digest.hexdigest()}" for name, digest in digests.items())


def changed(kept: str | None, now: str) -> list[str]:
    """The inputs of `now` that are not what they were. Any others that `kept` has are not asked about."""
    known = set((kept or "").split())
    return [part.partition(":")[0] for part in now.split() if part not in known]
