/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/error.h"
#include "libavutil/macros.h"
#include "libavutil/mem.h"

#include "palette.h"

/* Sorts by the upper half, a byte at a time. The result is in items. */
static void sort_by_key(uint64_t *items, uint64_t *spare, size_t count)
{
    for (int shift = 32; shift < 64; shift += 8) {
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

/* A palette that is being filled with rising keys. */
typedef struct Builder {
    FFMvdPalette *palette;
    const FFMvdPalette *avoid; ///< no value is merged into one of these
    const float *reserved;     ///< nor into this
    double max_error;
    int integer;
    uint32_t first; ///< the lowest key that the last entry stands for
} Builder;

/* Whether the last entry can stand for all keys up to this one too; if so, it is changed to. */
static int merge(const Builder *b, uint32_t high)
{
    const double least  = ff_mvd_key_value(b->first, b->integer);
    const double most   = ff_mvd_key_value(high, b->integer);
    const uint32_t key  = ff_mvd_value_key((float)((least + most) / 2), b->integer);
    const double merged = ff_mvd_key_value(key, b->integer);

    if (!(merged - least <= b->max_error && most - merged <= b->max_error) || key < b->first ||
        key > high || (b->reserved && merged == *b->reserved) ||
        bsearch(&key, b->avoid->keys, b->avoid->count, sizeof(key), compare_keys))
        return 0;
    b->palette->keys[b->palette->count - 1] = key;
    return 1;
}

/* Returns the key's index. */
static int32_t add_key(Builder *b, uint32_t key)
{
    FFMvdPalette *palette = b->palette;

    if (!palette->count || !(b->max_error > 0) || !merge(b, key))
        palette->keys[palette->count++] = b->first = key;
    return (int32_t)palette->count - 1;
}

/* Integers are few enough for a table of them all: first the holes', then the others'. */
static int index_integers(Builder builders[2], int32_t *indices, const FFMvdValues *samples)
{
    const size_t count   = samples->count;
    const float *values  = samples->values;
    const uint8_t *holes = samples->holes;
    uint16_t *table      = av_calloc(2 << 16, sizeof(*table));

    if (!table)
        return AVERROR(ENOMEM);
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        indices[i] = (holes[i] & 1) << 16 | ((int32_t)values[i] & UINT16_MAX);
    for (size_t i = 0; i < count; i++)
        table[indices[i]] = 1;
    for (int hole = 1; hole >= 0; hole--)
        for (uint32_t key = 0; key <= UINT16_MAX; key++)
            if (table[hole << 16 | key])
                table[hole << 16 | key] = add_key(&builders[hole], key);
    for (size_t i = 0; i < count; i++)
        indices[i] = table[indices[i]];
    av_free(table);
    return 0;
}

static int repeats(const FFMvdValues *samples, size_t i)
{
    return i && av_float2int(samples->values[i]) == av_float2int(samples->values[i - 1]) &&
           samples->holes[i] == samples->holes[i - 1];
}

/* Floats are sorted; only the first of each run, because a sensor's come in runs. */
static int index_floats(Builder builders[2], int32_t *indices, const FFMvdValues *samples)
{
    uint64_t *items = av_malloc_array(samples->count, 2 * sizeof(*items));

    if (!items)
        return AVERROR(ENOMEM);
    for (int hole = 1; hole >= (builders[0].max_error < 0); hole--) {
        size_t count  = 0;
        int32_t index = 0;

        for (size_t i = 0; i < samples->count; i++) {
            items[count] = (uint64_t)ff_mvd_value_key(samples->values[i], 0) << 32 | i;
            count += (!!samples->holes[i] == hole) & !repeats(samples, i);
        }
        sort_by_key(items, items + count, count);
        for (size_t i = 0; i < count; i++) {
            if (!i || items[i] >> 32 != items[i - 1] >> 32)
                index = add_key(&builders[hole], items[i] >> 32);
            indices[(uint32_t)items[i]] = index;
        }
    }
    for (size_t i = 1; i < samples->count; i++)
        indices[i] = indices[i - repeats(samples, i)];
    av_free(items);
    return 0;
}

int ff_mvd_palettes_make(FFMvdPalette palettes[2], int32_t *indices, const FFMvdValues *samples,
                         int integer, double max_error)
{
    const size_t most  = integer ? FFMIN(samples->count, 1 << 16) : samples->count;
    Builder builders[] = {
        {&palettes[0], &palettes[1], samples->reserved, max_error, integer, 0},
        {.palette = &palettes[1]},
    };

    for (int i = 0; i < 2; i++)
        palettes[i] = (FFMvdPalette){av_malloc_array(most, sizeof(*palettes[i].keys)), 0};
    if (!palettes[0].keys || !palettes[1].keys)
        return AVERROR(ENOMEM);
    return (integer ? index_integers : index_floats)(builders, indices, samples);
}
