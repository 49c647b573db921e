/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "mvd/samples/bincoder.h"
#include "mvd/samples/palette.h"

#include "crc.h"
#include "depth_fields.h"
#include "depth_samples.h"
#include "intreadwrite.h"
#include "log.h"
#include "mem.h"
#include "uuid.h"

#define HEADER_SIZE (AV_UUID_LEN + 6) /* the version, flags, width and height follow the UUID */
#define CRC_SIZE    4
#define MARGIN      2 /* of context around a row */

enum { HAS_VALUES = 1, INTEGERS = 2 };

static const AVUUID samples_uuid = {0x66, 0x66, 0x6d, 0x76, 0x64, 0xd3, 0x4e, 0x71,
                                    0x9b, 0x52, 0xc8, 0x17, 0xa4, 0x3d, 0xe6, 0x90};

typedef struct Model {
    FFMvdBin mask[1 << 10], same_hole;
    FFMvdBin close[5 * 5 * 5 * 5 * 3 * 3][4]; ///< zero, negative, and beyond one each way
    FFMvdNumber count, gap, hole, beyond[24];
} Model;

/* All that is written or read. */
typedef struct Syntax {
    FFMvdBinCoder coder;
    Model model;
    int width, height, flags;
    FFMvdPalette palettes[2]; ///< of values, and of holes
    uint8_t *holes;
    int32_t *indices;
    int32_t *rows[3]; ///< the current row of context, and the two above
} Syntax;

int av_depth_samples_alloc(AVDepthSamples *samples)
{
    samples->values = av_malloc_array(samples->height, samples->width * sizeof(*samples->values));
    samples->holes  = av_calloc(samples->height, samples->width);
    return samples->values && samples->holes ? 0 : AVERROR(ENOMEM);
}

void av_depth_samples_free(AVDepthSamples *samples)
{
    av_freep(&samples->values);
    av_freep(&samples->holes);
}

int av_depth_samples_matches(const uint8_t *sei, size_t size)
{
    return size > AV_UUID_LEN && av_uuid_equal(sei, samples_uuid);
}

static int find_message(const AVFrame *frame)
{
    for (int i = 0; i < frame->nb_side_data; i++) {
        const AVFrameSideData *sd = frame->side_data[i];

        if (sd->type == AV_FRAME_DATA_SEI_UNREGISTERED &&
            av_depth_samples_matches(sd->data, sd->size))
            return i;
    }
    return -1;
}

const AVFrameSideData *av_depth_samples_get(const AVFrame *frame)
{
    const int index = find_message(frame);

    return index < 0 ? NULL : frame->side_data[index];
}

void av_depth_samples_remove(AVFrame *frame)
{
    for (int index; (index = find_message(frame)) >= 0;)
        avpriv_mvd_remove_side_data(frame, index);
}

static int code_palette(Syntax *s, FFMvdPalette *palette)
{
    const uint32_t limit = s->flags & INTEGERS ? UINT16_MAX : UINT32_MAX;
    uint64_t least       = 0;

    palette->count = ff_mvd_code_number(&s->coder, &s->model.count, palette->count);
    if (palette->count > (uint32_t)s->width * s->height)
        return AVERROR_INVALIDDATA;
    if (!palette->keys && !(palette->keys = av_calloc(palette->count + 1, sizeof(*palette->keys))))
        return AVERROR(ENOMEM);
    for (uint32_t i = 0; i < palette->count; i++) {
        least += ff_mvd_code_number(&s->coder, &s->model.gap, palette->keys[i] - least);
        if (least > limit)
            return AVERROR_INVALIDDATA;
        palette->keys[i] = least++;
    }
    return 0;
}

/* Starts a row: the context beside the picture is that of the row above. */
static void next_row(Syntax *s, int y)
{
    int32_t *oldest = s->rows[2];

    for (int i = 0; !y && i < 3; i++)
        memset(s->rows[i] - MARGIN, 0, (s->width + 2 * MARGIN) * sizeof(*oldest));
    s->rows[2] = s->rows[1];
    s->rows[1] = s->rows[0];
    s->rows[0] = oldest;
    for (int i = 0; i < MARGIN; i++) {
        s->rows[0][-1 - i]       = s->rows[1][0];
        s->rows[1][s->width + i] = s->rows[1][s->width - 1];
    }
}

