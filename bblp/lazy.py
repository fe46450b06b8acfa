"""A package's names, each imported on first use."""

from collections.abc import Callable, Collection, Mapping
from importlib import import_module

__all__: list[str] = []


def lazy_names(
    package: str, homes: Mapping[str, str], submodules: Collection[str] = ()
) -> Callable[[str], object]:
    """The `__getattr__` of `package`. `homes` maps a module below it to names, between spaces."""
    home_of = {name: module for module, names in homes.items() for name in names.split()}

    def find(name: str) -> object:
        if name in submodules:
            return import_module(f"{package}.{name}")
        if name in home_of:
            return getattr(import_module(f"{package}.{home_of[name]}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
