/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A moving scene of flat panels, or a room, traced exactly from any camera.
 */

#ifndef AVFILTER_MVD_TESTSRC_PANELS_H
#define AVFILTER_MVD_TESTSRC_PANELS_H

#include "libavutil/frame.h"

#include "libavfilter/mvd/camera/pose.h"

#define FF_MVD_PANELS 9

/**
 * A plane, described as the camera at position 0 sees it. Lengths are in its pixels, from the
 * centre of its picture.
 */
typedef struct FFMvdPanel {
    double x, y, half_w, half_h;
    double disparity, slope_x, slope_y; ///< pixels per baseline at (x, y), and its gradient
    int round;
    int colour[3], contrast; ///< 8-bit YUV, and the swing of the texture's luma
} FFMvdPanel;

typedef struct FFMvdPanels {
    int width, height;
    double far, near; ///< disparities at the lowest and highest level
    double position;  ///< of the camera, in baselines to the right
    uint32_t seed;
    /** NULL, or the camera if it is turned or off the line; the focal length is the width. */
    const AVDepthInfo *posed;
    int room;     ///< trace room.h's scene; `posed` is then its camera, of any projection
    double eye;   ///< for one eye of a stereo panorama, baselines to the right
    double swing; ///< of the room's balls
    FFMvdPanel panels[FF_MVD_PANELS];
} FFMvdPanels;

/** Place the panels for a time in seconds; the other fields must be set. */
void ff_mvd_panels_arrange(FFMvdPanels *scene, double time);

/** Trace rows y0 to y1 - 1 into 4:2:0 frames, either of which may be NULL. */
int ff_mvd_panels_trace(const FFMvdDSP *dsp, const FFMvdPanels *scene, AVFrame *texture,
                        AVFrame *depth, int y0, int y1);

#endif /* AVFILTER_MVD_TESTSRC_PANELS_H */
