"""Members and links, laid out in the arrays that the inner loop reads."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fmus.modelling.variable import Link, Pin
from orchestration.master import kernel
from orchestration.master.plan import Continuous, Member, Sampled, Series


class Layout:
    """`members` must be in running order."""

    def __init__(
        self, members: Mapping[str, Member], links: Sequence[Link], observed: Sequence[Pin]
    ) -> None:
        self._members = members
        self._arrays: list[np.ndarray] = []  # the loop holds bare pointers to these
        self._feeds: dict[str, list[Link]] = defaultdict(list)
        linked: dict[str, dict[str, None]] = defaultdict(dict)
        for link in links:
            self._feeds[link.target.component].append(link)
            linked[link.source.component][link.source.variable] = None
        outputs = {name: dict(linked[name]) for name in members}
        for pin in observed:
            outputs[pin.component][pin.variable] = None

        self.pins = [Pin(name, output) for name in members for output in outputs[name]]
        self.places = {pin: place for place, pin in enumerate(self.pins)}
        self.signals = (kernel.Signal * len(self.pins))(*map(self._signal, self.pins))
        self.units = (kernel.Unit * len(members))()
        first = 0
        for unit, (name, member) in zip(self.units, members.items(), strict=True):
            unit.first_signal, unit.output_count = first, len(outputs[name])
            unit.linked_count = len(linked[name])
            first += unit.output_count
            if isinstance(member, Series):
                self._lay_out_series(unit, member, list(outputs[name]))
            else:
                self._lay_out_fmu(unit, member, list(outputs[name]), self._feeds[name])
        self._watch(links)

    def _signal(self, pin: Pin) -> kernel.Signal:
        member = self._members[pin.component]
        if isinstance(member, Series):
            return kernel.Signal(nominal=1, order=kernel.UNWATCHED, is_held=member.is_held)
        variable = member.instance.package.variables[pin.variable]
        is_held = isinstance(member, Sampled) or variable.discrete
        return kernel.Signal(
            nominal=variable.nominal,
            is_unscaled=not variable.unit and variable.nominal == 1,
            order=kernel.UNWATCHED,
            is_held=is_held,
        )

    def _lay_out_series(self, unit: kernel.Unit, series: Series, outputs: list[str]) -> None:
        unit.kind, unit.row_count = kernel.Kind.TABLE, len(series.times)
        unit.times = self._keep(series.times, np.int64)
        unit.rows = self._keep(np.transpose([series.columns[n] for n in outputs]), np.float64)

    def _lay_out_fmu(
        self, unit: kernel.Unit, member: Sampled | Continuous, outputs: list[str], feeds: list[Link]
    ) -> None:
        package = member.instance.package
        unit.fmi_version, unit.instance = package.fmi_version, member.instance.handle
        unit.seconds = package.seconds
        for call, address in member.instance.functions().items():
            setattr(unit, call, address)
        inputs = [link.target.variable for link in feeds]
        unit.input_access = member.instance.access("Set", inputs)
        unit.output_access = member.instance.access("Get", outputs)
        if isinstance(member, Sampled):
            unit.kind, unit.period = kernel.Kind.SAMPLED, member.period
            unit.is_lagging = member.is_lagging
        else:
            unit.kind, unit.is_live = kernel.Kind.CONTINUOUS, member.is_live
            unit.has_slopes = package.has_slopes and not unit.output_access
            if not unit.input_access and not any(
                package.variables[name].discrete for name in inputs
            ):
                unit.input_order = package.input_order

        orders = range(1, kernel.HIGHEST_ORDER + 1)
        unit.input_count = len(feeds)
        unit.inputs = (kernel.Input * len(feeds))(
            *(kernel.Input(link.factor, link.offset, self.places[link.source]) for link in feeds)
        )
        references = package.references
        unit.input_references = self._keep([references[n] for n in inputs] * len(orders), np.uint32)
        unit.input_orders = self._keep(np.repeat(orders, len(inputs)), np.int32)
        unit.output_references = self._keep([references[name] for name in outputs], np.uint32)
        unit.output_orders = self._keep([1] * len(outputs), np.int32)
        unit.buffer = self._keep([0] * (len(orders) * len(inputs) + len(outputs)), np.float64)

    def _watch(self, links: Sequence[Link]) -> None:
        """Mark the signals whose course during a step matters, and is not known exactly."""
        place = {name: place for place, name in enumerate(self._members)}
        for link in links:
            writer, reader = place[link.source.component], place[link.target.component]
            signal, order = self.signals[self.places[link.source]], self.units[reader].input_order
            member = self._members[link.source.component]
            if isinstance(member, Continuous):
                is_exact = signal.is_held and member.periods
            else:
                is_exact = signal.is_held or order
            if self.units[reader].kind == kernel.Kind.CONTINUOUS and not is_exact:
                is_first = signal.order == kernel.UNWATCHED
                signal.order = order if is_first else min(order, signal.order)
                signal.is_predicted |= reader <= writer

    def _keep(self, values: ArrayLike, dtype: DTypeLike) -> int:
        self._arrays.append(np.ascontiguousarray(values, dtype))
        return int(self._arrays[-1].ctypes.data)
