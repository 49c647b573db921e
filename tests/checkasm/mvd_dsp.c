/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "config_components.h"
#include "mvd_rows.h"

static FFMvdShift random_shift(void)
{
    const int down = rnd() % 7, scale = rnd() % 4 ? 8 >> down / 2 : 1;

    return (FFMvdShift){((int)(rnd() % 32001) - 16000) / scale,
                        ((int)(rnd() % 32001) - 16000) / scale / 4, down, rnd() % 12, rnd() % 12};
}

static void check_load(const FFMvdDSP *dsp, int bits)
{
    declare_func(void, int16_t *dst, const uint8_t *src, int w, int bits);

    if (!check_func(dsp->load[bits > 8], "load_%d", bits))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        call_ref(ref, (const uint8_t *)a, w, bits);
        call_new(new, (const uint8_t *)a, w, bits);
        expect_same(ref, new, w);
    }
    bench_new(new, (const uint8_t *)a, WIDTH, bits);
}

static void check_store(const FFMvdDSP *dsp, int bits)
{
    declare_func(void, uint8_t *dst, const int16_t *src, int w, int bits);

    if (!check_func(dsp->store[bits > 8], "store_%d", bits))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        fill_samples(ref);
        memcpy(buffers[4], buffers[3], sizeof(buffers[3]));
        call_ref((uint8_t *)ref, a, w, bits);
        call_new((uint8_t *)new, a, w, bits);
        expect_same(buffers[3], buffers[4], SIZE); /* nothing outside the row is touched */
    }
    bench_new((uint8_t *)new, a, WIDTH, bits);
}

static void check_sse(const FFMvdDSP *dsp, int wide)
{
    uint64_t expected, found;
    declare_func(uint64_t, const uint8_t *a, const uint8_t *b, int w);

    if (!check_func(dsp->sse[wide], "sse_%d", 8 << wide))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        fill_samples(b);
        expected = call_ref((const uint8_t *)a, (const uint8_t *)b, w);
        found    = call_new((const uint8_t *)a, (const uint8_t *)b, w);
        if (found != expected)
            fail();
    }
    bench_new((const uint8_t *)a, (const uint8_t *)b, WIDTH);
}

static void check_rescale(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *src, int w, int gain, int base);

    if (!check_func(dsp->rescale, "rescale"))
        return;
    EACH_CASE (w) {
        const int gain = rnd() % 32767, base = rnd() % (32767 - gain);

        fill_samples(a);
        call_ref(ref, a, w, gain, base);
        call_new(new, a, w, gain, base);
        expect_same(ref, new, w);
    }
    bench_new(new, a, WIDTH, 32000, 1);
}

static void check_decimate(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *src, int w);

    if (!check_func(dsp->decimate, "decimate"))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        call_ref(ref, a, w);
        call_new(new, a, w);
        expect_same(ref, new, w);
    }
    bench_new(new, a, WIDTH);
}

static void check_warp(const FFMvdDSP *dsp)
{
    FFMvdShift shift = {0};
    declare_func(void, int16_t *dst, const int16_t *nearness, int w, const FFMvdShift *shift);

    if (!check_func(dsp->warp, "warp"))
        return;
    EACH_CASE (w) {
        shift = random_shift();
        fill_nearness(a, 1);
        for (int i = run & 1 ? w / 4 : 0; i > 0; i--) /* thin things, and noise */
            a[rnd() % w] = 1 + rnd() % FF_MVD_NEAREST;
        call_ref(ref, a, w, &shift);
        call_new(new, a, w, &shift);
        expect_same(ref - shift.left, new - shift.left, shift.left + w + shift.right);
    }
    bench_new(new, a, WIDTH, &shift);
}

static void check_fetch(const FFMvdDSP *dsp)
{
    FFMvdShift shift = {0};
    declare_func(void, int16_t *dst, const int16_t *samples, const int16_t *warped, int w,
                 const FFMvdShift *shift);

    if (!check_func(dsp->fetch, "fetch"))
        return;
    EACH_CASE (w) {
        shift = random_shift();
        fill_samples(a);
        fill_nearness(b, 0);
        call_ref(ref, a, b, w, &shift);
        call_new(new, a, b, w, &shift);
        expect_same(ref, new, w);
    }
    bench_new(new, a, b, WIDTH, &shift);
}

