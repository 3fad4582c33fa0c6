import ast
import graphlib
from pathlib import Path

import hmcd

PACKAGE = Path(hmcd.__file__).parent


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def imports(path, modules):
    """Wherever they stand: under TYPE_CHECKING and in functions too."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in modules else node.module


def test_no_modules_import_each_other_in_a_circle():
    modules = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = {name: set(imports(path, modules)) for name, path in modules.items()}
    assert "hmcd._job" in graph["hmcd"]
    graphlib.TopologicalSorter(graph).prepare()  # Raises a CycleError that lists the circle.
