import sys

from afx.cli.main import main

sys.exit(main())
