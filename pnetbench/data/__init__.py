"""Reference tables that commands need at run time."""

from importlib.resources import files


def data_text(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")
