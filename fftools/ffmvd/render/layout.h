/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From a frame set to the picture that a display takes: one view, a stereo pair, a quilt, or colour
 * beside depth.
 */

#ifndef FFTOOLS_FFMVD_RENDER_LAYOUT_H
#define FFTOOLS_FFMVD_RENDER_LAYOUT_H

#include "../options/options.h"

#include "../av/frame_set.h"

typedef struct Layout {
    char *path;      ///< the output's, from the first picture on; a quilt's says how to read it
    double position; ///< NAN if it is an expression

    const Options *o;
    int kind, nb_views, columns, rows;
    Filter shrinkers[MAX_TRACKS], synth, depth_synth, stacker, mixer, squeezer, describer;
} Layout;

/** Close the layout whatever the result. */
int layout_open(Layout *l, const Options *o, const FrameSet *first, int nb_views);

/** @param out receives a new frame, in place of any that it holds */
int layout_render(Layout *l, const FrameSet *frame_set, AVFrame **out);

/** How much wider than its pixels an eye of half-size stereo is shown; 0 for other layouts. */
AVRational layout_squeeze(const Layout *l);

void layout_close(Layout *l);

#endif /* FFTOOLS_FFMVD_RENDER_LAYOUT_H */
