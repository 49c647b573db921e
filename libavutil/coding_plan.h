/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the mvdprepare filter tells the libx264 and libx265 wrappers: how to code a track.
 */

#ifndef AVUTIL_CODING_PLAN_H
#define AVUTIL_CODING_PLAN_H

#include <stdint.h>

#include "frame.h"

/** The tool that guides a depth's encoder. */
enum AVCodingMethod {
    AV_CODING_METHOD_PLAIN,  ///< none
    AV_CODING_METHOD_CTAD,   ///< the block hints of the ctad filter
    AV_CODING_METHOD_VSD,    ///< those of vsdmap
    AV_CODING_METHOD_VSO,    ///< those, and the rendered views in its decisions
    AV_CODING_METHOD_ANCHOR, ///< none, but the stock settings that those take
};

enum AVCodingEffort {
    AV_CODING_EFFORT_NONE = -1, ///< the method alone
    AV_CODING_EFFORT_FAST,
    AV_CODING_EFFORT_DEFAULT,
    AV_CODING_EFFORT_BEST,
};

/** For AVCodingPlan.scale and restore: the encoder tries the choices, and takes the best. */
#define AV_CODING_SEARCH (-1)

/** The frames at a video's start that the balance and the scale are chosen by. */
#define AV_CODING_FIRST_FRAMES 7

/** In a benchmark's anchor, the depth's CRF is this much above the textures'. */
#define AV_CODING_ANCHOR_CRF_OFFSET 5

/**
 * How the errors of all textures and depths add up in the rendered views, as squared error:
 * texture * Et + smooth * Ed + edge * sqrt(Ed). All zero if the pictures were blank.
 */
typedef struct AVCodingModel {
    double texture, smooth, edge;
    int32_t stacked; ///< the views are the layers of one stream
} AVCodingModel;

/**
 * The start of AV_FRAME_DATA_CODING_PLAN. What follows it is private to the libraries of one build,
 * and holds references to frames; so pass it on by reference, as av_frame_copy_props() and
 * av_frame_side_data_clone() do. An encoder sets itself up by the plan in
 * AVCodecContext.decoded_side_data, so pass it the first frame's side data there, as ffmpeg does.
 * It may then code depth at a smaller size than that of the frames, and changes its width and
 * height to say so.
 *
 * New fields are added at the end; the size is not part of the ABI.
 */
typedef struct AVCodingPlan {
    int32_t shared_keyframes; ///< the encoder must not look for scene cuts of its own
    int32_t scene_cut;        ///< this frame is to be a keyframe

    int32_t is_depth; ///< the other fields, but for the effort, are only for depth
    int32_t method;   ///< an enum AVCodingMethod
    int32_t effort;   ///< an enum AVCodingEffort
    int32_t scale;    ///< 1, 2, 4 or AV_CODING_SEARCH
    int32_t restore;  ///< as in AVDepthInfo, or AV_CODING_SEARCH
    int32_t balance;  ///< the encoder's CRF is the textures', and the depth's follows by the model
    AVCodingModel model;
} AVCodingPlan;

/** @return the frame's plan, or NULL if it has none of a plausible size */
const AVCodingPlan *av_coding_plan_get(const AVFrame *frame);

/** The depth CRF at which a bit buys as much as it does in textures of this CRF. */
double av_coding_model_depth_crf(const AVCodingModel *model, double crf);

/**
 * The share of a texture's or a depth's error that reaches the virtual views, summed over them;
 * Xiao et al., eq. 13 and 14. A depth's error is that of a view one baseline away.
 *
 * @param nb_virtual views, evenly spaced, between two cameras
 */
double av_coding_view_weight(int is_depth, int view, int nb_views, int nb_virtual);

#endif /* AVUTIL_CODING_PLAN_H */
