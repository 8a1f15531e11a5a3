"""Keywords that a release had under another name."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from routing_codes.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


def older_keywords(**new_names: str) -> Callable[[Function], Function]:
    """Let a function take each old keyword in place of its new one. Its signature lists the old ones last."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def renaming(*arguments: Any, **keywords: Any) -> Any:
            for old, new in new_names.items():
                if old in keywords and new in keywords:
                    raise InputError(f"{old} is the older name of {new}; give only {new}")
            return function(*arguments, **{new_names.get(k, k): value for k, value in keywords.items()})

        signature = inspect.signature(function)
        older = [signature.parameters[new].replace(name=old) for old, new in new_names.items()]
        vars(renaming)["__signature__"] = signature.replace(
            parameters=[*signature.parameters.values(), *older]
        )
        return cast(Function, renaming)

    return decorate
