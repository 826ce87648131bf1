"""A user's tariff over a horizon. Its code may tell the hour from an index, so it is shown whole days."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from protocol.arrays import Floats
from protocol.clock import Span
from protocol.tariff.base import Tariff


class DayByDay(Tariff):
    """Takes arrays over `span`. It is never sent or stored."""

    own: Tariff
    span: Span

    def price(self, mismatch: Floats) -> Floats:
        return self._joined("price", mismatch)

    def cost(self, load: Floats, mismatch: Floats) -> Floats:
        return self._joined("cost", load, mismatch)

    def charge(
        self, load: Floats, share: Floats, mismatch: Floats, usual_load: Floats | None = None
    ) -> Floats:
        return self._joined("charge", load, share, mismatch, *([] if usual_load is None else [usual_load]))

    @property
    def typical_price(self) -> float:
        return self.own.typical_price

    def _joined(self, method: str, *arrays: Floats) -> Floats:
        parts = []
        for indices, within in self._days():
            answer = getattr(self.own.at(indices), method)(*(values[..., indices] for values in arrays))
            if np.shape(answer)[-1:] != indices.shape:
                return answer  # type: ignore[no-any-return]  # the solver says what is wrong with it
            parts.append(np.asarray(answer)[..., within])
        return np.concatenate(parts, axis=-1)

    def _days(self) -> Iterator[tuple[Any, slice]]:
        """Which of the span's intervals fills each interval of a day, and the part that is in the span."""
        span, length = self.span, self.span.per_day
        for zero in range(span.first // length * length, span.stop, length):
            indices = (np.arange(zero, zero + length) - span.first).clip(0, span.count - 1)
            yield indices, slice(max(span.first - zero, 0), span.stop - zero)


DayByDay.built_in = False


def over(tariff: Tariff, span: Span) -> Tariff:
    """A tariff that takes arrays over the span."""
    if tariff.built_in or span.is_whole_day:
        return tariff
    shared = {key: getattr(tariff, key) for key in Tariff.model_fields}
    return DayByDay.model_construct(own=tariff, span=span, **shared)
