/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/mvd/stereo/stereodsp.h"

#include "mvd_rows.h"

enum {
    PITCH = WIDTH + FF_MVD_STEREO_MAX_COUNT + 2 * FF_MVD_STEREO_PAD,
    ROWS  = 16,
    COSTS = (WIDTH + 2) * FF_MVD_STEREO_MAX_COUNT,
};

static uint8_t bytes[3][ROWS * PITCH], outputs[2][ROWS * PITCH], costs[2][3][COSTS];
static int16_t words[2][ROWS * PITCH];

#define MIDDLE(plane) ((plane) + ROWS / 2 * PITCH + FF_MVD_STEREO_PAD)

/* Either nearly flat, so that no limit hides a difference, or with many extremes. */
static void fill_bytes(uint8_t *p, int size, int mask)
{
    const int flat = rnd() & 1, base = rnd() % 244;

    for (int i = 0; i < size; i++)
        p[i] = (flat ? base + rnd() % 12 : rnd() & 1 ? rnd() : rnd() & 1 ? 255 : 0) & mask;
}

/* Surfaces of noisy disparity, with steps of any height. */
static void fill_disparities(int16_t *p)
{
    int levels[PITCH / 8];

    for (int i = 0; i < PITCH / 8; i++)
        levels[i] = i && rnd() % 4 ? levels[i - 1] : (int)(rnd() % 64000) - 32000;
    for (int i = 0, noise = 1 << rnd() % 8; i < ROWS * PITCH; i++)
        p[i] = levels[(i + i / PITCH) % PITCH / 8] + rnd() % noise;
}

static int some_count(void)
{
    return FF_MVD_STEREO_LANES * (1 + rnd() % (FF_MVD_STEREO_MAX_COUNT / FF_MVD_STEREO_LANES));
}

static void check_describe(const FFMvdStereoDSP *dsp)
{
    declare_func(void, uint8_t *features, ptrdiff_t pitch, const uint8_t *luma, ptrdiff_t stride,
                 int w);

    if (!check_func(dsp->describe, "stereo_describe"))
        return;
    EACH_CASE (w) {
        fill_bytes(bytes[0], ROWS * PITCH, 255);
        call_ref(outputs[0], PITCH, MIDDLE(bytes[0]), PITCH, w);
        call_new(outputs[1], PITCH, MIDDLE(bytes[0]), PITCH, w);
        for (int row = 0; row <= FF_MVD_FEATURE_GRADIENT; row++)
            expect_same_bytes(outputs[0] + row * PITCH, outputs[1] + row * PITCH, w);
    }
    bench_new(outputs[1], PITCH, MIDDLE(bytes[0]), PITCH, WIDTH);
}

static void check_contrast(const FFMvdStereoDSP *dsp)
{
    declare_func(void, uint8_t *dst, const uint8_t *colour, ptrdiff_t plane, ptrdiff_t offset,
                 int w);

    if (!check_func(dsp->contrast, "stereo_contrast"))
        return;
    EACH_CASE (w) {
        fill_bytes(bytes[0], ROWS * PITCH, 255);
        call_ref(outputs[0], MIDDLE(bytes[0]), PITCH, -1, w);
        call_new(outputs[1], MIDDLE(bytes[0]), PITCH, -1, w);
        expect_same_bytes(outputs[0], outputs[1], w);
    }
    bench_new(outputs[1], MIDDLE(bytes[0]), PITCH, -1, WIDTH);
}

static void check_cost(const FFMvdStereoDSP *dsp)
{
    const uint8_t *expected = bytes[2], *bias = bytes[2] + PITCH;
    declare_func(void, uint8_t *costs, const uint8_t *own, const uint8_t *other, ptrdiff_t pitch,
                 int step, const uint8_t *expected, const uint8_t *bias, int w, int count);

    if (!check_func(dsp->cost, "stereo_cost"))
        return;
    EACH_CASE (w) {
        const int count = some_count(), step = rnd() & 1 ? 1 : -1;
        const uint8_t *other = bytes[1] + (step > 0 ? 0 : w - 1);

        for (int i = 0; i < 2; i++) {
            fill_bytes(bytes[i], ROWS * PITCH, 255);
            fill_bytes(bytes[i], FF_MVD_FEATURE_GRADIENT * PITCH, 15);
        }
        for (int x = 0; x < PITCH; x++)
            bytes[1][FF_MVD_FEATURE_CEILING * PITCH + x] = rnd() % 8 ? 255 : rnd();
        fill_bytes(bytes[2], PITCH, 255);
        fill_bytes(bytes[2] + PITCH, PITCH, 63);
        call_ref(costs[0][0], bytes[0], other, PITCH, step, expected, bias, w, count);
        call_new(costs[1][0], bytes[0], other, PITCH, step, expected, bias, w, count);
        expect_same_bytes(costs[0][0], costs[1][0], w * count);
    }
    bench_new(costs[1][0], bytes[0], bytes[1], PITCH, 1, expected, bias, WIDTH, 128);
}

