#!/usr/bin/env python
from runwayseq_site.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
