/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/intfloat.h"
#include "libavutil/mvd/resample/solvedsp.h"

#include "mvd_rows.h"

enum { LENGTH = 72, STRIDE = LENGTH + 16, ROWS = 12 };

/* The reference and the version under test each work on their own copy. */
static float memory[2][ROWS * STRIDE];

#define ROW(copy, index) (memory[copy] + (index)*STRIDE + 8)

static void fill_floats(void)
{
    for (int i = 0; i < ROWS * STRIDE; i++)
        memory[0][i] = memory[1][i] = (float)(int16_t)rnd() / (1 + rnd() % 1000);
}

static void expect_same_bits(float x, float y)
{
    for (int i = 0; i < ROWS * STRIDE; i++)
        if (av_float2int(memory[0][i]) != av_float2int(memory[1][i]))
            x = !y;
    if (av_float2int(x) != av_float2int(y))
        fail();
}

static void check_mix(const FFMvdSolveDSP *dsp)
{
    declare_func(void, float *dst, const float *a, float fa, const float *b, float fb, int w);

    if (!check_func(dsp->mix, "mix"))
        return;
    fill_floats();
    call_ref(ROW(0, 0), ROW(0, 0), 0.3f, ROW(0, 1), -1.7f, LENGTH);
    call_new(ROW(1, 0), ROW(1, 0), 0.3f, ROW(1, 1), -1.7f, LENGTH);
    expect_same_bits(0, 0);
    bench_new(ROW(1, 2), ROW(1, 0), 0.3f, ROW(1, 1), -1.7f, LENGTH);
}

static void check_scale(const FFMvdSolveDSP *dsp)
{
    float expected, found;
    declare_func_float(float, float *dst, const float *a, const float *b, int w);

    if (!check_func(dsp->scale, "scale"))
        return;
    fill_floats();
    expected = call_ref(ROW(0, 0), ROW(0, 1), ROW(0, 2), LENGTH);
    found    = call_new(ROW(1, 0), ROW(1, 1), ROW(1, 2), LENGTH);
    expect_same_bits(expected, found);
    bench_new(ROW(1, 0), ROW(1, 1), ROW(1, 2), LENGTH);
}

static void check_dot(const FFMvdSolveDSP *dsp)
{
    float expected, found;
    declare_func_float(float, const float *a, const float *b, int w);

    if (!check_func(dsp->dot, "dot"))
        return;
    fill_floats();
    expected = call_ref(ROW(0, 0), ROW(0, 1), LENGTH);
    found    = call_new(ROW(1, 0), ROW(1, 1), LENGTH);
    expect_same_bits(expected, found);
    bench_new(ROW(1, 0), ROW(1, 1), LENGTH);
}

static void check_split(const FFMvdSolveDSP *dsp, int by_four)
{
    declare_func(void, float *depth, float *weight, ptrdiff_t stride, const int16_t *d,
                 const int16_t *t, int w, float floor, float cap);

    if (!check_func(dsp->split[by_four], "split_%d", 2 << by_four))
        return;
    fill_floats();
    fill_samples(a);
    fill_samples(b);
    call_ref(ROW(0, 0), ROW(0, 4), STRIDE, a, b, LENGTH, 3.5f, 9000);
    call_new(ROW(1, 0), ROW(1, 4), STRIDE, a, b, LENGTH, 3.5f, 9000);
    expect_same_bits(0, 0);
    bench_new(ROW(1, 0), ROW(1, 4), STRIDE, a, b, LENGTH, 3.5f, 9000);
}

static float *const shares[2][3] = {{ROW(0, 0), ROW(0, 1), ROW(0, 2)},
                                    {ROW(1, 0), ROW(1, 1), ROW(1, 2)}};

static void check_weigh(const FFMvdSolveDSP *dsp, int by_four)
{
    declare_func(void, float *const shares[3], const float *row, const float *weight,
                 const float *target, ptrdiff_t stride, int w);

    if (!check_func(dsp->weigh[by_four], "weigh_phases_%d", 2 << by_four))
        return;
    for (int target = 0; target < 2; target++) {
        fill_floats();
        call_ref(shares[0], ROW(0, 3), ROW(0, 4), target ? ROW(0, 8) : NULL, STRIDE, LENGTH);
        call_new(shares[1], ROW(1, 3), ROW(1, 4), target ? ROW(1, 8) : NULL, STRIDE, LENGTH);
        expect_same_bits(0, 0);
    }
    bench_new(shares[1], ROW(1, 3), ROW(1, 4), NULL, STRIDE, LENGTH);
}

static void check_collect(const FFMvdSolveDSP *dsp)
{
    declare_func(void, float *a, float fa, float *b, float fb, float *const shares[3], int w);

    if (!check_func(dsp->collect, "collect"))
        return;
    fill_floats();
    call_ref(ROW(0, 3), 0.625f, ROW(0, 4), 0.375f, shares[0], LENGTH);
    call_new(ROW(1, 3), 0.625f, ROW(1, 4), 0.375f, shares[1], LENGTH);
    expect_same_bits(0, 0);
    bench_new(ROW(1, 3), 0.625f, ROW(1, 4), 0.375f, shares[1], LENGTH);
}

void checkasm_check_mvd_solvedsp(void)
{
    FFMvdSolveDSP dsp;

    avpriv_mvd_solvedsp_init(&dsp);
    check_mix(&dsp);
    check_scale(&dsp);
    check_dot(&dsp);
    for (int by_four = 0; by_four < 2; by_four++) {
        check_split(&dsp, by_four);
        check_weigh(&dsp, by_four);
    }
    check_collect(&dsp);
    report("solve");
}
