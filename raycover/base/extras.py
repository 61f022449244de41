"""Libraries that come with an extra, and are imported when they are needed."""

from importlib import import_module
from types import ModuleType

from raycover.base.errors import InputError


def geo_library(name: str = "geopandas") -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"geographic data needs {name}, of the extra 'geo': pip install 'raycover[geo]'") from None
