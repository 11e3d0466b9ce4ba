"""Settings that describe themselves, so that validation, file readers, flags and docs share one definition."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from musm_planner.model.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance


@dataclass(frozen=True)
class Setting:
    """What one key means and which values it takes. `kind` is float, int, bool, str or tuple (a table)."""

    default: Any
    unit: str
    meaning: str
    kind: type = float
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()

    def objection(self, value: object) -> str | None:
        """Why `value` will not do, as the end of a sentence that starts with the key; None if it will."""
        if value is None and self.default is None:
            return None
        if self.choices:
            return None if value in self.choices else f"must be one of {', '.join(self.choices)}, not {value!r}"
        if self.kind is bool:
            return None if isinstance(value, bool) else f"must be true or false, not {value!r}"
        if self.kind not in (int, float):
            return None
        if isinstance(value, bool) or not isinstance(value, Real) or not -math.inf < value < math.inf:  # type: ignore[operator]
            return f"must be a finite number, not {value!r}"
        if self.kind is int and not isinstance(value, Integral):
            return f"must be a whole number, not {value!r}"
        return self._out_of_range(value)

    def _out_of_range(self, value: Any) -> str | None:
        unit = f" {self.unit}" if self.unit else ""
        if self.above is not None and value <= self.above:
            return f"must be above {self.above:.10g}{unit}, not {value}"
        if self.minimum is not None and value < self.minimum:
            return f"must be at least {self.minimum:.10g}{unit}, not {value}"
        if self.maximum is not None and value > self.maximum:
            return f"must be at most {self.maximum:.10g}{unit}, not {value}"
        return None


def setting(default: Any, unit: str, meaning: str, **limits: Any) -> Any:
    """A dataclass field with a `Setting` attached."""
    return field(default=default, metadata={"setting": Setting(default, unit, meaning, **limits)})


def settings_of(section: "DataclassInstance | type[DataclassInstance]") -> dict[str, Setting]:
    """The settings of a section such as `Uav`, by key."""
    return {item.name: item.metadata["setting"] for item in fields(section) if "setting" in item.metadata}


def validate(section: "DataclassInstance", name: str = "") -> None:
    """Raise `InputError` for the first setting of the section `name` that is out of its limits."""
    for key, described in settings_of(section).items():
        if objection := described.objection(getattr(section, key)):
            raise InputError(f"{name}.{key} {objection}" if name else f"{key} {objection}")
