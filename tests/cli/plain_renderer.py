"""A renderer that shares no code with ours: a z-buffer, and linear interpolation along rows."""

import numpy as np


def project(texture, depth, shifts):
    """The colours and levels that a camera sees, if each level moves left by its shift. A hole has the level -1."""
    height, width = depth.shape
    order = np.argsort(depth, axis=None, kind="stable")  # the nearest is written last
    rows, columns = np.divmod(order, width)
    levels = depth.ravel()[order]
    exact = columns - shifts[levels]
    places = np.stack([np.floor(exact), np.ceil(exact)], axis=1).astype(int).clip(-1, width)
    buffer = np.full((height, width + 2), -1, np.int16)
    buffer[rows[:, None], places + 1] = levels[:, None]
    buffer = buffer[:, 1:-1]
    source = (np.arange(width) + shifts[buffer.clip(0)]).clip(0, width - 1)
    left = np.minimum(source.astype(int), width - 2)
    a, b = (np.take_along_axis(texture, left + i, 1).astype(float) for i in (0, 1))
    return a + (source - left) * (b - a), buffer


def render_frame(textures, depths, disparities, position):
    (first, a), (second, b) = (project(t, d.astype("u1"), disparities * (position - i)) for i, (t, d) in enumerate(zip(textures, depths)))
    agree = (abs(a - b) * (disparities[1] - disparities[0]) < 4) & (a >= 0) & (b >= 0)
    view = np.where(agree, first + position * (second - first), np.where(a > b, first, second))
    return np.take_along_axis(view, np.maximum.accumulate(np.where(np.maximum(a, b) >= 0, np.arange(a.shape[1]), 0), axis=1), 1)


def plain_render(textures, depths, far, near, position=0.5):
    """The frames of a view between two cameras, from the frames of both. Levels 0 and 255 move by far and near pixels."""
    disparities = np.linspace(far, near, 256)
    return np.array([render_frame(t, d, disparities, position) for t, d in zip(zip(*textures), zip(*depths))])
