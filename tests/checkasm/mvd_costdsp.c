/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mvd/cost/costdsp.h"

#include "mvd_rows.h"

#define BLOCK FF_MVD_MAX_BLOCK

static void check_load(const FFMvdCostDSP *dsp, int bits)
{
    declare_func(void, int16_t *dst, const uint8_t *src, ptrdiff_t stride, int w, int h, int bits);

    if (!check_func(dsp->load[bits > 8], "load_block_%d", bits))
        return;
    for (int w = 4; w <= BLOCK; w *= 2) {
        fill_samples(a);
        call_ref(ref, (const uint8_t *)a, 2 * BLOCK, w, 4, bits);
        call_new(new, (const uint8_t *)a, 2 * BLOCK, w, 4, bits);
        for (int y = 0; y < 4; y++)
            expect_same(ref + y * BLOCK, new + y *BLOCK, w);
    }
    bench_new(new, (const uint8_t *)a, 2 * BLOCK, 16, 4, bits);
}

static void check_inspect(const FFMvdCostDSP *dsp)
{
    static int16_t rows[16][FF_MVD_COST_ROWS][BLOCK], candidate[16][BLOCK];
    FFMvdInspection blocks[2];
    declare_func(void, FFMvdInspection *block, const int16_t *candidate);

    if (!check_func(dsp->inspect, "inspect"))
        return;
    for (int run = 0; run < 200; run++) {
        const int extreme = run < 4, quiet = rnd() % 12;

        for (int y = 0; y < 16; y++) {
            for (int x = 0; x < BLOCK; x++) {
                const int source = extreme ? INT16_MIN : (int16_t)rnd();

                rows[y][FF_MVD_SOURCE][x]   = source;
                rows[y][FF_MVD_GRADIENT][x] = extreme ? INT16_MAX : rnd() % 32768 >> quiet;
                rows[y][FF_MVD_LOW][x]      = av_clip_int16(source - 500);
                rows[y][FF_MVD_HIGH][x]     = av_clip_int16(source + 500);
                candidate[y][x] =
                    extreme ? INT16_MAX : av_clip_int16(source + ((int16_t)rnd() >> quiet));
            }
        }
        blocks[0] = blocks[1] = (FFMvdInspection){
            .rows    = rows[0][0],
            .plane   = BLOCK,
            .stride  = FF_MVD_COST_ROWS * BLOCK,
            .bounded = run & 1,
            .width   = extreme ? BLOCK : 1 + rnd() % BLOCK,
            .height  = extreme ? 16 : 1 + rnd() % 16,
            .cap     = extreme ? FF_MVD_MAX_PRODUCT : rnd() % FF_MVD_MAX_PRODUCT,
        };
        call_ref(&blocks[0], candidate[0]);
        call_new(&blocks[1], candidate[0]);
        if (blocks[0].squares != blocks[1].squares || blocks[0].weighted != blocks[1].weighted ||
            blocks[0].outside != blocks[1].outside ||
            (run & 1 && (blocks[0].least != blocks[1].least || blocks[0].most != blocks[1].most)))
            fail();
    }
    bench_new(&blocks[1], candidate[0]);
}

static void check_gradient(const FFMvdCostDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *samples, int w);

    if (!check_func(dsp->gradient, "gradient"))
        return;
    EACH_CASE (w) {
        run & 1 ? fill_samples(a) : fill_nearness(a, 0);
        call_ref(ref, a, w);
        call_new(new, a, w);
        expect_same(ref, new, w);
    }
    bench_new(new, a, WIDTH);
}

static void check_flat_runs(const FFMvdCostDSP *dsp)
{
    declare_func(void, int16_t *left, int16_t *right, const int16_t *samples, int w, int tolerance);

    if (!check_func(dsp->flat_runs, "flat_runs"))
        return;
    EACH_CASE (w) {
        const int tolerance = rnd() % 32768 >> rnd() % 16;

        run & 1 ? fill_samples(a) : fill_nearness(a, 0);
        call_ref(ref, ref2, a, w, tolerance);
        call_new(new, new2, a, w, tolerance);
        expect_same(ref, new, w);
        expect_same(ref2, new2, w);
    }
    bench_new(new, new2, a, WIDTH, 256);
}

static void check_splat(const FFMvdCostDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *src, int w);

    if (!check_func(dsp->splat, "cost_splat"))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        call_ref(ref, a, w);
        call_new(new, a, w);
        expect_same(ref, new, w);
    }
    bench_new(new, a, WIDTH);
}

static void check_difference(const FFMvdCostDSP *dsp)
{
    uint64_t expected, found;
    declare_func(uint64_t, const int16_t *a, const int16_t *b, int w);

    if (!check_func(dsp->difference, "difference"))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        fill_samples(b);
        expected = call_ref(a, b, w);
        found    = call_new(a, b, w);
        if (found != expected)
            fail();
    }
    bench_new(a, b, WIDTH);
}

void checkasm_check_mvd_costdsp(void)
{
    FFMvdCostDSP dsp;

    avpriv_mvd_costdsp_init(&dsp);
    for (int bits = 8; bits <= 12; bits += 2)
        check_load(&dsp, bits);
    check_inspect(&dsp);
    check_gradient(&dsp);
    check_flat_runs(&dsp);
    check_splat(&dsp);
    check_difference(&dsp);
    report("cost");
}