static FFMvdStereoPaths paths_of(int copy, int count)
{
    return (FFMvdStereoPaths){
        {costs[copy][1] + count, costs[copy][2] + count}, bytes[0], bytes[1], bytes[2]};
}

static void check_aggregate(const FFMvdStereoDSP *dsp)
{
    static uint8_t matches[COSTS];
    FFMvdStereoPaths paths[2] = {paths_of(0, 128), paths_of(1, 128)};
    declare_func(void, uint8_t *sums, const uint8_t *costs, const FFMvdStereoPaths *paths, int w,
                 int count);

    if (!check_func(dsp->aggregate, "stereo_aggregate"))
        return;
    EACH_CASE (w) {
        const int count = some_count(), size = (w + 2) * count;

        fill_bytes(matches, size, 255);
        for (int i = 0; i < 3; i++) {
            fill_bytes(bytes[i], PITCH, 255);
            fill_bytes(costs[0][i], size, 255);
            memcpy(costs[1][i], costs[0][i], size);
        }
        paths[0] = paths_of(0, count);
        paths[1] = paths_of(1, count);
        call_ref(costs[0][0], matches, &paths[0], w, count);
        call_new(costs[1][0], matches, &paths[1], w, count);
        for (int i = 0; i < 3; i++)
            expect_same_bytes(costs[0][i], costs[1][i], size);
    }
    paths[1] = paths_of(1, 128);
    bench_new(costs[1][0], matches, &paths[1], WIDTH, 128);
}

static void check_select(const FFMvdStereoDSP *dsp)
{
    declare_func(void, int16_t *dst, const uint8_t *a, const uint8_t *b, int low, int w, int count);

    if (!check_func(dsp->select, "stereo_select"))
        return;
    EACH_CASE (w) {
        const int count = some_count(), low = (int)(rnd() % 2000) - 1000;

        fill_bytes(costs[0][0], w * count, 255);
        fill_bytes(costs[0][1], w * count, 255);
        call_ref(ref, costs[0][0], costs[0][1], low, w, count);
        call_new(new, costs[0][0], costs[0][1], low, w, count);
        expect_same(ref, new, w);
    }
    bench_new(new, costs[0][0], costs[0][1], 0, WIDTH, 128);
}

static void check_median(const FFMvdStereoDSP *dsp)
{
    ptrdiff_t taps[FF_MVD_MEDIAN_TAPS];
    declare_func(void, int16_t *dst, const int16_t *src, const uint8_t *colour, ptrdiff_t plane,
                 const ptrdiff_t *taps, int w);

    if (!check_func(dsp->median, "stereo_median"))
        return;
    for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++)
        taps[i] = (i / 5 - 2) * PITCH + 2 * (i % 5 - 2);
    EACH_CASE (w) {
        fill_bytes(bytes[0], ROWS * PITCH, 255);
        fill_disparities(words[0]);
        call_ref(ref, MIDDLE(words[0]), MIDDLE(bytes[0]), PITCH, taps, w);
        call_new(new, MIDDLE(words[0]), MIDDLE(bytes[0]), PITCH, taps, w);
        expect_same(ref, new, w);
    }
    bench_new(new, MIDDLE(words[0]), MIDDLE(bytes[0]), PITCH, taps, WIDTH);
}

static void check_smooth(const FFMvdStereoDSP *dsp)
{
    declare_func(void, int16_t *dst, int16_t *dst_confidence, const int16_t *src,
                 const int16_t *confidence, ptrdiff_t step, int w);

    if (!check_func(dsp->smooth, "stereo_smooth"))
        return;
    EACH_CASE (w) {
        const ptrdiff_t step = rnd() & 1 ? 1 : PITCH;

        fill_disparities(words[0]);
        for (int i = 0; i < ROWS * PITCH; i++)
            words[1][i] = rnd() & 1 ? FF_MVD_MAX_CONFIDENCE : 1 + rnd() % FF_MVD_MAX_CONFIDENCE;
        call_ref(ref, ref2, MIDDLE(words[0]), MIDDLE(words[1]), step, w);
        call_new(new, new2, MIDDLE(words[0]), MIDDLE(words[1]), step, w);
        expect_same(ref, new, w);
        expect_same(ref2, new2, w);
    }
    bench_new(new, new2, MIDDLE(words[0]), MIDDLE(words[1]), 1, WIDTH);
}

void checkasm_check_mvd_stereodsp(void)
{
    FFMvdStereoDSP dsp;

    ff_mvd_stereodsp_init(&dsp);
    check_describe(&dsp);
    check_contrast(&dsp);
    check_cost(&dsp);
    check_aggregate(&dsp);
    check_select(&dsp);
    check_median(&dsp);
    check_smooth(&dsp);
    report("stereo");
}
