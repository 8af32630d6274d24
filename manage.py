#!/usr/bin/env python
"""The scgweb command for a checkout, which keeps its data in ./data."""

import os
from pathlib import Path

from scgweb.cli import main

if __name__ == "__main__":
    os.environ.setdefault("SCGWEB_DATA_DIR", str(Path(__file__).resolve().parent / "data"))
    main()
