"""Checking the arguments of public functions, once, where they enter.

A check takes a value, and either returns it in a plain form or raises an `InputError`.
"""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

from sgram.core.errors import InputError, unexpected
from sgram.core.tokens import as_tokens, is_collection, is_ordered

Check = Callable[[Any], Any]
Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def takes(
    **checks: Check,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Check the named arguments at each call, even of a generator. An error gets the name.

    Switches and the arguments in `_USUAL` need not be named. None passes where it is the default.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        parameters = inspect.signature(function).parameters
        assert checks.keys() <= parameters.keys()
        by_name = {name: _check_for(each, checks) for name, each in parameters.items()}
        positional = [name for name, each in parameters.items() if each.kind != each.KEYWORD_ONLY]

        def checked(name: str, value: Any) -> Any:
            check = by_name.get(name)
            try:
                return value if check is None else check(value)
            except InputError as error:
                raise error.about(name) from None

        @wraps(function)
        def checking(*args: Any, **kwargs: Any) -> Result:
            args = (*map(checked, positional, args), *args[len(positional) :])
            kwargs = {name: checked(name, value) for name, value in kwargs.items()}
            return function(*args, **kwargs)

        return checking

    return decorate


def _check_for(parameter: inspect.Parameter, checks: Mapping[str, Check]) -> Check | None:
    usual = switch if isinstance(parameter.default, bool) else _USUAL.get(parameter.name)
    check = checks.get(parameter.name, usual)
    return optional(check) if check and parameter.default is None else check


def _plain(value: Any) -> Any:
    """A NumPy scalar as Python's own."""
    return value.item() if getattr(value, "shape", None) == () else value


def whole(value: Any) -> int:
    value = _plain(value)
    if isinstance(value, float) and value.is_integer():  # As in sample=1e5.
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int):
        raise unexpected("a whole number", value)
    return value


def natural(value: Any) -> int:
    if (number := whole(value)) < 0:
        raise unexpected("a whole number, at least 0", number)
    return number


def positive(value: Any) -> int:
    if (number := whole(value)) < 1:
        raise unexpected("a whole number, at least 1", number)
    return number


def limit(value: Any) -> float:
    """A whole number, or infinity for no limit."""
    return math.inf if isinstance(value, float) and value == math.inf else natural(value)


def real(value: Any) -> float:
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise unexpected("a finite number", value)
    return value if isinstance(value, int) else float(value)


def switch(value: Any) -> bool:
    value = _plain(value)
    if value is not None and not (isinstance(value, int) and value in (0, 1)):
        raise unexpected("True or False", value)
    return bool(value)


def string(value: Any) -> str:
    if not isinstance(value, str):
        raise unexpected("a string", value)
    return value


def file_path(value: Any) -> Any:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or "\0" in name:
        raise unexpected("a file's name, as a string or a Path", value)
    return value


def sentence(value: Any) -> Any:
    """It is not split, as the function may do that in its own way."""
    if isinstance(value, str):
        return value
    if is_ordered(value) and not hasattr(value, "leaves"):
        value = tuple(value)  # An iterator can be read only once.
    as_tokens(value)
    return value


def collection(value: Any) -> Any:
    """Its items are not looked at, so it may be a stream."""
    if not is_collection(value):
        raise unexpected("a list", value)
    return value


def ordered(value: Any) -> Any:
    """A collection whose items are known by their places."""
    if not is_ordered(value):
        raise unexpected("a list", value)
    return value


def random_source(value: Any) -> Any:
    """What `numpy.random.default_rng` takes."""
    if value is None or type(value).__module__.startswith("numpy.random"):
        return value
    return list_of(natural)(value) if is_ordered(_plain(value)) else natural(value)


def threads_or_cluster(value: Any) -> Any:
    return value if hasattr(value, "shard") else positive(value)


def callback(value: Any) -> Any:
    if not callable(value):
        raise unexpected("a function", value)
    return value


def optional(check: Check) -> Check:
    return lambda value: None if value is None else check(value)


def path_or(check: Check) -> Check:
    return lambda value: (file_path if isinstance(value, str | os.PathLike) else check)(value)


def instance_of(*kinds: type, remedy: str | None = None) -> Check:
    def check(value: Any) -> Any:
        if not isinstance(value, kinds):
            raise unexpected(" or ".join(f"a {kind.__name__}" for kind in kinds), value, remedy)
        return value

    return check


def list_of(check: Check, container: Check = collection) -> Check:
    return lambda values: list(map(check, container(values)))


def pair_of(first: Check, second: Check) -> Check:
    def check(value: Any) -> tuple[Any, Any]:
        items = tuple(value) if is_ordered(value) else ()
        if len(items) != 2:
            raise unexpected("a pair", value)
        return first(items[0]), second(items[1])

    return check


def names_to(check: Check) -> Check:
    def check_mapping(value: Any) -> dict[str, Any]:
        if not hasattr(value, "items"):
            raise unexpected("a mapping from names", value)
        items: Iterable[tuple[Any, Any]] = value.items()
        return {string(name): check(item) for name, item in items}

    return check_mapping


#: Arguments that mean the same in every function.
_USUAL: dict[str, Check] = {
    "path": file_path,
    "encoding": string,
    "jobs": threads_or_cluster,
    "report": callback,
    "seed": random_source,
    "rng": random_source,
}
