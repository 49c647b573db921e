/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the libx264 and libx265 wrappers share: taking our side data from frames, keeping it alive
 * for the encoder's hook, and writing the depth SEI.
 */

#ifndef AVCODEC_MVD_ENC_ENCODER_H
#define AVCODEC_MVD_ENC_ENCODER_H

#include "libavutil/block_hints.h"
#include "libavutil/mvd/cost/cost.h"
#include "libavutil/opt.h"
#include "libavutil/view_stack.h"

#include "restore_search.h"
#include "setup.h"
#include "libavcodec/mvd/mvhevc/stereo_pair.h"
#include "libavcodec/mvd/mvhevc/view_match.h"

#define FF_MVD_MAX_LAYERS AV_VIEW_STACK_MAX

/** One layer's frame, while it is inside the encoder. */
typedef struct FFMvdPicture {
    AVBufferRef *hints_buf;
    const AVBlockHints *hints; ///< NULL if the encoder is not to be hooked
    FFMvdCost *cost;           ///< NULL if it is to keep its own distortion measure
    AVFrame *sample;           ///< its side data, if its reconstruction is to be judged
    double thin_errors[FF_MVD_RESTORATIONS];
    AVBufferRef *samples; ///< the SEI payload with its holes and exact values, or NULL
    AVDepthInfo info;
    int has_info;
    int info_changed;  ///< since the frame before
    FFMvdMatch *match; ///< with the base layer; NULL in that
    /** From the QP of rate control: where the base layer is intra, and elsewhere. */
    float qp_offset[2];
} FFMvdPicture;

/** The pictures of one time, and then their packet, until its SEI is known. */
typedef struct FFMvdAccessUnit {
    struct FFMvdAccessUnit *next;
    int64_t pts;
    FFMvdPicture layers[FF_MVD_MAX_LAYERS];
    AVPacket *pkt;
    int ready; ///< the packet may leave
} FFMvdAccessUnit;

typedef struct FFMvdLayer {
    FFMvdCostShared costs;
    FFMvdReducer reducer;
    FFMvdRestoreSearch search;
    AVDepthInfo last_info;
    int had_info;
    int last_restore; ///< that of the latest frame whose packet may leave
} FFMvdLayer;

typedef struct FFMvdEncoder {
    FFMvdSetup setup;
    FFMvdStereoPair pair;
    float view_qp_offset; ///< option; NAN to choose it
    double view_error;    ///< exported option

    /* For the wrapper to set. */
    int length_size;          ///< bytes in a NAL unit's length prefix; 0 for start codes
    int checked;              ///< the opened encoder's parameters have been looked at
    const char *refusal;      ///< why it cannot obey hints, or NULL
    const char *cost_refusal; ///< why it cannot use a view cost, or NULL
    int hides_signs;          ///< x265 does, and the user has not been told what that rules out

    int nb_layers;
    /** Each layer's current frame. While the encoder opens, they have only the first's side data.
     */
    AVFrame *views[FF_MVD_MAX_LAYERS];

    FFMvdLayer layers[FF_MVD_MAX_LAYERS];
    FFMvdAccessUnit *inside; ///< the encoder, oldest first
    FFMvdAccessUnit *coded;  ///< in the order of their packets
    int nb_waiting;          ///< of those, for their GOP's restoration
    int64_t nb_frames;
    int flushing, drained;
} FFMvdEncoder;

#define FF_MVD_ENCODER_FLAGS (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_ENCODING_PARAM)
#define FF_MVD_RESULT_FLAGS  (FF_MVD_ENCODER_FLAGS | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)

/* clang-format off */
#define FF_MVD_ENCODER_OPTIONS(base) \
    { "block_hints", "Obey per-block QP and lambda side data; with libx265, 1 also prepares for hints that start mid-stream", (base) + offsetof(FFMvdEncoder, setup.use_hints), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, FF_MVD_ENCODER_FLAGS }, \
    { "depth_sei", "Write depth side data as SEI, in place of the encoder's banner", (base) + offsetof(FFMvdEncoder, setup.write_sei), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FF_MVD_ENCODER_FLAGS }, \
    { "depth_scale", "Take this scale where mvdprepare asks for a search; once open, the scale in use", (base) + offsetof(FFMvdEncoder, setup.scale), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 4, FF_MVD_ENCODER_FLAGS }, \
    { "texture_crf", "For mvdprepare's balance, if crf is already the depth's own: the textures' CRF", (base) + offsetof(FFMvdEncoder, setup.texture_crf), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 51, FF_MVD_ENCODER_FLAGS }, \
    { "depth_crf", "The depth's CRF by mvdprepare's balance", (base) + offsetof(FFMvdEncoder, setup.depth_crf), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 100, FF_MVD_RESULT_FLAGS }, \
    { "view_error", "The mean squared error of the views, summed over the frames that were sampled", (base) + offsetof(FFMvdEncoder, view_error), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 1e300, FF_MVD_RESULT_FLAGS },
/* clang-format on */

/**
 * The whole of the codec's init callback. See ff_mvd_setup() for what it may change.
 * @param init the wrapper's own
 */
int ff_mvd_encoder_init(AVCodecContext *avctx, FFMvdEncoder *s, int (*init)(AVCodecContext *));

/**
 * The whole of the codec's encode callback.
 * @param encode the wrapper's own, which gets the base layer's frame, and finds all in s->views
 */
int ff_mvd_encoder_encode(AVCodecContext *avctx, FFMvdEncoder *s, AVPacket *pkt,
                          const AVFrame *frame, int *got_packet,
                          int (*encode)(AVCodecContext *, AVPacket *, const AVFrame *, int *));

/**
 * Take the side data of a layer's frame, which is about to enter the encoder.
 * @param hooked receives the opaque pointer for the encoder's hook, valid until the wrapper has
 *               returned the frame's packet; NULL if there is nothing to obey
 */
int ff_mvd_encoder_frame(AVCodecContext *avctx, FFMvdEncoder *s, int layer,
                         const FFMvdPicture **hooked);

/**
 * After that for each of several layers, compare their frames.
 * @param pictures receives those of all layers, valid for as long
 */
int ff_mvd_encoder_relate(FFMvdEncoder *s, const FFMvdPicture **pictures);

/** Whether ff_mvd_encoder_recon() needs every frame to be fully reconstructed. */
static inline int ff_mvd_encoder_searches(const FFMvdEncoder *s)
{
    return s->setup.plan.public.restore == AV_CODING_SEARCH || s->setup.plan.measure;
}

/** Show the luma of a picture that has left the encoder, before returning its finished packet. */
int ff_mvd_encoder_recon(AVCodecContext *avctx, FFMvdEncoder *s, int layer, const AVPacket *pkt,
                         void *luma, ptrdiff_t stride);

/** Forget all frames, and log any audit. The encoder must be closed or drained. */
void ff_mvd_encoder_reset(AVCodecContext *avctx, FFMvdEncoder *s);

/** The `get` function of both encoders' block hooks. */
void ff_mvd_hook_get(const void *opaque, int x, int y, int size, float *qp_offset,
                     float *lambda_scale);

/** Their `distortion` function. */
uint32_t ff_mvd_hook_distortion(const void *opaque, int x, int y, int width, int height,
                                const void *recon, intptr_t stride);

#endif /* AVCODEC_MVD_ENC_ENCODER_H */