static int code_holes(Syntax *s)
{
    Model *m     = &s->model;
    int32_t last = 0;

    for (int y = 0; y < s->height; y++) {
        next_row(s, y);
        for (int x = 0, at = y * s->width; x < s->width; x++, at++) {
            const int32_t *a = s->rows[1] + x, *b = s->rows[2] + x;
            int32_t *p        = s->rows[0] + x;
            const int context = p[-1] | p[-2] << 1 | a[-2] << 2 | a[-1] << 3 | a[0] << 4 |
                                a[1] << 5 | a[2] << 6 | b[-1] << 7 | b[0] << 8 | b[1] << 9;

            *p = s->holes[at] = ff_mvd_code_bit(&s->coder, &m->mask[context], s->holes[at]);
            if (!*p)
                continue;
            if (s->palettes[1].count > 1 &&
                !ff_mvd_code_bit(&s->coder, &m->same_hole, s->indices[at] == last))
                last = (int32_t)ff_mvd_code_number(&s->coder, &m->hole, s->indices[at]);
            if ((uint32_t)last >= s->palettes[1].count)
                return AVERROR_INVALIDDATA;
            s->indices[at] = last;
        }
    }
    return 0;
}

/* Writes or reads the index at p, given the rows above it. */
static int64_t code_index(Syntax *s, const int32_t *p, const int32_t *a, const int32_t *b,
                          int index)
{
    const int low = FFMIN(p[-1], a[0]), high = FFMAX(p[-1], a[0]);
    const int guess = av_clip(p[-1] + a[0] - a[-1], low, high), wanted = index - guess;
    const int close[] = {p[-1], a[0], a[-1], a[1]}, distant[] = {p[-2], b[0]};
    const unsigned activity = FFABS(p[-1] - a[-1]) + FFABS(a[0] - a[-1]) + FFABS(a[1] - a[0]);
    FFMvdBinCoder *c        = &s->coder;
    int context             = 0, negative;
    int64_t size            = 1;
    FFMvdBin *bins;

    for (int i = 0; i < 4; i++)
        context = 5 * context + av_clip(close[i] - guess, -2, 2) + 2;
    for (int i = 0; i < 2; i++)
        context = 3 * context + av_clip(distant[i] - guess, -1, 1) + 1;
    bins = s->model.close[context];
    if (ff_mvd_code_bit(c, &bins[0], !wanted))
        return guess;
    negative = ff_mvd_code_bit(c, &bins[1], wanted < 0);
    if (ff_mvd_code_bit(c, &bins[2 + negative], FFABS(wanted) > 1))
        size = 2LL + ff_mvd_code_number(c, &s->model.beyond[FFMIN(av_log2(activity), 23)],
                                        FFABS(wanted) - 2);
    return guess + (negative ? -size : size);
}

static int code_values(Syntax *s)
{
    for (int y = 0; y < s->height; y++) {
        next_row(s, y);
        for (int x = 0, at = y * s->width; x < s->width; x++, at++) {
            const int32_t *above = s->rows[1] + x;
            int32_t *p           = s->rows[0] + x;
            int64_t index;

            if (s->holes[at]) {
                *p = y && !s->holes[at - s->width] ? *above : p[-1];
                continue;
            }
            index = code_index(s, p, above, s->rows[2] + x, s->indices[at]);
            if (index < 0 || index >= s->palettes[0].count)
                return AVERROR_INVALIDDATA;
            *p = s->indices[at] = (int32_t)index;
        }
    }
    return 0;
}

static int code_all(Syntax *s)
{
    const int stride = s->width + 2 * MARGIN;
    int32_t *rows    = av_malloc_array(3 * stride, sizeof(*rows));
    int ret;

    if (!rows)
        return AVERROR(ENOMEM);
    for (int i = 0; i < 3; i++)
        s->rows[i] = rows + i * stride + MARGIN;
    ret = code_palette(s, &s->palettes[1]);
    if (ret >= 0 && s->palettes[1].count)
        ret = code_holes(s);
    if (ret >= 0 && s->flags & HAS_VALUES && (ret = code_palette(s, &s->palettes[0])) >= 0)
        ret = code_values(s);
    av_free(rows);
    return ret;
}

static Syntax *open_syntax(const AVDepthSamples *samples, int flags)
{
    Syntax *s = av_mallocz(sizeof(*s));

    if (!s)
        return NULL;
    s->width  = samples->width;
    s->height = samples->height;
    s->flags  = flags;
    s->holes  = samples->holes;
    if (!(s->indices = av_calloc(s->height, s->width * sizeof(*s->indices))))
        av_freep(&s);
    return s;
}

