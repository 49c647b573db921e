/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Several decoders stretch gray to fill 8 or 16 bits. That suits a picture but not a distance, so
 * the factor is noted on the frame.
 */

#ifndef AVCODEC_MVD_IMAGE_STRETCH_H
#define AVCODEC_MVD_IMAGE_STRETCH_H

#include "libavcodec/avcodec.h"
#include "libavutil/mvd/samples/number_type.h"

/** For the decoders whose factor follows from bits_per_raw_sample. */
static inline int ff_mvd_note_stretch(const AVCodecContext *avctx, AVFrame *frame)
{
    const int bits = avctx->bits_per_raw_sample;

    if (avctx->codec_type != AVMEDIA_TYPE_VIDEO || frame->format != AV_PIX_FMT_GRAY16)
        return 0;
    if (avctx->codec_id == AV_CODEC_ID_FITS) /* stretched between its extremes */
        return ff_mvd_note_gain(&frame->metadata, 0, UINT16_MAX);
    if (bits <= 8 || bits >= 16)
        return 0;
    switch (avctx->codec_id) {
    case AV_CODEC_ID_JPEG2000:
    case AV_CODEC_ID_JPEGLS:
    case AV_CODEC_ID_MJPEG:
        return ff_mvd_note_gain(&frame->metadata, 1 << (16 - bits), (1 << bits) - 1);
    case AV_CODEC_ID_FFV1:
        return ff_mvd_note_gain(&frame->metadata, 65535.0 / ((1 << bits) - 1), (1 << bits) - 1);
    default:
        return 0;
    }
}

/**
 * For PGM, PAM and PFM.
 * @param as_text whether the samples are written out in digits
 */
static inline int ff_mvd_note_pnm_stretch(AVFrame *frame, int maximum, int as_text, float scale)
{
    const uint32_t top = maximum > UINT8_MAX ? UINT16_MAX : UINT8_MAX, one = (top + 1) / 2;
    uint32_t factor;

    if (frame->format == AV_PIX_FMT_GRAYF32)
        return ff_mvd_note_gain(&frame->metadata, 1.F / scale, 0);
    if (frame->format != AV_PIX_FMT_GRAY8 && frame->format != AV_PIX_FMT_GRAY16)
        return 0;
    /* Binary samples are stretched in fixed point, and only that very factor undoes it. */
    factor = (top * one + maximum / 2) / maximum;
    return ff_mvd_note_gain(&frame->metadata,
                            as_text ? (double)top / maximum : (double)factor / one, maximum);
}

#endif /* AVCODEC_MVD_IMAGE_STRETCH_H */
