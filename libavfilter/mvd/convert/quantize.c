/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdatomic.h>

#include "coded_format.h"
#include "value_mapping.h"
#include "quantize.h"

typedef struct Job {
    const AVDepthInfo *info;
    const AVDepthSamples *samples;
    const uint16_t *table;
    FFMvdPlane out;
    atomic_int clipped;
    uint8_t empty[AV_DEPTH_MAX_SIZE]; ///< for each row
} Job;

static int to_level(const Job *q, double value)
{
    /* A distance behind the camera is no nearer than any other. */
    const double level =
        q->info->source_unit && value < 0 ? 0 : ff_mvd_value_to_level(q->info, value);

    return (int)lrint(av_clipd(level, 0, 1) * ((1 << q->out.bits) - 1));
}

static int quantize_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    Job *q           = arg;
    const int width  = q->out.width;
    const double far = ff_mvd_level_to_value(q->info, 0), near = ff_mvd_level_to_value(q->info, 1);
    const float low = FFMIN(far, near), high = FFMAX(far, near), slack = (high - low) * 1e-5f;
    uint32_t *row = av_malloc_array(width, sizeof(*row));
    int clipped   = 0;

    if (!row)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        const float *values  = q->samples->values + y * width;
        const uint8_t *holes = q->samples->holes + y * width;

        for (int x = 0; x < width; x++) {
            if (holes[x])
                continue;
            row[x] = q->info->source_bits <= 16 ? q->table[(int)av_clipf(values[x], 0, UINT16_MAX)]
                                                : to_level(q, values[x]);
            clipped += values[x] < low - slack || values[x] > high + slack;
        }
        q->empty[y] = ff_mvd_coded_format_fill(row, holes, width);
        ff_mvd_coded_format_write(&q->out, y, row);
    }
    atomic_fetch_add(&q->clipped, clipped);
    av_free(row);
    return 0;
}

int ff_mvd_quantize_samples(AVFilterContext *ctx, FFMvdQuantizer *quantizer, const FFMvdPlane *out,
                            const AVDepthSamples *samples, const AVDepthInfo *info)
{
    Job q = {.info = info, .samples = samples, .out = *out};
    int ret;

    if (info->source_bits <= 16 && !av_depth_info_equal(info, &quantizer->info)) {
        if (!quantizer->table && !(quantizer->table = av_calloc(1 << 16, sizeof(uint16_t))))
            return AVERROR(ENOMEM);
        for (int value = 0; value < 1 << info->source_bits; value++)
            quantizer->table[value] = to_level(&q, value);
        quantizer->info = *info;
    }
    q.table = quantizer->table;
    if ((ret = ff_mvd_execute(ctx, quantize_rows, &q, out->height)) < 0)
        return ret;
    if (!info->exact || info->continue_rows)
        ff_mvd_coded_format_fill_rows(out, q.empty);
    return atomic_load(&q.clipped);
}
