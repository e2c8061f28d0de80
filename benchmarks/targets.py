"""Figures beside their targets, for every benchmark."""

import operator
import sys
from typing import Literal, NoReturn

_HOLDS = {"<=": operator.le, ">=": operator.ge}


class Targets:
    def __init__(self) -> None:
        self._missed = 0

    def show(self, name: str, value: float, unit: str = "", remark: str = "") -> None:
        print(f"  {name:<44}{value:>10.4g} {unit:<4}{remark}".rstrip(), flush=True)

    def check(self, name: str, value: float, unit: str, sign: Literal["<=", ">="], target: float) -> None:
        met = _HOLDS[sign](value, target)  # NaN misses
        self._missed += not met
        self.show(name, value, unit, f"target {sign} {target:g}{'' if met else '  MISSED'}")

    def miss(self, reason: str) -> None:
        self._missed += 1
        print(reason, flush=True)

    def finish(self) -> NoReturn:
        print(f"Targets missed: {self._missed}." if self._missed else "Every target is met.")
        sys.exit(1 if self._missed else 0)
