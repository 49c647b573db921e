/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What filters share that take the textures and depths of several views, and output one depth.
 */

#ifndef AVFILTER_MVD_ANALYSE_RIG_INPUTS_H
#define AVFILTER_MVD_ANALYSE_RIG_INPUTS_H

#include "libavutil/mvd/cost/cost_options.h"
#include "libavutil/mvd/cost/cost_source.h"

#include "libavfilter/mvd/common/framepair.h"
#include "libavfilter/mvd/render/dispatch.h"

typedef struct FFMvdRigInputs {
    int nb_views, view, soft_edges;
    double *given_positions;
    unsigned nb_given;

    FFMvdFramePair sync;
    double positions[FF_MVD_MAX_TARGETS];
    int nb_positions;
} FFMvdRigInputs;

extern const AVOptionArrayDef ff_mvd_rig_inputs_positions;

/* clang-format off */
#define FF_MVD_RIG_OPTIONS(base)                                                                   \
    { "views", "source views; each has a texture input and a depth input", (base) + offsetof(FFMvdRigInputs, nb_views), AV_OPT_TYPE_INT, { .i64 = 1 }, 1, AV_DEPTH_MAX_VIEWS, .flags = FF_MVD_FLAGS }, \
    { "view", "the one whose depth is output, from 0", (base) + offsetof(FFMvdRigInputs, view), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_VIEWS - 1, .flags = FF_MVD_FLAGS }, \
    { "positions", "where views will be rendered; by default the quarters of the gaps beside this view", (base) + offsetof(FFMvdRigInputs, given_positions), AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &ff_mvd_rig_inputs_positions }, -100, 100, .flags = FF_MVD_FLAGS }, \
    FF_MVD_SOFT_EDGES_OPTION((base) + offsetof(FFMvdRigInputs, soft_edges)),                       \
    FF_MVD_FRAMEPAIR_OPTIONS((base) + offsetof(FFMvdRigInputs, sync))

#define FF_MVD_ZSVD_OPTIONS(base, steps, equal)                                                    \
    { "precision", "positions per pixel that the renderer tells apart: 1, 2, 4, 8 or 16; fewer widen the bounds", (base) + offsetof(FFMvdZsvdOptions, precision), AV_OPT_TYPE_INT, { .i64 = steps }, 1, 16, .flags = FF_MVD_FLAGS }, \
    { "tolerance", "texture within this many 8-bit steps counts as flat; more widens the bounds", (base) + offsetof(FFMvdZsvdOptions, tolerance), AV_OPT_TYPE_INT, { .i64 = equal }, 0, 127, .flags = FF_MVD_FLAGS }
/* clang-format on */

int ff_mvd_zsvd_check(AVFilterContext *ctx, const FFMvdZsvdOptions *options);

/** Check the options, and list the positions. */
int ff_mvd_rig_inputs_place(AVFilterContext *ctx, FFMvdRigInputs *rig);

/** The same, and add the inputs. */
int ff_mvd_rig_inputs_init(AVFilterContext *ctx, FFMvdRigInputs *rig);

int ff_mvd_rig_inputs_formats(const FFMvdRigInputs *rig, AVFilterFormatsConfig **in,
                              AVFilterFormatsConfig **out);

int ff_mvd_rig_inputs_config_output(const FFMvdRigInputs *rig, AVFilterLink *outlink);

/** Make a target for each position. Errors are logged. */
int ff_mvd_rig_inputs_targets(AVFilterContext *ctx, const FFMvdRigInputs *rig,
                              const FFMvdRig *cameras, FFMvdTarget *targets);

/** Build the scene, and those targets. Errors are logged. */
int ff_mvd_rig_inputs_aim(AVFilterContext *ctx, const FFMvdRigInputs *rig, AVFrame *const *frames,
                          FFMvdScene *scene, FFMvdTarget *targets);

#endif /* AVFILTER_MVD_ANALYSE_RIG_INPUTS_H */
