/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/depth_info.h"

#include "../output/depth_writer.h"

#include "depth_error.h"

/* A pixel is on an edge if a neighbour differs by more than this share of the frame's range. */
#define EDGE_STEP (1.0F / 32)

static void copy_values(AVDepthSamples *samples, const AVFrame *frame)
{
    const int bits = bits_of(frame);

    for (int y = 0; y < samples->height; y++) {
        const void *line = frame->data[0] + (ptrdiff_t)y * frame->linesize[0];
        float *to        = samples->values + (ptrdiff_t)y * samples->width;

        for (int x = 0; x < samples->width; x++)
            to[x] = bits > 16  ? ((const float *)line)[x]
                    : bits > 8 ? (float)((const uint16_t *)line)[x]
                               : (float)((const uint8_t *)line)[x];
    }
}

int values_read(Values *v, AVFrame *depth)
{
    const AVDepthInfo *info        = av_depth_info_get(depth);
    const AVFrameSideData *message = av_depth_samples_get(depth);
    AVFrame *out                   = NULL;
    int ret                        = 0;

    if (!v->converter.name) {
        set_up_way_back(&v->converter, info, info->source_bits);
        av_depth_info_source_size(info, &v->samples.width, &v->samples.height);
        ret = av_depth_samples_alloc(&v->samples);
    }
    if (ret < 0 || (ret = filter_run(&v->converter, &depth, &out)) < 0)
        return ret;
    if (message)
        ret = av_depth_samples_read(NULL, &v->samples, message->data, message->size);
    else
        memset(v->samples.holes, 0, (size_t)v->samples.width * v->samples.height);
    copy_values(&v->samples, out);
    av_frame_free(&out);
    return FFMIN(ret, 0);
}

void values_close(Values *v)
{
    filter_close(&v->converter);
    av_depth_samples_free(&v->samples);
}

void values_extent(const AVDepthSamples *samples, float extent[2])
{
    float low = INFINITY, high = -INFINITY;

    for (int i = 0; i < samples->width * samples->height; i++) {
        if (!samples->holes[i]) {
            low  = FFMIN(low, samples->values[i]);
            high = FFMAX(high, samples->values[i]);
        }
    }
    extent[0] = low <= high ? low : 0;
    extent[1] = low <= high ? high : 0;
}

static int steps(const AVDepthSamples *s, int at, int other, float least)
{
    return !s->holes[other] && fabsf(s->values[other] - s->values[at]) > least;
}

void depth_errors_add(DepthErrors *e, const AVDepthSamples *source, const AVDepthSamples *coded)
{
    const int width = source->width;
    float extent[2], least;

    values_extent(source, extent);
    least = (extent[1] - extent[0]) * EDGE_STEP;
    for (int y = 0, at = 0; y < source->height; y++) {
        for (int x = 0; x < width; x++, at++) {
            const double error = fabs((double)coded->values[at] - source->values[at]);

            e->holes += source->holes[at];
            e->changed_holes += source->holes[at] != coded->holes[at];
            if (source->holes[at] || coded->holes[at])
                continue;
            e->pixels++;
            e->sum += error;
            e->worst = FFMAX(e->worst, error);
            if ((x && steps(source, at, at - 1, least)) ||
                (x + 1 < width && steps(source, at, at + 1, least)) ||
                (y && steps(source, at, at - width, least)) ||
                (y + 1 < source->height && steps(source, at, at + width, least))) {
                e->edge_pixels++;
                e->edge_sum += error;
            }
        }
    }
}

void depth_errors_merge(DepthErrors *total, const DepthErrors *part)
{
    total->sum += part->sum;
    total->edge_sum += part->edge_sum;
    total->worst = FFMAX(total->worst, part->worst);
    total->pixels += part->pixels;
    total->edge_pixels += part->edge_pixels;
    total->holes += part->holes;
    total->changed_holes += part->changed_holes;
}
