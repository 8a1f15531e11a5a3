"""A GIF of one cycle."""

from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from routing_codes.hardware.atoms.atom_schedule import AtomSchedule
from routing_codes.hardware.atoms.paths import Floats
from routing_codes.pictures import atoms as drawing
from routing_codes.progress import OnProgress, Progress

_MOVING_FRAMES = 130
_FRAME_MS, _PULSE_MS = 70, 600


class _Frame(NamedTuple):
    scene: drawing.Scene
    time_us: float
    atoms: Floats
    columns: Floats
    rows: Floats


def _frames(schedule: AtomSchedule, cycle: list[drawing.Scene]) -> Iterator[_Frame]:
    settings = schedule.settings
    legs = [leg for scene in cycle if scene.step for leg in scene.step.legs_um]
    frame_us = sum(map(settings.move_time_us, legs)) / _MOVING_FRAMES
    for scene in cycle:
        if not (step := scene.step):
            yield _Frame(scene, scene.start_us, scene.atoms, np.empty(0), np.empty(0))
            continue
        now = scene.start_us + settings.transfer_us
        for leg, time in enumerate(map(settings.move_time_us, step.legs_um)):
            for elapsed in np.linspace(0, 1, max(1, round(time / frame_us)) + 1)[leg > 0 :]:
                gone = elapsed**2 * (3 - 2 * elapsed)
                held, columns, rows = (
                    (1 - gone) * np.array(waypoints[leg]) + gone * np.array(waypoints[leg + 1])
                    for waypoints in (scene.tracks, step.columns_um, step.rows_um)
                )
                atoms = scene.atoms.copy()
                atoms[list(step.atoms)] = held
                yield _Frame(scene, now + elapsed * time, atoms, columns, rows)
            now += time


def write_gif(schedule: AtomSchedule, file: BinaryIO, progress: OnProgress) -> None:
    cycle = list(drawing.scenes(schedule))
    (left, bottom), (right, top) = view = drawing.extent(schedule, cycle)
    height = min(7.6 * (top - bottom) / (right - left), 6.0)
    figure = Figure(figsize=(8, height + 1.9), dpi=90, layout="constrained")
    canvas: Any = FigureCanvasAgg(figure)  # Its methods carry no types.
    axes, timeline = figure.subplots(2, height_ratios=[height, 0.55])
    drawing.draw_timeline(timeline, schedule, cycle)
    drawing.add_headings(figure, schedule)
    atoms = drawing.draw_atoms(axes, schedule, cycle[0].atoms, view)
    gates = drawing.discs(axes, np.empty((0, 2)), 3.4 * schedule.settings.clearance_um, drawing.PULSE)
    beams = LineCollection([], colors=drawing.DEFLECTOR, linewidths=0.6, alpha=0.6)
    axes.add_collection(beams)
    cursor = timeline.axvline(0, ymax=0.65, color="black", linewidth=1.5)
    caption = axes.set_title("layer", fontsize=9)

    # Only these change, so the rest is drawn once.
    changing = beams, gates, atoms, cursor, caption
    canvas.draw()
    palette = (
        Image.fromarray(np.asarray(canvas.buffer_rgba()))
        .convert("RGB")
        .quantize(128, Image.Quantize.FASTOCTREE)
    )
    figure.set_layout_engine("none")
    for artist in changing:
        artist.set_animated(True)
    caption.set_text("")
    canvas.draw()
    background = np.array(canvas.buffer_rgba())

    frames, images = list(_frames(schedule, cycle)), []
    for done, (scene, time_us, positions, columns, rows) in enumerate(frames):
        progress(Progress("Drawing frames", done, len(frames)))
        atoms.set_offsets(positions)
        gates.set_offsets(np.empty((0, 2)) if scene.step else drawing.gate_centres(schedule, scene))
        beams.set_segments(
            [[(x, bottom), (x, top)] for x in columns] + [[(left, y), (right, y)] for y in rows]
        )
        cursor.set_xdata([time_us] * 2)
        stage = f"layer {scene.stage + 1}" if scene.stage < len(schedule.layers) else "readout"
        caption.set_text(f"moving to {stage}" if scene.step else stage)
        pixels = np.asarray(canvas.buffer_rgba())
        pixels[:] = background
        for artist in changing:
            figure.draw_artist(artist)
        images.append(
            Image.fromarray(pixels).convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE)
        )
    durations = [_FRAME_MS if frame.scene.step else _PULSE_MS for frame in frames]
    images[0].save(
        file, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0, optimize=False
    )
