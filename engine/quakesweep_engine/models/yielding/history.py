"""One run, step by step."""

import numpy as np
import xarray as xr

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Status
from quakesweep_engine.models.yielding.structure import Structure
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.nonlinear.schemes import SCHEMES, Stepping
from quakesweep_engine.solvers.nonlinear.solve import History, histories
from quakesweep_engine.solvers.nonlinear.system import Gauge, Runs, Wanted

NUDGE = 1e-3  # of its peak: the most that a spring's deformation gains from a later corner in the same step
_LEADING = ("ground_acceleration", "displacement", "acceleration", "drift_ratio", "shear")  # in a CSV


def history_of(structure: Structure, run: Runs, stepping: Stepping, record: Record) -> xr.Dataset:
    """At the run's own steps, up to its end or its collapse."""
    form, storeys, traces = run.form[run.building[0]], structure.storeys, structure.traces
    columns = max(len(traces), 3 * len(structure.frames)) * (storeys + 1)  # the drifts are always traced
    limits.ANSWER_VALUES.check(float(stepping.steps(record)[form]) * columns)
    traced = {each.gauge for each in traces.values()}
    traced |= {f"{frame}tangent" for frame, name in traces if name == "spring_force"}
    wanted = Wanted({name: gauge for name, gauge in structure.gauges.items() if name in traced})
    (found,) = histories(structure.system, run, record, stepping, wanted)

    time = found.step * np.arange(len(next(iter(found.gauges.values()))))
    components = [np.interp(time, record.time, each.acceleration) for each in record.components]
    ground = np.transpose(components) @ run.factors[0].T  # by axis
    labels = {"time": time, "storey": np.arange(1, storeys + 1), "floor": np.arange(storeys + 1)}
    labels |= {dim: np.array(each) for dim, each in structure.labels.items()}
    dims, values = (("time", "component"), ground) if ground.shape[1] > 1 else (("time",), ground[:, 0])
    data = {"ground_acceleration": xr.Variable(dims, values, described("m/s^2", "Ground acceleration"))}
    for (frame, name), trace in traces.items():
        values, peaks = _values(found, trace.gauge, take(structure.gauges.get(trace.gauge), [form]), ground)
        if found.converged and name == "spring_force":  # it follows its deformation, to stay on its loop
            own = found.gauges[f"{frame}spring_deformation"], found.peaks[f"{frame}spring_deformation"]
            values += found.gauges[f"{frame}tangent"] * (_with_peaks(*own) - own[0])
        elif found.converged:
            values = _with_peaks(values, peaks)
        values = values / take(trace.over, [form])
        values = values.reshape(len(time), *(len(labels[dim]) for dim in trace.dims))
        attributes = described(trace.unit, trace.description)
        if frame:  # one that lacks a device keeps its zeros
            zeros = np.zeros((len(time), len(structure.frames), storeys))
            whole = data.setdefault(name, xr.Variable(("time", "frame", "storey"), zeros, attributes))
            whole[:, structure.frames.index(frame)] = values
        else:
            data[name] = xr.Variable(("time", *trace.dims), values, attributes)

    status = Status.COLLAPSED if found.collapsed else Status.OK if found.converged else Status.NOT_CONVERGED
    about = {
        "status": status.name.lower(),
        "integrator": SCHEMES[stepping.scheme[form]].name,
        "dt": found.step,
    }
    coordinates = {
        dim: (dim, each, described("s" if dim == "time" else "1", dim.capitalize()))
        for dim, each in labels.items()
    }
    leading = {name: data[name] for name in _LEADING if name in data}
    return xr.Dataset(leading | data, coordinates, about)


def _values(found: History, name: str, gauge: Gauge | None, ground: Floats) -> tuple[Floats, Floats]:
    """By step: the values, and their peaks so far."""
    values, peaks = found.gauges[name].copy(), found.peaks[name]
    if gauge is not None and (shaken := gauge.terms.get("ground")) is not None:
        rows = np.abs(shaken[0]).any(axis=1)  # the gauge held the record's last sample
        values[:, rows] = ground @ shaken[0, rows].T
    if gauge is None or gauge.pairs is None:
        return values, peaks
    pairs = values.reshape(len(values), -1, gauge.pairs.shape[2]) @ gauge.pairs[0].T
    return pairs.reshape(len(values), -1), np.delete(peaks, np.s_[2::3], axis=1)  # without the resultants


def _with_peaks(values: Floats, peaks: Floats) -> Floats:
    """A peak that fell between two steps is put on the greater of them."""
    peak = peaks[-1]
    values = np.where(np.abs(values) <= (1 + NUDGE) * peak, np.clip(values, -peak, peak), values)
    rows, after = np.arange(values.shape[1]), (peaks == peak).argmax(axis=0)
    before = np.maximum(after - 1, 0)
    step = np.where(np.abs(values[before, rows]) > np.abs(values[after, rows]), before, after)
    values[step, rows] = np.copysign(peak, values[step, rows])
    return values


def described(unit: str, description: str) -> dict[str, str]:
    return {"units": unit, "long_name": description}
