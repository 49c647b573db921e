/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A pair of eyes that comes packed in one frame, and what a stream says about its eyes.
 */

#ifndef AVCODEC_MVD_MVHEVC_STEREO_PAIR_H
#define AVCODEC_MVD_MVHEVC_STEREO_PAIR_H

#include "libavcodec/avcodec.h"

enum FFMvdPacking { FF_MVD_UNPACKED, FF_MVD_SIDE_BY_SIDE, FF_MVD_TOP_BOTTOM, FF_MVD_AS_TAGGED };

typedef struct FFMvdStereoPair {
    /* The encoder's options. */
    int packing; ///< how frames hold the two layers; settled as the encoder opens
    int write_packing;

    int base_half;  ///< 0 for the left or top one
    int left_layer; ///< -1 unless the layers are a pair of eyes
    uint8_t sei[6]; ///< the frame packing arrangement
} FFMvdStereoPair;

/**
 * Settle the options by the Stereo3D side data, and say in the coded side data what the stream is.
 * @param first     the first frame or, of a stack, its first view
 * @param nb_views  in that stack
 */
int ff_mvd_stereo_pair_init(AVCodecContext *avctx, FFMvdStereoPair *s, const AVFrame *first,
                            int nb_views);

/** Cut views[0] in two, without copying. The base layer keeps the side data. */
int ff_mvd_stereo_pair_split(AVCodecContext *avctx, const FFMvdStereoPair *s, AVFrame *views[2]);

#endif /* AVCODEC_MVD_MVHEVC_STEREO_PAIR_H */
