"""Reading a plugin's source without running it."""

import ast
from collections.abc import Iterator
from itertools import accumulate


def imported_modules(tree: ast.AST, package: str) -> Iterator[str]:
    """Every dotted name that the code's imports could refer to."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                # `import a.b` gives the code `a` too.
                yield from accumulate(alias.name.split("."), "{}.{}".format)
        elif isinstance(node, ast.ImportFrom):
            parents = (
                package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
            )
            base = ".".join(part for part in (*parents, node.module) if part)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)
