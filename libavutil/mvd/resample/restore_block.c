/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/depth_info.h"
#include "libavutil/mem_internal.h"

#include "restore_block.h"

/*
 * The block's rows lie end to end with their borders, as one long row. So a group of the kernels
 * covers several rows of a narrow block.
 */

#define BORDER   2 /* the reach of a pass */
#define MAX_SIZE ((FF_MVD_BLOCK_STRIDE + 2 * BORDER) * (FF_MVD_BLOCK_ROWS + 2 * BORDER))
#define PLANE    (2 * FFALIGN(MAX_SIZE + 256, 32)) /* bytes */
#define MARKS    (MAX_SIZE / 32 + 3)

typedef struct Shape {
    int width, height, stride;
    int first, end; ///< of the pixels in the long row
    int wide;       ///< whether they are words
} Shape;

void ff_mvd_block_restorer_init(FFMvdBlockRestorer *r, int bits, int nb_passes)
{
    FFMvdPass passes[FF_MVD_MAX_PASSES];
    const int count = avpriv_mvd_restore_passes(passes, AV_DEPTH_RESTORE_STEPS, 1);

    av_assert0(nb_passes <= count && count == FF_MVD_BLOCK_PASSES);
    avpriv_mvd_updsp_init(&r->updsp);
    r->bits      = bits;
    r->nb_passes = nb_passes;
    for (int p = 0; p < nb_passes; p++) {
        r->passes[p] = passes[count - nb_passes + p];
        av_assert0(r->passes[p].radius == BORDER && r->passes[p].spacing == 1);
        for (int i = 0; i < FF_MVD_BLOCK_WIDTHS; i++) {
            FFMvdWindow *window = &r->windows[p][i];
            int tap_rows[FF_MVD_MAX_TAPS];

            ff_mvd_pass_window(window, tap_rows, &r->passes[p], bits);
            window->plane = PLANE / FF_MVD_GUIDE_SLOPES;
            for (int t = 0; t < window->nb_taps; t++)
                window->taps[t].across += (tap_rows[t] - BORDER) * ((4 << i) + 2 * BORDER);
        }
    }
}

static av_always_inline void repeat_borders(uint8_t *plane, Shape s)
{
    const int size = 1 << s.wide, line = s.stride * size;
    uint8_t *row = plane + s.first * size;

    for (int y = 0; y < s.height; y++, row += line) {
        for (int i = 1; i <= BORDER; i++) {
            memcpy(row - i * size, row, size);
            memcpy(row + (s.width - 1 + i) * size, row + (s.width - 1) * size, size);
        }
    }
    for (int i = 0; i < BORDER; i++) {
        memcpy(plane + i * line, plane + BORDER * line, line);
        memcpy(row + i * line - BORDER * size, row - line - BORDER * size, line);
    }
}

/* The marks from pixel x on. */
static inline uint64_t marks_at(const uint32_t *marks, int x)
{
    return (marks[x >> 5] | (uint64_t)marks[(x >> 5) + 1] << 32) >> (x & 31);
}

/* Covers the pixels that have a bend beside them, and returns the number of groups. */
static av_always_inline int find_groups(FFMvdGroup *groups, const uint32_t *marks, Shape s)
{
    int count = 0;

    for (int x = s.first; x < s.end;) {
        const uint64_t near = marks_at(marks, x - 1 - s.stride) | marks_at(marks, x - 1) |
                              marks_at(marks, x - 1 + s.stride);
        const unsigned wanted = (near | near >> 1 | near >> 2) & 0xFFFF;
        int column;

        groups[count] = (FFMvdGroup){x, wanted};
        count += !!wanted;
        x += FF_MVD_GROUP;
        column = (x - BORDER) % s.stride;
        x += column < s.width ? 0 : s.stride - column;
    }
    return count;
}

/* @return whether it found an edge */
static av_always_inline int run_pass(const FFMvdBlockRestorer *r, int index, uint8_t *levels,
                                     Shape s)
{
    DECLARE_ALIGNED(32, uint8_t, guide)[2 * PLANE];
    const FFMvdPass *pass = &r->passes[index];
    const int size = s.stride * (s.height + 2 * BORDER), line = s.stride << s.wide;
    uint8_t *depth = guide + 2 * FF_MVD_PAD + 2 * (FF_MVD_BLOCK_STRIDE + 2 * BORDER);
    FFMvdGroup groups[MAX_SIZE / FF_MVD_GROUP];
    uint32_t marks[MARKS];
    int count;

    repeat_borders(levels, s);
#pragma omp simd
    for (int i = 0; i < size; i++) {
        if (s.wide)
            ((uint16_t *)depth)[i] = ((const uint16_t *)levels)[i] << (16 - r->bits) >> 1;
        else
            depth[i] = levels[i];
    }
    /* The slopes of the outermost rows look one row further. */
    memcpy(depth - line, depth, line);
    memcpy(depth + (size << s.wide), depth + (size << s.wide) - line, line);
    r->updsp.find_bends[s.wide](marks, depth, depth - line, depth + line, size, 1, pass->threshold);
    if (!(count = find_groups(groups, marks, s)))
        return 0;
    if (pass->doubt)
        r->updsp.find_slopes[s.wide](depth + PLANE, depth, depth - line, depth + line, size,
                                     pass->doubt);
    r->updsp.vote[s.wide](levels, depth, &r->windows[index][av_log2(s.width) - 2], groups, count);
    return 1;
}

static av_always_inline int restore(const FFMvdBlockRestorer *r, int16_t *dst, const int16_t *src,
                                    int width, int height, int wide)
{
    DECLARE_ALIGNED(32, uint8_t, levels)[PLANE];
    const int stride = width + 2 * BORDER, first = BORDER * stride + BORDER;
    const Shape s   = {width, height, stride, first, first + (height - 1) * stride + width, wide};
    const int shift = wide ? 16 - r->bits : 8;
    int found       = 0;

    for (int y = 0; y < height; y++, src += FF_MVD_BLOCK_STRIDE) {
#pragma omp simd
        for (int x = 0; x < width; x++) {
            const uint16_t level = (uint16_t)(src[x] + 32768 + (1 << shift >> 1)) >> shift;

            if (wide)
                ((uint16_t *)levels)[first + y * stride + x] = level;
            else
                levels[first + y * stride + x] = level;
        }
    }
    for (int i = 0; i < r->nb_passes && found == i; i++)
        found += run_pass(r, i, levels, s);
    for (int y = 0; found && y < height; y++, dst += FF_MVD_BLOCK_STRIDE) {
#pragma omp simd
        for (int x = 0; x < width; x++) {
            const int at = first + y * stride + x;

            dst[x] = ((wide ? ((const uint16_t *)levels)[at] : levels[at]) << shift) - 32768;
        }
    }
    return found;
}

int ff_mvd_restore_block(const FFMvdBlockRestorer *r, int16_t *dst, const int16_t *src, int width,
                         int height)
{
    if (r->bits > 8)
        return restore(r, dst, src, width, height, 1);
    /* With a constant width, the compiler makes short work of the rows. */
    switch (width) {
    case 4:
        return restore(r, dst, src, 4, height, 0);
    case 8:
        return restore(r, dst, src, 8, height, 0);
    case 16:
        return restore(r, dst, src, 16, height, 0);
    case 32:
        return restore(r, dst, src, 32, height, 0);
    default:
        return restore(r, dst, src, 64, height, 0);
    }
}