static void close_syntax(Syntax *s)
{
    av_free(s->palettes[0].keys);
    av_free(s->palettes[1].keys);
    av_free(s->indices);
    av_free(s);
}

static uint32_t checksum(const uint8_t *sei, size_t size)
{
    return ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), UINT32_MAX, sei, size - CRC_SIZE);
}

static int make_message(AVFrame *frame, const Syntax *s, const AVBPrint *body)
{
    const size_t size = HEADER_SIZE + body->len + CRC_SIZE;
    AVFrameSideData *sd;

    av_depth_samples_remove(frame);
    if (!av_bprint_is_complete(body) ||
        !(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_SEI_UNREGISTERED, size)))
        return AVERROR(ENOMEM);
    av_uuid_copy(sd->data, samples_uuid);
    sd->data[AV_UUID_LEN]     = AV_DEPTH_SAMPLES_VERSION;
    sd->data[AV_UUID_LEN + 1] = s->flags;
    AV_WB16(sd->data + AV_UUID_LEN + 2, s->width);
    AV_WB16(sd->data + AV_UUID_LEN + 4, s->height);
    memcpy(sd->data + HEADER_SIZE, body->str, body->len);
    AV_WB32(sd->data + size - CRC_SIZE, checksum(sd->data, size));
    return 0;
}

int av_depth_samples_attach(AVFrame *frame, const AVDepthSamples *samples, double max_error,
                            int integer)
{
    const FFMvdValues map = {(size_t)samples->width * samples->height, samples->values,
                             samples->holes, samples->reserved};
    Syntax *s = open_syntax(samples, (max_error >= 0 ? HAS_VALUES : 0) | (integer ? INTEGERS : 0));
    AVBPrint body;
    int ret;

    if (!s)
        return AVERROR(ENOMEM);
    av_bprint_init(&body, 0, AV_BPRINT_SIZE_UNLIMITED);
    s->coder = ff_mvd_bin_writer(&body);
    ret      = ff_mvd_palette_make(&s->palettes[1], s->indices, &map, 1, integer, 0, NULL);
    if (ret >= 0 && s->flags & HAS_VALUES)
        ret = ff_mvd_palette_make(&s->palettes[0], s->indices, &map, 0, integer, max_error,
                                  &s->palettes[1]);
    if (ret >= 0 && (ret = code_all(s)) >= 0) {
        ff_mvd_bin_flush(&s->coder);
        ret = make_message(frame, s, &body);
    }
    av_bprint_finalize(&body, NULL);
    close_syntax(s);
    return ret;
}

static int damaged(void *logctx)
{
    av_log(logctx, AV_LOG_ERROR, "The depth's holes and exact values are damaged\n");
    return AVERROR_INVALIDDATA;
}

int av_depth_samples_read(void *logctx, AVDepthSamples *samples, const uint8_t *sei, size_t size)
{
    const int pixels = samples->width * samples->height;
    const uint8_t *header;
    Syntax *s;
    int ret;

    if (!av_depth_samples_matches(sei, size))
        return damaged(logctx);
    header = sei + AV_UUID_LEN;
    if (header[0] != AV_DEPTH_SAMPLES_VERSION) {
        av_log(logctx, AV_LOG_ERROR,
               "The depth samples SEI has format version %d, and this ffmvd reads version %d; "
               "use a newer ffmvd\n",
               header[0], AV_DEPTH_SAMPLES_VERSION);
        return AVERROR(ENOTSUP);
    }
    if (size < HEADER_SIZE + CRC_SIZE || AV_RB32(sei + size - CRC_SIZE) != checksum(sei, size) ||
        AV_RB16(header + 2) != samples->width || AV_RB16(header + 4) != samples->height)
        return damaged(logctx);
    if (!(s = open_syntax(samples, header[1])))
        return AVERROR(ENOMEM);
    memset(samples->holes, 0, pixels);
    s->coder = ff_mvd_bin_reader(sei + HEADER_SIZE, sei + size - CRC_SIZE);
    ret      = code_all(s);
    for (int i = 0; i < pixels && ret >= 0; i++)
        if (s->holes[i] || s->flags & HAS_VALUES)
            samples->values[i] =
                ff_mvd_key_value(s->palettes[s->holes[i]].keys[s->indices[i]], s->flags & INTEGERS);
    close_syntax(s);
    return ret == AVERROR_INVALIDDATA ? damaged(logctx) : ret < 0 ? ret : header[1] & HAS_VALUES;
}
