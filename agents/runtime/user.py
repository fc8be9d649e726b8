"""A law from the user's own Python file: its `step`, and the tables that docs/own-parts.md describes."""

from dataclasses import replace
from types import ModuleType
from typing import Any, TypeVar

from pydantic import create_model

from agents.runtime.onboard import Program
from environment.base.own_code import keys_of, step_of, unseeded_draws, values_of
from environment.base.parts import Part
from environment.compute.kernels import starting_record

Kind = TypeVar("Kind", bound=Part)


def user_settings(
    kind: type[Kind], module: ModuleType, arguments: str, taken: tuple[str, ...] = ()
) -> type[Kind]:
    """Return a subclass of `kind` whose keys are the module's SETTINGS, and whose `build` gives its `step`.

    If the module WRAPS a bundled law, it is a subclass of that law, and so has its keys and needs too.
    """
    step, wraps = step_of(module, arguments), getattr(module, "WRAPS", None)
    try:
        base = kind if wraps is None else kind.named(str(wraps))
    except ValueError as error:
        raise ValueError(f"{module.__file__}: WRAPS names an {error}") from None
    keys, telemetry = keys_of(module, base.model_fields), values_of(module, "TELEMETRY")
    memory, message = starting_record(telemetry | values_of(module, "MEMORY")), values_of(module, "MESSAGE")
    if clash := {"time_s", "satellite"} & set(telemetry):
        raise ValueError(
            f"{module.__file__}: every dataset already has '{min(clash)}'. Rename it in TELEMETRY."
        )

    def refuse_clash(names: tuple[str, ...]) -> None:
        if clash := set(names) & set(message):
            raise ValueError(
                f"{module.__file__}: every packet already has '{min(clash)}'. Rename it in MESSAGE."
            )

    def build(self: Part, *briefing: Any) -> Program:
        own = Program(
            step,
            starting_record({name: getattr(self, name) for name in keys}),
            memory,
            starting_record(message).dtype,
            telemetry=tuple(telemetry),
            sees_sun=True,
            compiled=bool(getattr(module, "COMPILED", False)),
        )
        if wraps is None:
            return own
        inner: Any = base.model_construct(**{name: getattr(self, name) for name in base.model_fields})
        wrapped = inner.build(*briefing)
        refuse_clash(wrapped.message.names)
        return replace(wrapped, amendment=own)

    refuse_clash(taken)
    members = {"build": build, "warnings": lambda self: unseeded_draws(module), "__module__": module.__name__}
    return create_model("Settings", __base__=type("UserLaw", (base,), members), **keys)
