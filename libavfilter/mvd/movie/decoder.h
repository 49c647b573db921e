/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turns the packets of one track into frames, for each of its layers that is wanted.
 */

#ifndef AVFILTER_MVD_MOVIE_DECODER_H
#define AVFILTER_MVD_MOVIE_DECODER_H

#include "libavcodec/avcodec.h"
#include "libavcodec/bsf.h"
#include "libavutil/view_stack.h"

#include "demux.h"
#include "sei_reader.h"

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdDecoder {
    FFMvdDemux *demux;
    AVStream *stream;
    unsigned layers; ///< a bit for each that is wanted
    int threads, export_side_data;
    int no_pictures; ///< its frames come from `sei`

    AVCodecContext *codecs[2]; ///< one decodes two layers at most, so the third needs another
    AVBSFContext *extractor;   ///< makes the third layer the second, for that one
    FFMvdSeiReader sei;
    AVFifo *frames[AV_VIEW_STACK_MAX]; ///< that wait to be taken
    int ended;
    int64_t latest_packet,
        latest_frames[AV_VIEW_STACK_MAX]; ///< the highest pts that went in, and came out
} FFMvdDecoder;

/** Close it whatever the result. Errors are logged. */
int ff_mvd_decoder_open(FFMvdDecoder *d);
void ff_mvd_decoder_close(FFMvdDecoder *d);

/**
 * Get a layer's next frame, with the stream's times; the caller frees it.
 * @return 0, AVERROR_EOF, or another error after logging it
 */
int ff_mvd_decoder_read(FFMvdDecoder *d, int layer, AVFrame **frame);

/** Forget everything, after a seek. */
void ff_mvd_decoder_flush(FFMvdDecoder *d);

#endif /* AVFILTER_MVD_MOVIE_DECODER_H */
