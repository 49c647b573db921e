/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/error.h"
#include "libavutil/macros.h"
#include "libavutil/mem.h"

#include "palette.h"

/* Sorts by the upper half, a byte at a time. The result is in items. */
static void sort_by_key(uint64_t *items, uint64_t *spare, size_t count, int bytes)
{
    for (int shift = 32; shift < 32 + 8 * bytes; shift += 8) {
        size_t starts[257] = {0};

        for (size_t i = 0; i < count; i++)
            starts[(items[i] >> shift & 255) + 1]++;
        for (int i = 1; i < 256; i++)
            starts[i] += starts[i - 1];
        for (size_t i = 0; i < count; i++)
            spare[starts[items[i] >> shift & 255]++] = items[i];
        FFSWAP(uint64_t *, items, spare);
    }
}

static int compare_keys(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* Whether one value can stand for all from low to high; if so, its key replaces *middle. */
static int can_merge(uint32_t low, uint32_t high, int integer, double max_error,
                     const FFMvdPalette *avoid, const float *reserved, uint32_t *middle)
{
    const double a = ff_mvd_key_value(low, integer), b = ff_mvd_key_value(high, integer);
    const uint32_t key  = ff_mvd_value_key((float)((a + b) / 2), integer);
    const double merged = ff_mvd_key_value(key, integer);

    if (!(max_error > 0 && merged - a <= max_error && b - merged <= max_error) || key < low ||
        key > high || (reserved && merged == *reserved) ||
        (avoid && avoid->count &&
         bsearch(&key, avoid->keys, avoid->count, sizeof(key), compare_keys)))
        return 0;
    *middle = key;
    return 1;
}

int ff_mvd_palette_make(FFMvdPalette *palette, int32_t *indices, const FFMvdValues *samples,
                        int holes, int integer, double max_error, const FFMvdPalette *avoid)
{
    const size_t pixels = samples->count;
    uint64_t *items     = av_malloc_array(pixels, sizeof(*items));
    uint64_t *spare     = av_malloc_array(pixels, sizeof(*spare));
    uint32_t first = 0, last = 0;
    size_t count = 0;

    *palette = (FFMvdPalette){av_malloc_array(pixels, sizeof(*palette->keys)), 0};
    if (!items || !spare || !palette->keys) {
        av_free(items);
        av_free(spare);
        return AVERROR(ENOMEM);
    }
    for (size_t i = 0; i < pixels; i++)
        if (samples->holes[i] == holes)
            items[count++] = (uint64_t)ff_mvd_value_key(samples->values[i], integer) << 32 | i;
    sort_by_key(items, spare, count, integer ? 2 : 4);
    for (size_t i = 0; i < count; i++) {
        const uint32_t key = items[i] >> 32;

        if (!i ||
            (key != last && !can_merge(first, key, integer, max_error, avoid, samples->reserved,
                                       &palette->keys[palette->count - 1])))
            palette->keys[palette->count++] = first = key;
        last                        = key;
        indices[(uint32_t)items[i]] = palette->count - 1;
    }
    av_free(items);
    av_free(spare);
    return 0;
}
