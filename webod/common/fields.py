"""Model fields that give back exactly what they were given, on either database."""

import json
from typing import Any

import numpy as np
from django.db import models


class ArrayField(models.Field):
    """An array stored as its bytes, so that it comes back bit for bit. With `columns`, it has that many a row."""

    def __init__(self, *args: Any, dtype: str = "<f8", columns: int | None = None, **kwargs: Any) -> None:
        self.dtype = dtype
        self.columns = columns
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> tuple[Any, ...]:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, {**kwargs, "dtype": self.dtype, "columns": self.columns}

    def get_internal_type(self) -> str:
        return "BinaryField"

    def get_prep_value(self, value: Any) -> bytes | None:
        return None if value is None else np.asarray(value, dtype=self.dtype).tobytes()

    def from_db_value(self, value: bytes | None, *_: object) -> np.ndarray | None:
        if value is None:
            return None
        array = np.frombuffer(value, dtype=self.dtype).copy()  # numba would compile anew for a read-only array
        return array.reshape(-1, self.columns) if self.columns else array


class JsonTextField(models.JSONField):
    """JSON that comes back as it was given, and cannot be searched.

    PostgreSQL's own type sorts the keys, turns large floats into integers, and refuses NaN and the NUL character.
    """

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: object, prepared: bool = False) -> str:
        return json.dumps(value)
