"""The public interface of the installed package, as text: ``python tests/release/interface.py > FILE``.

A line is a dotted name. That of a function, a class or a method is followed by its arguments, where ``=`` marks one
that has a default.
"""

import ast
import importlib
import inspect
import pkgutil

import hazardscope


def arguments(function):
    """Each argument's name, with the marks of Python's own syntax."""
    marks = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    found = []
    for one in inspect.signature(getattr(function, "py_func", function)).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(name.startswith("*") for name in found):
            found.append("*")
        found.append(marks.get(one.kind, "") + one.name + "=" * (one.default is not one.empty))
    return found


def _defined(module):
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = (name for name in ast.walk(node) if isinstance(name, ast.Name))
            yield from (name.id for name in names if isinstance(name.ctx, ast.Store) and name.id in vars(module))
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names if alias.asname == alias.name)
    yield from getattr(module, "__all__", ())


def _line(name, value):
    is_ours = getattr(value, "__module__", "").startswith("hazardscope")
    is_builtin = inspect.isclass(value) and issubclass(value, Exception | dict)
    takes = is_ours and not is_builtin and (inspect.isclass(value) or inspect.isroutine(value))
    return f"{name}({', '.join(arguments(value))})" if takes or hasattr(value, "py_func") else name


def lines():
    modules = [found.name for found in pkgutil.walk_packages(hazardscope.__path__, "hazardscope.")]
    for path in ["hazardscope", *(path for path in modules if "._" not in path)]:
        module = importlib.import_module(path)
        yield path
        for name in sorted({name for name in _defined(module) if not name.startswith("_")} - {"T"}):
            value = getattr(module, name)
            yield _line(f"{path}:{name}", value)
            if inspect.isclass(value) and (
                value.__module__ == path or f"{path.rpartition('.')[0]}._" in value.__module__
            ):
                fields = set(getattr(value, "__dataclass_fields__", ()))
                own = {member for member in vars(value) if not member.startswith(("_", "model_"))}
                for member in sorted(own - fields):
                    yield _line(f"{path}:{name}.{member}", getattr(value, member))


if __name__ == "__main__":
    print(*lines(), sep="\n")
