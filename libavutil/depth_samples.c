/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "mvd/samples/hole_mask.h"
#include "mvd/samples/index_map.h"

#include "crc.h"
#include "depth_fields.h"
#include "depth_samples.h"
#include "intreadwrite.h"
#include "log.h"
#include "mem.h"
#include "uuid.h"

#define HEADER_SIZE (AV_UUID_LEN + 6) /* the version, flags, width and height follow the UUID */
#define CRC_SIZE    4

enum { HAS_VALUES = 1, INTEGERS = 2 };

static const AVUUID samples_uuid = {0x66, 0x66, 0x6d, 0x76, 0x64, 0xd3, 0x4e, 0x71,
                                    0x9b, 0x52, 0xc8, 0x17, 0xa4, 0x3d, 0xe6, 0x90};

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

/* `numbers` are the states of the count, and of the gaps. */
static int code_palette(FFMvdSyntax *s, FFMvdNumber numbers[2], FFMvdPalette *palette)
{
    const uint32_t limit = s->integer ? UINT16_MAX : UINT32_MAX;
    uint64_t least       = 0;

    palette->count = ff_mvd_code_number(&s->coder, &numbers[0], palette->count);
    if (palette->count > (uint32_t)s->width * s->height)
        return AVERROR_INVALIDDATA;
    if (!palette->keys && !(palette->keys = av_calloc(palette->count + 1, sizeof(*palette->keys))))
        return AVERROR(ENOMEM);
    for (uint32_t i = 0; i < palette->count; i++) {
        least += ff_mvd_code_number(&s->coder, &numbers[1], palette->keys[i] - least);
        if (least > limit)
            return AVERROR_INVALIDDATA;
        palette->keys[i] = least++;
    }
    return 0;
}

static int code_all(FFMvdSyntax *s, int has_values)
{
    FFMvdNumber numbers[2] = {0};
    int ret;

    if ((ret = code_palette(s, numbers, &s->palettes[1])) < 0 ||
        (s->palettes[1].count && (ret = ff_mvd_hole_mask_code(s)) < 0) || !has_values ||
        (ret = code_palette(s, numbers, &s->palettes[0])) < 0)
        return ret;
    return ff_mvd_index_map_code(s);
}

static FFMvdSyntax open_syntax(const AVDepthSamples *samples, int flags)
{
    return (FFMvdSyntax){.width   = samples->width,
                         .height  = samples->height,
                         .integer = !!(flags & INTEGERS),
                         .holes   = samples->holes,
                         .values  = samples->values};
}

static void close_syntax(FFMvdSyntax *s)
{
    av_free(s->palettes[0].keys);
    av_free(s->palettes[1].keys);
    av_free(s->indices);
}

static uint32_t checksum(const uint8_t *sei, size_t size)
{
    return ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), UINT32_MAX, sei, size - CRC_SIZE);
}

static int make_message(AVFrame *frame, const FFMvdSyntax *s, int flags, const AVBPrint *body)
{
    const size_t size = HEADER_SIZE + body->len + CRC_SIZE;
    AVFrameSideData *sd;

    av_depth_samples_remove(frame);
    if (!av_bprint_is_complete(body) ||
        !(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_SEI_UNREGISTERED, size)))
        return AVERROR(ENOMEM);
    av_uuid_copy(sd->data, samples_uuid);
    sd->data[AV_UUID_LEN]     = AV_DEPTH_SAMPLES_VERSION;
    sd->data[AV_UUID_LEN + 1] = flags;
    AV_WB16(sd->data + AV_UUID_LEN + 2, s->width);
    AV_WB16(sd->data + AV_UUID_LEN + 4, s->height);
    memcpy(sd->data + HEADER_SIZE, body->str, body->len);
    AV_WB32(sd->data + size - CRC_SIZE, checksum(sd->data, size));
    return 0;
}

static int write_body(FFMvdSyntax *s, AVBPrint *body, const AVDepthSamples *samples,
                      double max_error)
{
    const FFMvdValues map = {(size_t)samples->width * samples->height, samples->values,
                             samples->holes, samples->reserved};
    int ret;

    s->coder = ff_mvd_bin_writer(body);
    if (!(s->indices = av_calloc(map.count, sizeof(*s->indices))))
        return AVERROR(ENOMEM);
    if ((ret = ff_mvd_palettes_make(s->palettes, s->indices, &map, s->integer, max_error)) < 0 ||
        (ret = code_all(s, max_error >= 0)) < 0)
        return ret;
    ff_mvd_bin_flush(&s->coder);
    return 0;
}

int av_depth_samples_attach(AVFrame *frame, const AVDepthSamples *samples, double max_error,
                            int integer)
{
    const int flags = (max_error >= 0 ? HAS_VALUES : 0) | (integer ? INTEGERS : 0);
    FFMvdSyntax s   = open_syntax(samples, flags);
    AVBPrint body;
    int ret;

    av_bprint_init(&body, 0, AV_BPRINT_SIZE_UNLIMITED);
    if ((ret = write_body(&s, &body, samples, max_error)) >= 0)
        ret = make_message(frame, &s, flags, &body);
    av_bprint_finalize(&body, NULL);
    close_syntax(&s);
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
    FFMvdSyntax s;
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
    s = open_syntax(samples, header[1]);
    memset(samples->holes, 0, pixels);
    s.coder = ff_mvd_bin_reader(sei + HEADER_SIZE, sei + size - CRC_SIZE);
    ret     = code_all(&s, header[1] & HAS_VALUES);
    close_syntax(&s);
    return ret == AVERROR_INVALIDDATA ? damaged(logctx) : ret < 0 ? ret : header[1] & HAS_VALUES;
}
