"""Values that need no conversion. Typer converts with pydantic, whose import is slow."""

from functools import partial
from typing import Any


def skip_needless_conversions(parameters: list[Any]) -> None:
    """Let each parameter take its own default, and --file its text, without a conversion."""
    for parameter in parameters:
        if hasattr(parameter, "get_runtime_param"):  # earlier releases of typer do not use pydantic
            parameter.process_value = partial(_process_value, parameter)


def _process_value(parameter: Any, context: Any, value: Any) -> Any:
    is_default = value is parameter.default and not parameter.required
    if not (is_default or (isinstance(value, str) and "--file" in parameter.opts)):
        return type(parameter).process_value(parameter, context, value)
    return value if parameter.callback is None else parameter.callback(context, parameter, value)
