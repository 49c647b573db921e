/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the libx264 and libx265 wrappers share: taking our side data from frames, keeping it alive
 * for the encoder's hook, and writing the depth SEI.
 */

#ifndef AVCODEC_MVD_ENC_ENCODER_H
#define AVCODEC_MVD_ENC_ENCODER_H

#include "libavcodec/mvd/mvhevc/stereo_pair.h"
#include "libavutil/opt.h"

#include "packet_queue.h"
#include "rate_meter.h"
#include "setup.h"

typedef struct FFMvdLayer {
    FFMvdPreprocessor preprocessor;
    FFMvdViewJudging judging; ///< of the current frame, until its picture takes it over
    FFMvdCostShared costs;
    AVDepthInfo last_info;
    int had_info;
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
    float opening_quality;    ///< the CRF among the options as x264 opened
    int hides_signs;          ///< x265 does, and the user has not been told what that rules out

    int nb_layers;
    /** Each layer's current frame. While the encoder opens, they have only the first's side data.
     */
    AVFrame *views[FF_MVD_MAX_LAYERS];

    FFMvdLayer layers[FF_MVD_MAX_LAYERS];
    FFMvdPacketQueue queue;
    FFMvdRateMeter meter; ///< the wrapper sets its limits
    int flushing, drained;
} FFMvdEncoder;

#define FF_MVD_ENCODER_FLAGS (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_ENCODING_PARAM)
#define FF_MVD_RESULT_FLAGS  (FF_MVD_ENCODER_FLAGS | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)

/* clang-format off */
#define FF_MVD_ENCODER_OPTIONS(base) \
    { "block_hints", "Obey per-block QP and lambda side data; with libx265, 1 also prepares for hints that start mid-stream", (base) + offsetof(FFMvdEncoder, setup.options.use_hints), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, FF_MVD_ENCODER_FLAGS }, \
    { "depth_sei", "Write depth side data as SEI, in place of the encoder's banner", (base) + offsetof(FFMvdEncoder, setup.options.write_sei), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FF_MVD_ENCODER_FLAGS }, \
    { "depth_scale", "Take this scale where mvdprepare asks for a search; once open, the scale in use", (base) + offsetof(FFMvdEncoder, setup.options.scale), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 4, FF_MVD_ENCODER_FLAGS }, \
    { "texture_crf", "For mvdprepare's balance, if crf is already the depth's own: the textures' CRF", (base) + offsetof(FFMvdEncoder, setup.options.texture_crf), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 51, FF_MVD_ENCODER_FLAGS }, \
    { "depth_crf", "The depth's CRF by mvdprepare's balance", (base) + offsetof(FFMvdEncoder, setup.depth_crf), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 100, FF_MVD_RESULT_FLAGS }, \
    { "coded_crf", "The CRF or QP that mvdprepare's plan has given the encoder", (base) + offsetof(FFMvdEncoder, setup.coded_crf), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -100, 100, FF_MVD_RESULT_FLAGS }, \
    { "repeats_pass", "With rate=total, this second pass codes the track just as the first did", (base) + offsetof(FFMvdEncoder, setup.repeats_pass), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FF_MVD_RESULT_FLAGS }, \
    { "view_error", "The mean squared error of the views, summed over the frames that were sampled", (base) + offsetof(FFMvdEncoder, view_error), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 1e300, FF_MVD_RESULT_FLAGS },
/* clang-format on */

/**
 * The whole of the codec's init callback. See ff_mvd_setup_init() for what it may change.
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

/** Show the luma of a picture that has left the encoder, before returning its finished packet. */
int ff_mvd_encoder_recon(AVCodecContext *avctx, FFMvdEncoder *s, int layer, const AVPacket *pkt,
                         void *luma, ptrdiff_t stride);

/** Forget all frames, and log any audit. The encoder must be closed or drained. */
void ff_mvd_encoder_reset(AVCodecContext *avctx, FFMvdEncoder *s);

/** The same, and free the rest. */
void ff_mvd_encoder_uninit(AVCodecContext *avctx, FFMvdEncoder *s);

/** The `get` function of both encoders' block hooks. */
void ff_mvd_hook_get(const void *opaque, int x, int y, int size, float *qp_offset,
                     float *lambda_scale);

#endif /* AVCODEC_MVD_ENC_ENCODER_H */
