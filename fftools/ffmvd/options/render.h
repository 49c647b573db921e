/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The options that say what to render.
 */

#ifndef FFTOOLS_FFMVD_OPTIONS_RENDER_H
#define FFTOOLS_FFMVD_OPTIONS_RENDER_H

#include "table.h"

enum LayoutKind {
    LAYOUT_MONO,
    LAYOUT_SBS,
    LAYOUT_HALF_SBS,
    LAYOUT_TB,
    LAYOUT_HALF_TB,
    LAYOUT_ANAGLYPH,
    LAYOUT_QUILT,
    LAYOUT_RGBD,
    LAYOUT_HALF_RGBD,
    LAYOUT_SPATIAL
};

typedef struct RenderOptions {
    const char *position, *pose, *grid, *view_size;
    int layout, holes, fill, stretch, view_projection;
    double spread, animate, steady, view_fov;
    double spatial_baseline, spatial_fov, spatial_disparity;
} RenderOptions;

extern const Option render_table[];
extern const RenderOptions render_defaults;

/** Whether the view leaves the line of cameras, or has another lens than theirs. */
int render_moves_camera(const RenderOptions *r);

/** Whether the output shows just the eyes of a stereo source, and so needs no depth. */
int render_keeps_eyes(const RenderOptions *r);

int render_is_rgbd(int layout);

/** @return what is wrong with these options together, or NULL */
const char *render_find_fault(const RenderOptions *r);

#endif /* FFTOOLS_FFMVD_OPTIONS_RENDER_H */