static void check_fetch_bytes(const FFMvdDSP *dsp)
{
    uint8_t *levels  = (uint8_t *)a;
    FFMvdShift shift = {0};
    declare_func(void, int16_t *dst, const uint8_t *levels, const int16_t *warped, int w,
                 const FFMvdShift *shift);

    if (!check_func(dsp->fetch_bytes, "fetch_bytes"))
        return;
    EACH_CASE (w) {
        shift      = random_shift();
        shift.left = shift.right = 0;
        fill_samples(a);
        ff_mvd_extend_bytes(levels, w);
        fill_nearness(b, 0);
        call_ref(ref, levels, b, w, &shift);
        call_new(new, levels, b, w, &shift);
        expect_same(ref, new, w);
    }
    bench_new(new, levels, b, WIDTH, &shift);
}

static void check_stretch(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *src, const int16_t *columns,
                 const int16_t *fractions, int w);

    if (!check_func(dsp->stretch, "stretch"))
        return;
    EACH_CASE (w) {
        const int step = rnd() % (5 * FF_MVD_BLEND_ONE / 4), start = rnd() % FF_MVD_BLEND_ONE;

        fill_samples(a);
        for (int x = 0; x < w + FF_MVD_PAD; x++) {
            b[x] = x < w ? (start + x * step) / FF_MVD_BLEND_ONE : 0;
            c[x] = (start + x * step) % FF_MVD_BLEND_ONE;
        }
        call_ref(ref, a, b, c, w);
        call_new(new, a, b, c, w);
        expect_same(ref, new, w);
    }
    bench_new(new, a, b, c, WIDTH);
}

static void check_weigh(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *weight, int16_t *nearness, const int16_t *a, const int16_t *b,
                 int w, int mixed, int tolerance, int slope);

    if (!check_func(dsp->weigh, "weigh"))
        return;
    EACH_CASE (w) {
        const int mixed = rnd() % (FF_MVD_BLEND_ONE + 1), tolerance = rnd() % 32768 >> rnd() % 8;
        const int slope = (rnd() & 65535) >> rnd() % 10;

        fill_nearness(a, 0);
        fill_nearness(b, 0);
        call_ref(ref, ref2, a, b, w, mixed, tolerance, slope);
        call_new(new, new2, a, b, w, mixed, tolerance, slope);
        expect_same(ref, new, w);
        expect_same(ref2, new2, w);
    }
    bench_new(new, new2, a, b, WIDTH, 64, 1000, 500);
}

/* widen and soften differ only in the order of their rows. */
static void check_outline(void (*kernel)(int16_t *, const int16_t *, const int16_t *, int, int),
                          const char *name, int16_t *samples, int16_t *nearness)
{
    declare_func(void, int16_t *dst, const int16_t *a, const int16_t *b, int w, int edge);

    if (!check_func(kernel, "%s", name))
        return;
    EACH_CASE (w) {
        const int edge = rnd() % 32768 >> rnd() % 10;

        fill_samples(samples);
        fill_nearness(nearness, 0);
        call_ref(ref, a, b, w, edge);
        call_new(new, a, b, w, edge);
        expect_same(ref, new, w);
    }
    bench_new(new, a, b, WIDTH, 500);
}

static void check_widen_bytes(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *nearness, const uint8_t *levels, int w,
                 int edge);

    if (!check_func(dsp->widen_bytes, "widen_bytes"))
        return;
    EACH_CASE (w) {
        const int edge = rnd() % 32768 >> rnd() % 10;

        fill_nearness(a, 0);
        fill_samples(b);
        call_ref(ref, a, (const uint8_t *)b, w, edge);
        call_new(new, a, (const uint8_t *)b, w, edge);
        expect_same(ref, new, w);
    }
    bench_new(new, a, (const uint8_t *)b, WIDTH, 500);
}

/* Every other pair differs by just what fits a word, or by one more. */
static void fill_pair(int run)
{
    fill_samples(a);
    fill_samples(b);
    for (int x = 0; run & 1 && x < WIDTH; x++) {
        a[x] = (a[x] >> 1) + (rnd() % 16 == 0);
        b[x] = (b[x] >> 1) + (rnd() % 16 == 0);
    }
}

static void check_mix(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *a, const int16_t *b, int weight, int w);

    if (!check_func(dsp->mix, "mix_samples"))
        return;
    EACH_CASE (w) {
        const int weight = av_clip((int)(rnd() % 160) - 16, 0, FF_MVD_BLEND_ONE);

        fill_pair(run);
        call_ref(ref, a, b, weight, w);
        call_new(new, a, b, weight, w);
        expect_same(ref, new, w);
    }
    bench_new(new, a, b, 32, WIDTH);
}

static void check_blend(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *a, const int16_t *b, const int16_t *weight,
                 int w);

    if (!check_func(dsp->blend, "blend"))
        return;
    EACH_CASE (w) {
        fill_pair(run);
        for (int x = 0; x < w; x++)
            c[x] = rnd() % (FF_MVD_BLEND_ONE + 1);
        call_ref(ref, a, b, c, w);
        call_new(new, a, b, c, w);
        expect_same(ref, new, w);
    }
    bench_new(new, a, b, c, WIDTH);
}

