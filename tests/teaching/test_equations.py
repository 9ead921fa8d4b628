"""The method is written out in the notebooks' cells, and those cells make the results."""

import ast
import copy
import hashlib

import nbformat
import numpy as np
import pytest

from hazardscope import bundle
from hazardscope.running import exercises
from hazardscope.running.notebook import Run
from hazardscope.studies import STUDIES

SWAPS = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult},
    **{ast.Gt: ast.Lt, ast.GtE: ast.Lt, ast.Lt: ast.Gt, ast.LtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq},
    **{ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd},
}
every_study = pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)


def tags(cell):
    return set(cell.metadata.get("tags", []))


def cells_of(study):
    return nbformat.read(bundle.NOTEBOOKS / study.notebook, 4).cells


class WithoutPictures(ast.NodeTransformer):
    def visit_Expr(self, node):
        return ast.Pass() if ast.unparse(node).startswith(("run.figure(", "run.panel(")) else node


def execute(tree, namespace):
    exec(compile(ast.fix_missing_locations(WithoutPictures().visit(tree)), "<cell>", "exec"), namespace)


def mutants(source):
    """The cell with one operator changed, for each operator from the last to the first."""
    tree = ast.parse(source)
    sites = [node for node in ast.walk(tree) if isinstance(node, ast.BinOp | ast.Compare)]
    for node in sorted(sites, key=lambda node: -node.lineno):
        key = "op" if isinstance(node, ast.BinOp) else "ops"
        old = getattr(node, key)
        if swap := SWAPS.get(type(old if key == "op" else old[0])):
            setattr(node, key, swap() if key == "op" else [swap(), *old[1:]])
            yield copy.deepcopy(tree)
            setattr(node, key, old)


def fingerprint(result):
    """A hash of the rasters, vectors and tables that a result saves."""
    parts = [band.to_numpy().tobytes() for scene in result.rasters.values() for band in scene.values()]
    parts += [table.to_csv().encode() for table in (result.vectors | result.tables).values()]
    return hashlib.sha256(b"".join(parts)).hexdigest()


@every_study
def test_each_equation_is_short_plain_code_under_its_formula(study):
    cells = cells_of(study)
    equations = [index for index, cell in enumerate(cells) if "equation" in tags(cell)]
    assert len(equations) >= 3
    for index in equations:
        assert cells[index - 1].cell_type == "markdown" and "$" in cells[index - 1].source
        names = {node.id for node in ast.walk(ast.parse(cells[index].source)) if isinstance(node, ast.Name)}
        assert not names & {"steps", "scoring", "beyond", "hazardscope"}
    looks = "\n".join(cell.source for cell in cells[: equations[0]] if "look" in tags(cell))
    assert "ep." in looks and "plt." in looks
    assert any("rasterio.open(" in cell.source for cell in cells[equations[-1] :] if cell.cell_type == "code")
    assert all("#" in line for line in cells[1 if "parameters" in tags(cells[1]) else 2].source.splitlines() if line)


@pytest.fixture(scope="module", params=STUDIES.values(), ids=STUDIES)
def worked(request):
    """A notebook's cells, those that compute, the variables before each of these, and what it would save."""
    cells, saved = cells_of(request.param), []
    code = [cell for cell in cells if cell.cell_type == "code" and not tags(cell) & {"look", "answer"}]
    code = code[: 1 + next(index for index, cell in enumerate(code) if "run.finish(" in cell.source)]
    namespace, states = {}, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "finish", lambda _, *results: saved.extend(results))
        for cell in code:
            states.append(dict(namespace))
            execute(ast.parse(cell.source), namespace)
        assert saved[0] is namespace["result"] and saved[1] is namespace["better"]
        yield cells, code, [*states, namespace], dict(zip(("result", "better"), map(fingerprint, saved), strict=True))


@pytest.mark.xdist_group("equations")
@pytest.mark.filterwarnings("ignore")
def test_changing_an_operator_in_any_equation_changes_what_is_saved(worked):
    _, code, states, saved = worked
    namespace = states[-1]  # the functions that cells define keep this as their globals

    def changes(index, mutant):
        namespace.clear()
        namespace.update(
            {key: old.copy() if isinstance(old, np.ndarray) else old for key, old in states[index].items()}
        )
        try:
            for tree in [mutant, *(ast.parse(cell.source) for cell in code[index + 1 :])]:
                execute(tree, namespace)
                if any(name in namespace and fingerprint(namespace[name]) != saved[name] for name in saved):
                    return True
        except (ValueError, TypeError, IndexError, ArithmeticError):  # a broken cell proves nothing
            pass
        return False

    final = dict(namespace)
    equations = [(index, cell.source) for index, cell in enumerate(code) if "equation" in tags(cell)]
    try:
        assert not changes(equations[0][0], ast.parse(equations[0][1])), "the results differ with no change"
        for index, source in equations:
            assert any(changes(index, mutant) for mutant in mutants(source)), source
    finally:
        namespace.clear()
        namespace.update(final)


@pytest.mark.xdist_group("equations")
def test_every_solution_holds_and_every_check_rejects_a_wrong_answer(worked, mirror):
    cells, _, states, _ = worked
    namespace, asked = states[-1], []

    def check(*arguments, **options):
        asked.append((arguments, options))
        return exercises.check(*arguments, **options)

    namespace["check"] = check
    assert sum("exercise" in tags(cell) for cell in cells) == sum("solution" in tags(cell) for cell in cells) >= 5
    assert sum("answer" in tags(cell) and "check(" in cell.source for cell in cells) >= 2
    assert any({"exercise", "real-data"} <= tags(cell) for cell in cells)
    for cell in cells:
        asked.clear()
        if "answer" in tags(cell):
            execute(ast.parse(cell.source), namespace)
            assert not any(exercises.check(*arguments, **options) for arguments, options in asked)
        elif "solution" in tags(cell):
            source = cell.source.partition("```python\n")[2].partition("```")[0]
            execute(ast.parse(source), namespace)
            assert asked or "\nassert " in source
            for (answer, *others), options in asked:
                assert exercises.check(answer, *others, **options), source
                for wrong in (-np.asarray(answer, float), 3 * np.asarray(answer, float), np.ravel(answer)[1:]):
                    assert not exercises.check(wrong, *others, **options), source
