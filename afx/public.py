"""Where each public name is defined, read from the stub that type checkers read too.

The lazy_loader library works alike, but does not tell a name's module, which fingerprints need.
"""

import ast
from pathlib import Path

_STUB = Path(__file__).with_name("__init__.pyi")

HOME_OF = {
    alias.name: statement.module
    for statement in ast.parse(_STUB.read_bytes()).body
    if isinstance(statement, ast.ImportFrom) and statement.module
    for alias in statement.names
}
