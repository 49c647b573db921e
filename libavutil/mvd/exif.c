/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/display.h"
#include "libavutil/error.h"
#include "libavutil/intreadwrite.h"

#include "exif.h"
#include "tiff_ifd.h"

int avpriv_mvd_exif_orient(AVFrame *frame, const uint8_t *tiff, size_t size)
{
    /* For orientations 2 to 8: a clockwise turn, and whether a mirror follows it. */
    static const struct {
        int16_t degrees, mirrored;
    } turns[]                  = {{0, 1}, {180, 0}, {180, 1}, {90, 1}, {90, 0}, {-90, 1}, {-90, 0}};
    const size_t prefix        = size >= 6 && !memcmp(tiff, "Exif\0", 6) ? 6 : 0;
    const FFMvdIfd first       = ff_mvd_ifd_first(tiff + prefix, size - prefix);
    const unsigned orientation = ff_mvd_ifd_value(&first, FF_MVD_EXIF_ORIENTATION);
    AVFrameSideData *sd;

    /* What a container says comes first. */
    if (orientation < 2 || orientation > 8 ||
        av_frame_get_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX))
        return 0;
    if (!(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX, 9 * sizeof(int32_t))))
        return AVERROR(ENOMEM);
    av_display_rotation_set((int32_t *)sd->data, turns[orientation - 2].degrees);
    av_display_matrix_flip((int32_t *)sd->data, turns[orientation - 2].mirrored, 0);
    return 0;
}

int avpriv_mvd_exif_orient_png(AVFrame *frame, const uint8_t *png, size_t size)
{
    for (size_t at = 8; at + 12 <= size && AV_RB32(png + at) <= size - at - 12;
         at += 12 + (size_t)AV_RB32(png + at))
        if (!memcmp(png + at + 4, "eXIf", 4))
            return avpriv_mvd_exif_orient(frame, png + at + 8, AV_RB32(png + at));
    return 0;
}

int avpriv_mvd_exif_orient_webp(AVFrame *frame, const uint8_t *webp, size_t size)
{
    for (size_t at = 12; at + 8 <= size && AV_RL32(webp + at + 4) <= size - at - 8;
         at += 8 + FFALIGN((size_t)AV_RL32(webp + at + 4), 2))
        if (!memcmp(webp + at, "EXIF", 4))
            return avpriv_mvd_exif_orient(frame, webp + at + 8, AV_RL32(webp + at + 4));
    return 0;
}
