"""A still picture of a schedule, and the parts that it shares with the animation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from routing_codes.hardware.atoms.atom_schedule import AtomSchedule
from routing_codes.hardware.atoms.paths import Floats
from routing_codes.hardware.atoms.steps import AodStep
from routing_codes.pictures.canvas import COLOURS, INK

PULSE, DEFLECTOR = "#f2b705", "#3f9b6d"
_TRANSFER = "#b5dcc7"
_MAX_PANELS = 6


class Scene(NamedTuple):
    """A step, or with ``step`` None the pulse or readout that ends a stage."""

    stage: int
    start_us: float
    atoms: Floats
    """Where the atoms are beforehand, of shape (atoms, 2)."""
    step: AodStep | None
    tracks: Floats
    """The held atoms at each waypoint, of shape (waypoints, held, 2)."""


def scenes(schedule: AtomSchedule) -> Iterator[Scene]:
    """The first cycle."""
    atoms, clock, settings = np.array(schedule.atoms_um), 0.0, schedule.settings
    for index, stage in enumerate(schedule.cycles[0]):
        now = clock
        for step in stage.steps:
            held = list(step.atoms)
            lines = np.array(step.columns_um), np.array(step.rows_um)
            tracks = np.stack(
                [at[:, np.searchsorted(at[0], atoms[held, i])] for i, at in enumerate(lines)], -1
            )
            yield Scene(index, now, atoms.copy(), step, tracks)
            atoms[held], now = tracks[-1], now + step.time_us(settings)
        yield Scene(index, now, atoms.copy(), None, np.empty((0, 0, 2)))
        clock += stage.time_us(settings)


def extent(schedule: AtomSchedule, shown: list[Scene]) -> Floats:
    """The lower left and upper right corners of a view that holds every atom throughout."""
    points = np.vstack([part for scene in shown for part in (scene.atoms, scene.tracks.reshape(-1, 2))])
    margin = schedule.settings.spacing_um / 2
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def discs(axes: Axes, centres: Floats, diameter: float, colours: object) -> EllipseCollection:
    """Discs whose size is in micrometres, so that touching in the picture means near in the array."""
    collection = EllipseCollection(
        diameter,
        diameter,
        0,
        units="xy",
        offsets=centres,
        offset_transform=axes.transData,
        facecolors=colours,
    )
    axes.add_collection(collection)
    return collection


def draw_atoms(axes: Axes, schedule: AtomSchedule, atoms: Floats, view: Floats) -> EllipseCollection:
    colours = [COLOURS[role] for role in schedule.roles]
    axes.set(xlim=view[:, 0], ylim=view[:, 1], aspect="equal")
    axes.set_axis_off()
    collection = discs(axes, atoms, 1.4 * schedule.settings.clearance_um, colours)
    collection.set_zorder(3)
    return collection


def gate_centres(schedule: AtomSchedule, scene: Scene) -> Floats:
    pairs = np.array(schedule.cycles[0][scene.stage].gates, int).reshape(-1, 2)
    return np.asarray(scene.atoms[pairs].mean(axis=1))


def draw_timeline(axes: Axes, schedule: AtomSchedule, cycle: list[Scene]) -> None:
    transfer = schedule.settings.transfer_us
    spans = [(scene.start_us, scene.step.time_us(schedule.settings)) for scene in cycle if scene.step]
    axes.broken_barh(spans, (0, 1), color=_TRANSFER, linewidth=0)
    moves = [(start + transfer, time - 2 * transfer) for start, time in spans]
    axes.broken_barh(moves, (0, 1), color=DEFLECTOR, linewidth=0)
    pulses = [scene.start_us for scene in cycle if not scene.step][:-1]
    axes.vlines(pulses, -0.15, 1.15, color=PULSE, linewidth=2.5)
    for layer, time in enumerate(pulses, 1):
        axes.text(time, 1.25, str(layer), ha="center", va="bottom", fontsize=8, color=INK)
    axes.set(xlim=(0, schedule.cycle_time_us), ylim=(-0.3, 2.1), yticks=[])
    axes.set_xlabel("time (µs)", fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["left", "right", "top"]].set_visible(False)


def add_headings(figure: Figure, schedule: AtomSchedule) -> None:
    code = schedule.code
    figure.suptitle(
        f"[[{code.n},{code.k}]] on {schedule.layout}: {schedule.aod_steps} steps, "
        f"{schedule.cycle_time_us:,.0f} µs a cycle",
        fontsize=11,
        color=INK,
    )
    keys = {"data": COLOURS["data"], "X check": COLOURS["x"], "Z check": COLOURS["z"]}
    keys |= {"move": DEFLECTOR, "transfer": _TRANSFER, "gate": PULSE}
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False, fontsize=8)


def draw_schedule(schedule: AtomSchedule) -> Figure:
    cycle = list(scenes(schedule))
    stages = schedule.cycles[0][:-1]
    slowest = max(range(len(stages)), key=lambda index: stages[index].time_us(schedule.settings))
    *steps, pulse = (scene for scene in cycle if scene.stage == slowest)
    shown = [*steps[: _MAX_PANELS - 1], pulse]
    view = extent(schedule, shown)
    width, height = view[1] - view[0]
    columns = min(
        len(shown), 1 if width > 4 * height else 2 if width > 1.7 * height or len(shown) == 4 else 3
    )
    rows = -(-len(shown) // columns)
    panel_height = min(10 / columns * height / width, 4.5) + 0.3
    figure = Figure(figsize=(10, rows * panel_height + 1.7), dpi=120, layout="constrained")
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[panel_height] * rows + [0.55])
    for index, scene in enumerate(shown):
        axes = figure.add_subplot(grid[divmod(index, columns)])
        draw_atoms(axes, schedule, scene.atoms, view)
        if scene.step:
            paths = list(scene.tracks.transpose(1, 0, 2))
            axes.add_collection(LineCollection(paths, colors=DEFLECTOR, linewidths=0.7))
            discs(axes, scene.tracks[0], 2.4 * schedule.settings.clearance_um, _TRANSFER)
            discs(axes, scene.tracks[-1], 0.9 * schedule.settings.clearance_um, DEFLECTOR)
            time = scene.step.time_us(schedule.settings)
            title = (
                f"step {index + 1} of {len(steps)}: {len(paths)} atom{'s' * (len(paths) > 1)}, {time:,.0f} µs"
            )
        else:
            discs(axes, gate_centres(schedule, scene), 3.4 * schedule.settings.clearance_um, PULSE)
            title = f"the gates of layer {slowest + 1}"
        axes.set_title(title, fontsize=9, color=INK)
    draw_timeline(figure.add_subplot(grid[rows, :]), schedule, cycle)
    add_headings(figure, schedule)
    return figure
