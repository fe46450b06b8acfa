"""What has been public stays public. `python -m tests.test_public_surface` adds what is new."""

import argparse
import inspect
from importlib import import_module
from pathlib import Path

from bblp.cli import _COMMANDS
from tests.support import CHECKOUT

RECORD = Path(__file__).with_name("public_surface.txt")


def modules():
    for folder, prefix in (("bblp", ()), ("models", ("bblp",)), ("verification", ("bblp",))):
        for path in (CHECKOUT / folder).rglob("*.py"):
            parts = path.relative_to(CHECKOUT).with_suffix("").parts
            if parts[-1] not in ("__main__", "augmenting"):  # one runs, and one needs Numba
                yield import_module(".".join([*prefix, *parts]).removesuffix(".__init__"))


def parameters(value):
    """Those of a function, or of a class's own constructor."""
    if inspect.isclass(value):
        value = None if getattr(value, "_is_protocol", False) else vars(value).get("__init__")
    names = inspect.signature(value).parameters if inspect.isfunction(value) else ()
    return [name for name in names if name != "self"]


def surface():
    """For each public name and each command, its arguments."""
    found = {}
    for module in modules():
        for name in module.__all__:
            value = getattr(module, name)
            at_home = getattr(value, "__module__", None) == module.__name__
            found[f"{module.__name__}.{name}"] = parameters(value) if at_home else []
    for command in _COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"bblp.cli.{command}").add_arguments(parser)
        found[command] = [flag for action in parser._actions for flag in action.option_strings]
    return found


def recorded():
    return {name: rest for name, *rest in map(str.split, RECORD.read_text().splitlines())}


def test_no_public_name_argument_or_flag_has_gone():
    now = surface()
    for name, arguments in recorded().items():
        assert name in now
        assert set(arguments) <= set(now[name]), name


def test_every_public_name_is_on_record():
    assert set(surface()) <= set(recorded())


if __name__ == "__main__":
    merged = recorded()
    for public, given in surface().items():
        merged[public] = list(dict.fromkeys([*merged.get(public, []), *given]))
    RECORD.write_text("".join(f"{' '.join([key, *merged[key]])}\n" for key in sorted(merged)))
