"""The public interface only grows: a name, an argument, a flag or a route may come, but not go.

``python tests/test_interface.py`` writes today's interface into tests/data/interface.txt. After a
release, the lines that it had may change only as `keeps` allows.
"""

import ast
import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest
import typer

import bnbridge as bb
from bnbridge.cli import app
from bnbridge.io.reading import Reading
from bnbridge.report.explorer.app import Question, create_app
from bnbridge.report.explorer.subject import Subject

PINNED = Path(__file__).parent / "data" / "interface.txt"


def signature(function):
    """As Python writes it, without types. A default that is no literal is an ellipsis."""

    def bare(each):
        try:
            ast.literal_eval(repr(each.default))
        except (ValueError, SyntaxError):
            each = each if each.default is each.empty else each.replace(default=...)
        return each.replace(annotation=each.empty)

    own = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return str(inspect.Signature([bare(each) for each in own])).replace("=Ellipsis", "=...")


def class_lines(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("bnbridge")]
    for base in cls.__mro__[1:]:
        if base.__name__ in bb.__all__ or (issubclass(base, Exception) and base not in ours):
            yield f"{name} is a {base.__name__}"
    if not issubclass(cls, Exception):
        yield name + signature(cls)
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    for member in sorted({*fields, *(key for base in ours for key in vars(base))}):
        if member.startswith("_"):
            continue
        found = None if member in fields else getattr(cls, member)
        is_method = inspect.isroutine(found) and not isinstance(found, cached_property)
        yield f"{name}.{member}{signature(found) if is_method else ''}"


def library_lines():
    for name in sorted(bb.__all__):
        if inspect.isclass(found := getattr(bb, name)):
            yield from class_lines(f"bb.{name}", found)
        else:
            yield f"bb.{name}{signature(found)}"
    yield from (f"reading option {key}" for key in Reading.__annotations__)


def command_lines():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        start = f"bnbridge {name}".strip()
        needed = [p.opts[0] if p.opts[0][0] == "-" else "ARG" for p in command.params if p.required]
        yield f"{start} needs {' '.join(needed) or 'nothing'}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"{start} argument {k} {each.name}" for k, each in enumerate(arguments, 1))
        for each in command.params:
            default = "" if each.default is None else f" = {each.default}"
            for flag in () if each in arguments else (*each.opts, *each.secondary_opts):
                yield f"{start} {flag}{default}"


def route_lines():
    subject = Subject(network=bb.Network.from_rank_correlations({"R": 1}))
    for rule in create_app(subject).url_map.iter_rules():
        choice = re.fullmatch(r"(.*)<any\((.*)\):name>", rule.rule)
        paths = [choice[1] + name for name in choice[2].split(",")] if choice else [rule.rule]
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
            yield from (f"{method} {path}" for path in paths)
    yield from (f"POST entry {key} = {value!r}" for key, value in Question())


def interface():
    return [*library_lines(), *command_lines(), *route_lines()]


def parameters(line):
    """Each parameter's place (None if keyword-only) and default (None if it is required)."""
    given = ast.parse(f"def f{line[line.index('(') :]}: ...").body[0].args
    ordered = given.posonlyargs + given.args
    defaults = [None] * (len(ordered) - len(given.defaults)) + given.defaults + given.kw_defaults
    return {
        each.arg: (k if k < len(ordered) else None, default and ast.unparse(default))
        for k, (each, default) in enumerate(zip(ordered + given.kwonlyargs, defaults, strict=True))
    } | {stars: (None, "...") for stars, each in (("*", given.vararg), ("**", given.kwarg)) if each}


def keeps(then, now):
    """Whether every call that the signature `then` took means the same to `now`."""
    old, new = parameters(then), parameters(now)
    return all(
        name in new and place in (None, new[name][0]) and default in (None, new[name][1])
        for name, (place, default) in old.items()
    ) and all(default is not None for name, (_, default) in new.items() if name not in old)


def test_nothing_public_has_gone_or_changed():
    today = interface()
    calls = {line.partition("(")[0]: line for line in today if re.match(r"bb[\w.]+\(", line)}
    broken = [
        line
        for line in PINNED.read_text("utf-8").splitlines()
        if line not in today
        and not ("(" in line and (now := calls.get(line.partition("(")[0])) and keeps(line, now))
    ]
    assert broken == []


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        ("f(a, b=1, *, c=2, d=3)", True),
        ("f(a=0, b=1, c=2)", True),
        ("f(a, b=1, *, c=2, d)", False),
        ("f(a, b=1)", False),
        ("f(x, b=1, *, c=2)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, d=0, b=1, *, c=2)", False),
        ("f(a, b=1, *, c=3)", False),
        ("f(a, b, *, c=2)", False),
    ],
)
def test_an_addition_passes_and_a_change_does_not(now, kept):
    assert keeps("f(a, b=1, *, c=2)", now) == kept


def test_the_api_page_has_every_public_name_and_no_other(root):
    page = (root / "docs" / "api.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", page, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(bb.__all__)
    assert set(re.findall(r"`bnbridge (\w+)`", first_cells)) == set(
        typer.main.get_command(app).commands
    )
    assert [
        name for name in re.findall(r"`\.(\w+)`", first_cells) if not hasattr(bb.Network, name)
    ] == []


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", "utf-8")