static void check_adjust(const FFMvdDSP *dsp)
{
    declare_func(void, int16_t *row, int w, int gain, int offset);

    if (!check_func(dsp->adjust, "adjust"))
        return;
    EACH_CASE (w) {
        const int gain = (int)(rnd() % 65535) - 32767, offset = (int16_t)rnd();

        fill_samples(ref);
        memcpy(new, ref, w * sizeof(*ref));
        call_ref(ref, w, gain, offset);
        call_new(new, w, gain, offset);
        expect_same(ref, new, w);
    }
    bench_new(new, WIDTH, 1000, 100);
}

static void check_find_hole(const FFMvdDSP *dsp)
{
    int expected, found;
    declare_func(int, const int16_t *nearness, int x, int w);

    if (!check_func(dsp->find_hole, "find_hole"))
        return;
    EACH_CASE (w) {
        const int x = rnd() % (w + 1);

        fill_nearness(a, run & 1);
        a[rnd() % (w + 16)] = 0;
        expected            = call_ref(a, x, w);
        found               = call_new(a, x, w);
        if (found != expected)
            fail();
    }
    bench_new(a, 0, WIDTH);
}

static void check_block_sums(const FFMvdDSP *dsp)
{
    uint32_t sums[2][WIDTH / 16][3] = {0};
    declare_func(void, uint32_t(*sums)[3], const int16_t *texture, const int16_t *depth,
                 const int16_t *below, int w, int dead, int gain);

    if (!check_func(dsp->block_sums, "block_sums"))
        return;
    EACH_CASE (w) {
        const int dead = rnd() % 8193, gain = (rnd() & 65535) >> rnd() % 10;

        fill_samples(a);
        fill_samples(b);
        fill_samples(c);
        call_ref(sums[0], a, b, c, FFALIGN(w, 16), dead, gain);
        call_new(sums[1], a, b, c, FFALIGN(w, 16), dead, gain);
        if (memcmp(sums[0], sums[1], sizeof(sums[0])) != 0)
            fail();
    }
    bench_new(sums[1], a, b, c, WIDTH, 16, 256);
}

static void check_noise(const FFMvdDSP *dsp)
{
    int32_t u[WIDTH + 8], v[WIDTH + 8], amplitude[WIDTH + 8], out[2][WIDTH + 8];
    declare_func(void, int32_t *dst, const int32_t *u, const int32_t *v, const int32_t *amplitude,
                 int w, int bits);

    if (!check_func(dsp->noise, "noise"))
        return;
    EACH_CASE (w) {
        const int bits = 8 + rnd() % 8;

        for (int x = 0; x < WIDTH + 8; x++) {
            u[x]         = rnd();
            v[x]         = rnd();
            amplitude[x] = rnd() & 65535;
            out[0][x] = out[1][x] = (int16_t)rnd();
        }
        call_ref(out[0], u, v, amplitude, w, bits);
        call_new(out[1], u, v, amplitude, w, bits);
        if (memcmp(out[0], out[1], w * sizeof(**out)) != 0)
            fail();
    }
    bench_new(out[1], u, v, amplitude, WIDTH, 10);
}

void checkasm_check_mvd_dsp(void)
{
    FFMvdDSP dsp;

    avpriv_mvd_dsp_init(&dsp);
    for (int bits = 8; bits <= 16; bits++) {
        check_load(&dsp, bits);
        check_store(&dsp, bits);
    }
    check_rescale(&dsp);
    check_decimate(&dsp);
    report("rows");

    check_warp(&dsp);
    check_fetch(&dsp);
    check_fetch_bytes(&dsp);
    check_stretch(&dsp);
    check_weigh(&dsp);
    check_outline(dsp.widen, "widen", b, a);
    check_outline(dsp.soften, "soften", a, b);
    check_widen_bytes(&dsp);
    check_blend(&dsp);
    check_mix(&dsp);
    check_adjust(&dsp);
    check_find_hole(&dsp);
    report("render");

    check_sse(&dsp, 0);
    check_sse(&dsp, 1);
    check_block_sums(&dsp);
    report("distortion");

    check_noise(&dsp);
    report("noise");

    checkasm_check_mvd_updsp();
    checkasm_check_mvd_solvedsp();
    checkasm_check_mvd_costdsp();
#if CONFIG_STEREODEPTH_FILTER
    checkasm_check_mvd_stereodsp();
#endif
#if CONFIG_VIEWSYNTH_FILTER
    checkasm_check_mvd_freedsp();
#endif
}
