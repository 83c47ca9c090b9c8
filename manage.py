#!/usr/bin/env python
from han_portal.cli import main

if __name__ == "__main__":
    main()
