/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rows with awkward widths and extreme values, for the tests of our kernels.
 */

#ifndef TESTS_CHECKASM_MVD_ROWS_H
#define TESTS_CHECKASM_MVD_ROWS_H

#include <string.h>

#include "libavutil/common.h"
#include "libavutil/mvd/warp/dsp.h"

#include "checkasm.h"

#define WIDTH 352
#define SIZE  (2 * WIDTH + 2 * FF_MVD_PAD)

static const int widths[] = {1, 2, 15, 16, 17, 31, 32, 33, 95, WIDTH - 1, WIDTH};

static int16_t buffers[7][SIZE];
static av_unused int16_t *const a = buffers[0] + FF_MVD_PAD, *const b = buffers[1] + FF_MVD_PAD;
static av_unused int16_t *const c   = buffers[2] + FF_MVD_PAD;
static av_unused int16_t *const ref = buffers[3] + FF_MVD_PAD, *const new = buffers[4] + FF_MVD_PAD;
static av_unused int16_t *const ref2 = buffers[5] + FF_MVD_PAD, *const new2 =
                                                                    buffers[6] + FF_MVD_PAD;

#define EACH_CASE(w)                                                                               \
    for (int run = 0, w; run < 8 * (int)FF_ARRAY_ELEMS(widths) && (w = widths[run / 8]); run++)

/* Half of the samples are at the ends of the range. */
static inline void fill_samples(int16_t *row)
{
    for (int x = -FF_MVD_PAD; x < SIZE - FF_MVD_PAD; x++)
        row[x] = rnd() & 1 ? (int16_t)rnd() : rnd() & 1 ? INT16_MAX : INT16_MIN;
}

/* Flats, slopes and steps, so that every path of a kernel runs. */
static inline void fill_nearness(int16_t *row, int least)
{
    int value = 0, slope = 0;

    for (int x = -FF_MVD_PAD; x < SIZE - FF_MVD_PAD; x++) {
        if (rnd() % 40 == 0) {
            value = (int)(rnd() % 40000) - 4000;
            slope = rnd() & 1 ? 0 : (int)(rnd() % 1200) - 600;
        }
        row[x] = value = av_clip(value + slope, least, FF_MVD_NEAREST);
    }
}

static inline void expect_same_bytes(const void *x, const void *y, size_t size)
{
    if (memcmp(x, y, size) != 0)
        fail();
}

static inline void expect_same(const int16_t *x, const int16_t *y, int w)
{
    expect_same_bytes(x, y, w * sizeof(*x));
}

void checkasm_check_mvd_costdsp(void);
void checkasm_check_mvd_freedsp(void);
void checkasm_check_mvd_solvedsp(void);
void checkasm_check_mvd_stereodsp(void);
void checkasm_check_mvd_updsp(void);

#endif /* TESTS_CHECKASM_MVD_ROWS_H */
