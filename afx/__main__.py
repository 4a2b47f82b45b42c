"""`python -m afx`, which is the `afx` command."""

import sys

from afx.cli.main import main

sys.exit(main())
