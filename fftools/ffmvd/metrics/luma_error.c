/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../av/filter.h"

#include "luma_error.h"

double luma_error(const AVFrame *source, const AVFrame *coded)
{
    const double peak = (1 << bits_of(source)) - 1;
    int64_t sum       = 0;

    for (int y = 0; y < source->height; y++) {
        const uint8_t *a = source->data[0] + (ptrdiff_t)y * source->linesize[0];
        const uint8_t *b = coded->data[0] + (ptrdiff_t)y * coded->linesize[0];

        for (int x = 0; x < source->width; x++) {
            const int difference =
                peak > 255 ? ((const uint16_t *)a)[x] - ((const uint16_t *)b)[x] : a[x] - b[x];

            sum += difference * difference;
        }
    }
    return (double)sum / (peak * peak * source->width * source->height);
}
