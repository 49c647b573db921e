/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_ENC_WRAP_X265_H
#define AVCODEC_MVD_ENC_WRAP_X265_H

#include <x265.h>

#include "encoder.h"

/* clang-format off */
#define FF_MVD_X265_PACKING(name, help, value) \
    { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = value }, 0, 0, FF_MVD_ENCODER_FLAGS, .unit = "multiview" }

#define FF_MVD_X265_OPTIONS(base) \
    FF_MVD_ENCODER_OPTIONS(base) \
    { "multiview", "Code the two views that each frame holds as the layers of MV-HEVC", (base) + offsetof(FFMvdEncoder, pair.packing), AV_OPT_TYPE_INT, { .i64 = FF_MVD_UNPACKED }, 0, FF_MVD_AS_TAGGED, FF_MVD_ENCODER_FLAGS, .unit = "multiview" }, \
        FF_MVD_X265_PACKING("off", "a frame is one picture", FF_MVD_UNPACKED), \
        FF_MVD_X265_PACKING("sbs", "side by side", FF_MVD_SIDE_BY_SIDE), \
        FF_MVD_X265_PACKING("tb", "top and bottom", FF_MVD_TOP_BOTTOM), \
        FF_MVD_X265_PACKING("auto", "as the Stereo3D side data says", FF_MVD_AS_TAGGED), \
    { "x265-stats", "The file for -pass, if the frames come from mvdprepare", (base) + offsetof(FFMvdEncoder, setup.stats_option), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, FF_MVD_ENCODER_FLAGS }, \
    { "view_qp_offset", "Add this to the base view's QP for the other views; by default it follows how much they take from it", (base) + offsetof(FFMvdEncoder, view_qp_offset), AV_OPT_TYPE_FLOAT, { .dbl = NAN }, -24, 24, FF_MVD_ENCODER_FLAGS }, \
    { "frame_packing", "Write the Stereo3D side data as a frame packing SEI", (base) + offsetof(FFMvdEncoder, pair.write_packing), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FF_MVD_ENCODER_FLAGS },
/* clang-format on */

/** Apply the plan's tools, after the preset and before all other options, so that those win. */
int ff_mvd_x265_defaults(AVCodecContext *avctx, FFMvdEncoder *s, const x265_api *api,
                         x265_param *params);

/**
 * Call it when all options are in params. It puts the plan's rate control in their place, and
 * refuses what does not work with the stream's layers.
 * @return 1 if the encoder is not to be opened, as only its options were wanted; else 0 or an error
 */
int ff_mvd_x265_settle(AVCodecContext *avctx, FFMvdEncoder *s, x265_param *params);

/**
 * Give every layer its planes, and hook it to its frame's side data; or refuse if the encoder could
 * not obey that.
 * @param pics one for each layer; the first has its time and bit depth already
 */
int ff_mvd_x265_pictures(AVCodecContext *avctx, FFMvdEncoder *s, const x265_api *api,
                         x265_encoder *encoder, const x265_param *params, x265_picture *pics);

/** Show the pictures that have left the encoder, before returning their finished packet. */
int ff_mvd_x265_recon(AVCodecContext *avctx, FFMvdEncoder *s, const AVPacket *pkt,
                      const x265_picture *pics);

#endif /* AVCODEC_MVD_ENC_WRAP_X265_H */
