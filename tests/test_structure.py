"""The rules of the layout that neither ruff nor the import contracts can see."""

import ast
import collections
import graphlib
import re
from pathlib import Path

import pytest

import fluxdesign

SERVICE = Path(fluxdesign.__file__).parent
TREES = {path.relative_to(SERVICE).as_posix(): ast.parse(path.read_text()) for path in SERVICE.rglob("*.py")}
SEAMS = [
    *(f"numerics/{name}.py" for name in ("observations", "cost", "neighbourhoods")),
    *(f"numerics/geometry/{name}.py" for name in ("support", "region")),
    *(f"numerics/model/{name}.py" for name in ("covariance", "pairs")),
    *(f"numerics/solvers/{name}.py" for name in ("__init__", "base", "block", "block_moments")),
    *(f"numerics/totals/{name}.py" for name in ("amount", "revisits")),
    "numerics/criteria/base.py",
    "numerics/search/base.py",
    "operations/estimate/estimators.py",
]


def module_of(path):
    return f"fluxdesign/{path}".removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def test_no_two_classes_share_a_name():
    names = collections.Counter(
        node.name for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_no_modules_import_each_other():
    """Imports inside functions and for type checking count too."""
    modules, graph = set(map(module_of, TREES)), collections.defaultdict(set)
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            for name in node.names if isinstance(node, ast.ImportFrom) else []:
                submodule = f"{node.module}.{name.name}"
                graph[module_of(path)] |= {submodule if submodule in modules else node.module} & modules
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 200


@pytest.mark.parametrize(
    ("pattern", "homes"),
    [
        (r"qmc\.Sobol", ["numerics/geometry/support.py"]),
        (r"\b(CALL|KERNEL|FLOP)_SECONDS\b", ["numerics/cost.py"]),
        (r"cdist\(.*(cityblock|sqeuclidean)", ["numerics/model/kernels.py"]),
        (r"kernel\.slope\(", ["numerics/criteria/d_covariance.py", "numerics/model/pairs.py"]),
        (r"\bstdtrit\(", ["numerics/totals/amount.py"]),
    ],
    ids=["nodes", "rates of work", "scaled distances", "derivatives", "Student's t"],
)
def test_an_idea_keeps_to_its_home(pattern, homes):
    assert sorted(path for path, tree in TREES.items() if re.search(pattern, ast.unparse(tree))) == homes


@pytest.mark.parametrize("path", SEAMS)
def test_what_a_seam_offers_is_explained(path):
    """A method that overrides another has the other's explanation, and a property may need only its name."""
    classes = [node for node in TREES[path].body if isinstance(node, ast.ClassDef)]
    offered = [*TREES[path].body, *(node for each in classes for node in each.body)]
    words = collections.defaultdict(int)
    for node in offered:
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("_"):
            is_property = any("property" in ast.unparse(decorator) for decorator in node.decorator_list)
            if ast.get_docstring(node) or not is_property:
                words[node.name] = max(words[node.name], len((ast.get_docstring(node) or "").split()))
    assert [name for name, count in words.items() if count < 5] == []
