/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"

#include "heif.h"

#define BOX_HEADER 8

static int is_turned(const FFHeifProperties *s)
{
    return s->turn[0] || s->turn[1];
}

/* Follows what went before by quarter turns anticlockwise, then by a sign for each axis. */
static void transform(FFHeifProperties *s, int quarters, int x_sign, int y_sign)
{
    if (!is_turned(s))
        s->turn[0] = s->turn[3] = 1;
    for (int *row = s->turn; row < s->turn + 4; row += 2) {
        for (int i = 0; i < quarters; i++) {
            FFSWAP(int, row[0], row[1]);
            row[1] = -row[1];
        }
        row[0] *= x_sign;
        row[1] *= y_sign;
    }
}

static int read_aperture(FFHeifProperties *s, const uint8_t *p)
{
    for (int i = 0; i < 4; i++, p += 8) {
        if (!AV_RB32(p + 4))
            return AVERROR_INVALIDDATA;
        s->aperture[i] = (double)(int32_t)AV_RB32(p) / AV_RB32(p + 4);
    }
    return 1;
}

int ff_heif_read_property(FFHeifProperties *s, const uint8_t *box, int64_t size)
{
    const uint8_t *body = box + BOX_HEADER;

    if ((size -= BOX_HEADER) < 1)
        return 0;
    switch (AV_RL32(box + 4)) {
    case MKTAG('i', 'r', 'o', 't'):
        transform(s, *body & 3, 1, 1);
        return 1;
    case MKTAG('i', 'm', 'i', 'r'):
        transform(s, 0, *body & 1 ? -1 : 1, *body & 1 ? 1 : -1);
        return 1;
    case MKTAG('c', 'l', 'a', 'p'):
        return size < 32 ? AVERROR_INVALIDDATA : read_aperture(s, body);
    default:
        return 0;
    }
}

int ff_heif_shown_area(const FFHeifProperties *s, int width, int height, FFHeifArea *area)
{
    const double across = rint(s->aperture[0]), down = rint(s->aperture[1]);
    const double left = floor((width - across) / 2 + s->aperture[2] + 1e-6);
    const double top  = floor((height - down) / 2 + s->aperture[3] + 1e-6);

    *area = (FFHeifArea){0, 0, width, height};
    if (!across && !down)
        return 0;
    if (across < 1 || down < 1 || left < 0 || top < 0 || left + across > width ||
        top + down > height)
        return AVERROR_INVALIDDATA;
    *area = (FFHeifArea){(int)left, (int)top, (int)across, (int)down};
    return 0;
}

static uint8_t *add_side_data(AVCodecParameters *par, enum AVPacketSideDataType type, size_t size)
{
    const AVPacketSideData *sd =
        av_packet_side_data_new(&par->coded_side_data, &par->nb_coded_side_data, type, size, 0);

    return sd ? sd->data : NULL;
}

int ff_heif_export_turn(const FFHeifProperties *s, AVCodecParameters *par)
{
    const int32_t one = 1 << 16, *t = s->turn;
    const int32_t matrix[9] = {t[0] * one, t[1] * one, 0, t[2] * one, t[3] * one, 0, 0, 0, 1 << 30};
    uint8_t *data;

    if (!is_turned(s) || (t[0] == 1 && t[3] == 1))
        return 0;
    if (!(data = add_side_data(par, AV_PKT_DATA_DISPLAYMATRIX, sizeof(matrix))))
        return AVERROR(ENOMEM);
    memcpy(data, matrix, sizeof(matrix));
    return 0;
}

int ff_heif_export(const FFHeifProperties *s, AVCodecParameters *par)
{
    FFHeifArea area;
    uint8_t *data;
    int ret;

    if ((ret = ff_heif_shown_area(s, par->width, par->height, &area)) < 0 ||
        (ret = ff_heif_export_turn(s, par)) < 0 ||
        (area.width == par->width && area.height == par->height))
        return ret;
    if (!(data = add_side_data(par, AV_PKT_DATA_FRAME_CROPPING, 16)))
        return AVERROR(ENOMEM);
    AV_WL32(data, area.top);
    AV_WL32(data + 4, par->height - area.top - area.height);
    AV_WL32(data + 8, area.left);
    AV_WL32(data + 12, par->width - area.left - area.width);
    return 0;
}
