"""Other names for arguments, as the packages that we stand in for have them."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


def also_spelled(**names: str) -> Callable[[_Function], _Function]:
    """With `other="own"`, the function takes the keyword `other` for its argument `own`."""

    def decorate(function: _Function) -> _Function:
        @functools.wraps(function)
        def call(*arguments: object, **keywords: object) -> object:
            for other in names.keys() & keywords.keys():
                if names[other] in keywords:
                    raise TypeError(f"{other!r} is another name for {names[other]!r}: give one")
                keywords[names[other]] = keywords.pop(other)
            return function(*arguments, **keywords)

        return cast(_Function, call)

    return decorate
