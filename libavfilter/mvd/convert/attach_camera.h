/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * setdepth's method: attaching a depth's camera, and putting its samples in the form that is coded.
 */

#ifndef AVFILTER_MVD_CONVERT_ATTACH_CAMERA_H
#define AVFILTER_MVD_CONVERT_ATTACH_CAMERA_H

#include "colormap_invert.h"
#include "libavfilter/mvd/camera/camera_options.h"

typedef struct FFMvdAttachCamera {
    FFMvdCameraOptions label;
    int pad, unknown;
    FFMvdColormapInvert colours;

    AVFrame *neutral; ///< lends its chroma planes to every output frame
    int warned_of_samples;
} FFMvdAttachCamera;

/* clang-format off */
#define FF_MVD_UNKNOWN_OPTION(base) \
    { "unknown", "a level that means no depth; such pixels take that of the farther neighbour in their row", (base) + offsetof(FFMvdAttachCamera, unknown), AV_OPT_TYPE_INT, { .i64 = -1 }, -1, 65535, .flags = FF_MVD_FLAGS }, \
    FF_MVD_COLOURS_OPTION((base) + offsetof(FFMvdAttachCamera, colours))
/* clang-format on */

/* All of these log their errors. */

int ff_mvd_attach_camera_init(AVFilterContext *ctx, FFMvdAttachCamera *s);

/** Check the links' formats, and set the output's size. */
int ff_mvd_attach_camera_config(FFMvdAttachCamera *s, const AVFilterLink *inlink,
                                AVFilterLink *outlink);

/** @param out receives a frame for the link, even on failure */
int ff_mvd_attach_camera_run(FFMvdAttachCamera *s, const AVFilterLink *inlink,
                             AVFilterLink *outlink, AVFrame *in, AVFrame **out);

void ff_mvd_attach_camera_uninit(FFMvdAttachCamera *s);

#endif /* AVFILTER_MVD_CONVERT_ATTACH_CAMERA_H */
